import csv
import json
import random
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.link_layouts import LINKS, SOURCES, write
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
    assert score.pop("intervals")["frs"] == [25, 100]
    means = {"frs": 62.5, "tau": 200 / 3, "tau_signed": 1 / 3, "exact": 50, "r": 75, "crossings": 1}
    assert score.pop("unchanged") == pytest.approx(means)
    assert score == pytest.approx({**means, "sentences": 3, "scored": 2})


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
        assert not imported & {"torch", "numba", "hydra"}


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


def test_the_table_has_the_unchanged_order_and_intervals(evaluate):
    lines = evaluate("0-1 1-0\n" * 4, "1 0\n" * 3 + "0 1\n").out.splitlines()
    assert lines[5].split()[2:] == ["0.00", "0.00", "-1.000", "0.00", "0.00", "1.00"]
    assert lines[6].split()[2:] == ["75.00", "75.00", "0.500", "75.00", "75.00", "0.25"]
    assert lines[7].split()[2:5] == ["25.00", "to", "100.00"]
    assert "interval" not in evaluate("0-1 1-0\n", "1 0\n", "--draws", 0).out


@pytest.mark.parametrize(("worse", "low", "high"), [(0, 1, 1), (2, 0.4, 0.6), (15, 0, 0.01)])
def test_comparing_two_files(evaluate, worse, low, high):
    Path("other").write_text("0 1\n" * worse + "1 0\n" * (20 - worse))
    run = evaluate("0-1 1-0\n" * 20, "1 0\n" * 20, "--compare", "other", "--json")
    score = json.loads(run.out)
    assert score["compared"]["tau"] == 100 - 5 * worse
    assert low <= score["p_values"]["frs"] <= high
    assert evaluate("0-0\n" * 20, "0\n" * 20, "--compare", "other").refused("other, line 1")


def test_each_sentences_scores_with_words_that_stay_text(evaluate):
    Path("source").write_text('=1+1 "a,b"\nc\n')
    evaluate("0-1 1-0\n\n", "1 0\n0\n", "--source", "source", "--per-sentence", "scores.csv")
    with open("scores.csv") as file:
        first, second = csv.DictReader(file)
    assert (first["tau"], first["crossings"], second["tau"]) == ("100.0", "0", "")
    assert (first["source"], first["reordered"]) == ('\'=1+1 "a,b"', '"a,b" =1+1')


def test_a_model_needs_no_source_where_the_links_have_it(cli):
    write("source", SOURCES["text"]), write("links", LINKS["pharaoh"]), write("tsv", LINKS["tsv"])
    expected = cli("evaluate", "--align", "links", "source")
    assert cli("evaluate", "--align", "tsv", "-m", "en-ja") == expected
    assert cli("evaluate", "--align", "links", "-m", "en-ja").refused("--source")


def test_blank_lines_at_the_end_of_the_source_and_its_links_are_passed_over(cli):
    Path("links").write_text("0-0 1-1\n\n\n"), Path("source").write_text("a b\n\n\n")
    run = cli("evaluate", "--align", "links", "--source", "source", "--order", "-", stdin="0 1\n")
    assert run.out.startswith("FRS 100.00")
