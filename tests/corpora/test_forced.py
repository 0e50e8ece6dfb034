import math
import random
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

import pytest

from reorder.core.alignment import Alignment
from reorder.corpora.forced import MAX_PHRASE, derive, phrase_pairs
from tests.cli.test_train import metrics
from tests.toy_language import write_corpus


def spans(length):
    return [(i, j) for i, j in combinations(range(length + 1), 2) if j - i <= MAX_PHRASE]


def cuts(length, parts):
    return [
        list(pairwise((0, *inner, length))) for inner in combinations(range(1, length), parts - 1)
    ]


@pytest.mark.parametrize("seed", range(30))
def test_phrase_pairs_are_the_boxes_that_no_link_leaves(seed):
    rng = random.Random(seed)
    links = {(rng.randrange(7), rng.randrange(8)) for _ in range(rng.randint(1, 6))}
    expected = [
        (i, j, k, m)
        for (i, j), (k, m) in product(spans(7), spans(8))
        if all((i <= a < j) == (k <= b < m) for a, b in links) and any(i <= a < j for a, _ in links)
    ]
    assert sorted(phrase_pairs(Alignment.of(links), 7, 8)) == expected


def test_the_best_derivation_is_found_if_there_is_any():
    rng, outcomes = random.Random(0), set()
    for _ in range(40):
        source, target, table = tuple(rng.choices("abc", k=4)), tuple(rng.choices("XYZ", k=5)), {}
        for (i, j), (k, m) in rng.sample(list(product(spans(4), spans(5))), 12):
            table.setdefault(target[k:m], {})[source[i:j]] = -rng.random()

        def score(boxes, source=source, target=target, table=table):
            return sum(
                table.get(target[k:m], {}).get(source[i:j], -math.inf) for i, j, k, m in boxes
            )

        best = max(
            score([(*left, *right) for left, right in zip(order, theirs, strict=True)])
            for parts in range(1, 5)
            for ours, theirs in product(cuts(4, parts), cuts(5, parts))
            for order in permutations(ours)
        )
        found = derive(source, target, table)
        assert (score(found) if found else -math.inf) == pytest.approx(best)
        outcomes.add(bool(found))
    assert outcomes == {True, False}


def test_a_loose_translation_is_left_out_of_training(cli, toy_arguments):
    write_corpus("noisy", 100, 5)
    for ending, line in (("src", "fox sees cat ."), ("tgt", "WHAT A DAY ."), ("align", "0-2 3-3")):
        with open(f"noisy.{ending}", "a") as file:
            print(line, file=file)
    Path("noisy.src.conllu").unlink()
    run = cli(*toy_arguments("topdown"), "data.train=noisy", "data.filter.forced=2", "out=model")
    assert "1 by forced decoding" in run.err
    assert metrics("model")["train"]["used"] == 100
