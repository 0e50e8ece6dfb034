"""Each experiment on the toy language. Those whose tool is missing skip."""

import os
import shutil
from pathlib import Path

import pytest

import reorder
from experiments import thot
from tests.toy_language import as_conllu, pairs

SMALL = "--tune", 20, "--own-links"


@pytest.fixture
def moses():
    return os.environ.get("MOSES") or pytest.skip("MOSES names no folder where Moses is built")


@pytest.fixture
def parsers():
    pytest.importorskip("en_core_web_sm")
    if not shutil.which("link-parser"):
        pytest.skip("link-parser is not installed")


def test_thot_needs_its_reordering_only_for_unchanged_text(experiment):
    pytest.importorskip("machine.translation.thot")
    arguments = "unchanged", "oracle", "--rounds", 1, *SMALL
    monotone = experiment("thot", *arguments, "--monotone")
    assert float(monotone["oracle"]["BLEU"]) > 95
    assert float(monotone["oracle"]["gain"]) > 20
    assert float(monotone["oracle"]["p"]) < 0.01
    free = experiment("thot", *arguments)
    assert free["unchanged"]["limit"] != "0"
    assert float(free["unchanged"]["BLEU"]) > float(monotone["unchanged"]["BLEU"])
    assert experiment("thot", *arguments) == free  # even the times, so nothing ran again


def test_moses_reads_our_lattices(experiment, moses):
    rows = experiment("moses", "--moses", moses, "--rounds", 1, *SMALL)
    lattice, best = rows["lattice, trained on oracle orders"], rows["best order, monotone"]
    assert float(lattice["BLEU"]) > 90
    assert float(lattice["BLEU"]) >= float(best["BLEU"])


def test_moses_compares_orders(experiment, moses):
    rows = experiment("moses", "--moses", moses, "unchanged", "oracle", "--rounds", 1, *SMALL)
    assert float(rows["oracle"]["gain"]) > 0


def test_a_chart_decoders_lists_are_rescored(experiment, moses, parsers):
    rows = experiment("moses", "--moses", moses, "--hierarchical", "--rounds", 1, *SMALL)
    scores = {name: float(row["BLEU"]) for name, row in rows.items()}
    assert scores["oracle: the best of each list"] == max(scores.values())
    assert scores["with both"] > 90


def test_the_neural_system_learns_each_input_and_resumes(experiment, tmp_path, monkeypatch):
    pytest.importorskip("sacrebleu")
    monkeypatch.setattr("experiments.transformer_training._BATCH", 12)
    rows = experiment("neural", "--epochs", 2, *SMALL)
    assert list(rows) == ["unchanged", "preordered", "with positions"]
    assert all(float(row["chrF"]) > 10 for row in rows.values())
    (tmp_path / "work/neural/seed-1/preordered/test.json").unlink()
    again = experiment("neural", "--epochs", 2, *SMALL)
    assert again["preordered"]["chrF"] == rows["preordered"]["chrF"]


def test_a_parser_transfers_only_from_reordered_trees(experiment, data):
    pytest.importorskip("ufal.udpipe")
    examples = pairs(120, seed=3)
    for name, part in (("en", examples[:100]), ("new", examples[100:])):
        (data / f"{name}.conllu").write_text("".join(f"{as_conllu(own)}\n" for own, _ in part))
    links = [" ".join(f"{b}-{a}" for a, b in enumerate(order)) for _, order in examples[100:]]
    for code in ("ja", "ko"):
        (folder := data / "pud" / f"en-{code}").mkdir(parents=True)
        for part in ("train", "dev"):
            results = reorder.oracle(data / "new.conllu", links)
            reorder.write(results, folder / f"{part}.{code}.conllu", "conllu")
    rows = experiment(
        "transfer", "unchanged", "head-final", "--treebank", "en.conllu", "--epochs", 3
    )
    assert float(rows["head-final"]["`ja`, dev"]) > 90
    assert float(rows["unchanged"]["`ja`, dev"]) < 85


def test_the_parsers_keep_every_word(data, tmp_path, parsers):
    from experiments import corpus, preordering

    parts = corpus.split(data / "tanaka/train", data / "tanaka/dev", 20, tmp_path / "corpus")
    sentences = list(preordering.parsed(parts, "test", phrases=True))
    assert [" ".join(own.tokens) for own in sentences] == parts.lines("test", "en")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--tune", "0"], "--tune must be"), (["--test", "tanaka/train"], "name another --test")],
)
def test_a_bad_split_is_one_line(data, monkeypatch, capfd, arguments, message):
    monkeypatch.setattr("experiments.command.require", lambda *_: None)
    monkeypatch.setattr("sys.argv", ["thot", str(data), "work", "--tune", "20", *arguments])
    assert thot.main() == 2
    assert message in capfd.readouterr().err
    assert not Path("work").exists()
