import json
import random
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.toy_language import write_corpus

PUD = [f"pud/en-{language}" for language in ("ar", "fr", "ja", "ko", "ru", "zh")]


@pytest.fixture
def evaluate(cli):
    def run(links, orders, *arguments):
        Path("links").write_text(links)
        Path("orders").write_text(orders)
        return cli("evaluate", "--align", "links", "--order", "orders", *arguments)

    return run


def test_text_and_json(evaluate):
    files = "0-1 1-2 2-0\n\n0-0 1-1\n", "0 1 2\n\n0 1\n"
    assert evaluate(*files).out.startswith(
        "FRS 62.50  tau 66.67  scored 2 of 3\nR 75.00\nreference:nakagawa"
    )
    score = json.loads(evaluate(*files, "--json", "--rule", "equation4").out)
    assert score.pop("signature").startswith("reference:equation4|")
    assert score == pytest.approx(
        {"frs": 62.5, "tau": 200 / 3, "r": 75, "sentences": 3, "scored": 2}
    )


@pytest.mark.parametrize(
    ("links", "orders", "phrases"),
    [
        ("0-0\n0-0\n", "0\n", ["orders has 1", "links has 2"]),
        ("0-0\n2-0\n", "0\n1 0\n", ["links, line 2", "out of range"]),
        ("0-0\n", "1 2\n", ["orders, line 1", "0 is missing"]),
        ("0-0\n", "some words\n", ["orders, line 1", "--output order"]),
        ("\n", "0\n", ["links: none of the 1 sentences"]),
    ],
)
def test_mistakes(evaluate, links, orders, phrases):
    assert evaluate(links, orders).refused(*phrases)


@pytest.mark.parametrize(("experiment", "own"), [("btg", 0), ("swap", 0), ("stir", 4)])
def test_a_model_scores_as_its_orders_do_and_adds_its_own_measures(cli, trained, experiment, own):
    write_corpus("toy", 20, 8)
    Path("toy.align").write_text(Path("toy.align").read_text().replace("0-0", "0-2"))
    model, links = ["-m", trained(experiment)], ["evaluate", "--align", "toy.align", "--json"]
    orders = cli("apply", "toy.src.conllu", "--output", "order", *model).out
    by_orders = json.loads(cli(*links, "--order", "-", stdin=orders).out)
    by_model = json.loads(cli(*links, "--source", "toy.src.conllu", *model).out)
    assert by_orders.items() <= by_model.items()
    assert list(by_model)[len(by_orders) :] == ["r_oracle", "span_f1", "acc_n", "acc_t"][:own]
    assert cli(*links, "--order", "-", *model).refused("--source")


def test_help_and_scoring_import_no_torch(tmp_path):
    (tmp_path / "links").write_text("0-0\n")
    (tmp_path / "orders").write_text("0\n")
    for arguments in (["--help"], ["evaluate", "--align", "links", "--order", "orders"]):
        command = [sys.executable, "-X", "importtime", "-m", "reorder", *arguments]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        imported = {line.split()[-1] for line in run.stderr.splitlines()}
        assert "reorder.cli.main" in imported
        assert not imported & {"torch", "numpy", "hydra"}


@pytest.mark.corpora
@pytest.mark.parametrize("corpus", ["kftt", "tanaka", *PUD])
@pytest.mark.parametrize("noise", [0, 2, 100])
def test_it_agrees_with_the_independent_scorer(evaluate, shared, corpus, noise):
    rng = random.Random(0)
    links = (shared / "data" / corpus / "dev.align").read_text()
    orders = [
        sorted(range(len(line.split(" "))), key=lambda word: rng.gauss(word, noise))
        for line in (shared / "data" / corpus / "dev.en").read_text("utf-8").splitlines()
    ]
    expected = runpy.run_path(str(shared / "score.py"))["score"](links.splitlines(), orders)
    lines = "".join(" ".join(map(str, order)) + "\n" for order in orders)
    score = json.loads(evaluate(links, lines, "--json").out)
    assert (score["frs"], score["tau"], score["scored"]) == pytest.approx(expected, abs=1e-9)
