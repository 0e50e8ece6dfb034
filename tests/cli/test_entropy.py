import json
import random
from pathlib import Path

import pytest

from tests.toy_language import write_corpus


@pytest.fixture
def entropy(cli):
    """The toy language has a fixed order; `free.align` shuffles the words of its first half."""
    write_corpus("toy", 200, 0)
    rng = random.Random(0)
    lengths = [len(line.split()) for line in Path("toy.src").read_text().splitlines()[:100]]
    shuffled = (enumerate(rng.sample(range(length), length)) for length in lengths)
    lines = [" ".join(f"{i}-{j}" for i, j in links) for links in shuffled]
    Path("free.align").write_text("\n".join(lines) + "\n" * 101)
    Path("none.align").write_text("\n" * 200)
    return lambda arguments: cli("entropy", *arguments.split())


def test_corpora_are_compared_at_the_size_of_the_smaller(entropy):
    run = entropy("--align toy.align toy.src.conllu --align free.align toy.src.conllu --json")
    fixed, free = map(json.loads, run.out.splitlines())
    assert fixed["sample"] == free["sample"] == free["arcs"] < fixed["arcs"]
    assert (fixed["entropy"], fixed["triples"]) == (0, [])
    assert 0.95 < free["interval"][0] <= free["entropy"] <= free["interval"][1] <= 1
    assert entropy("--align toy.align --align free.align toy.src.conllu --json").out == run.out


def test_the_table(entropy):
    summary, header, *rows = entropy("--align free.align toy.src.conllu --top 2").out.splitlines()
    assert "bits (95% interval" in summary
    assert header.split()[:3] == ["head", "dependent", "relation"]
    assert [len(row.split()) for row in rows] == [7, 7]


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        ("--align toy.align toy.src", ["toy.src, line 1", "CoNLL-U"]),
        ("--align none.align toy.src.conllu", ["none.align", "no head and dependent"]),
        ("--align toy.align toy.src.conllu --sample 99999", ["lower --sample"]),
        ("--align toy.align toy.src.conllu toy.src.conllu", ["for each corpus"]),
    ],
)
def test_mistakes(entropy, arguments, phrases):
    assert entropy(arguments).refused(*phrases)
