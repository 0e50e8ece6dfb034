import random
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
import torch

from reorder.structs.beam import (
    END,
    INVERTED,
    PIVOT,
    START,
    UNALIGNED,
    beam_search,
    early_update,
    separable,
    valid_splits,
)
from reorder.structs.chart.beam_scores import table_scorer
from tests.structs.btg_enumeration import Enumeration, trees

UNBOUNDED = 10_000


@cache
def parses(start, end, context=0):
    """Every tree, in normal form or not, as its order and its nodes (p, q, context, r, side)."""
    if end - start == 1:
        return [((start,), ())]
    return [
        (right + left if side else left + right, ((start, end, context, cut, side), *low, *high))
        for side, cut in product((0, 1), range(start + 1, end))
        for left, low in parses(start, cut, 1 + 2 * side)
        for right, high in parses(cut, end, 2 + 2 * side)
    ]


def respects(order, ranks):
    linked = [ranks[word] for word in order if ranks[word] != UNALIGNED]
    return all(first <= second for first, second in combinations(linked, 2))


def random_ranks(rng, length):
    """With ties and unaligned words."""
    return np.array([rng.randint(UNALIGNED, length - 1) for _ in range(length)])


def random_scores(seed, length):
    table = np.random.default_rng(seed).normal(size=(length + 1, length + 1, 5, length + 1, 2))
    return table, lambda nodes: np.vstack([table[p, q, c, p + 1 : q] for p, q, c, *_ in nodes])


def test_lemma_1_says_which_splits_lead_to_a_valid_tree():
    rng, outcomes = random.Random(0), set()
    for ranks in [
        np.array([1, 3, 0, 2]),
        *(random_ranks(rng, rng.randint(2, 6)) for _ in range(150)),
    ]:
        valid = [nodes for order, nodes in parses(0, len(ranks)) if respects(order, ranks)]
        assert separable(ranks) == bool(valid)
        outcomes.add(bool(valid))
        used = {(p, q, r, side) for nodes in valid for p, q, _, r, side in nodes}
        for p, q in {node[:2] for node in used}:
            expected = [[(p, q, r, side) in used for side in (0, 1)] for r in range(p + 1, q)]
            assert valid_splits(ranks, p, q).tolist() == expected
    assert outcomes == {True, False}


@pytest.mark.parametrize("length", range(1, 7))
def test_an_unbounded_beam_finds_each_order_with_its_best_tree(length):
    table, score = random_scores(length, length)
    best = {}
    for order, nodes in parses(0, length):
        best[order] = max(best.get(order, -np.inf), sum(table[node] for node in nodes))
    found = beam_search(length, score, UNBOUNDED)
    assert list(map(tuple, found.orders)) == sorted(best, key=best.get, reverse=True)
    assert found.scores == pytest.approx(sorted(best.values(), reverse=True))


def test_a_beam_of_one_is_greedy():
    table, score = random_scores(0, 9)

    def greedy(p, q, context):
        if q - p == 1:
            return [p]
        cut, side = divmod(table[p, q, context, p + 1 : q].argmax(), 2)
        left, right = greedy(p, p + 1 + cut, 1 + 2 * side), greedy(p + 1 + cut, q, 2 + 2 * side)
        return right + left if side else left + right

    assert beam_search(9, score, 1).orders.tolist() == [greedy(0, 9, 0)]


@pytest.mark.parametrize("seed", range(8))
def test_an_unbounded_update_has_the_best_tree_and_the_best_valid_one(seed):
    ranks, (table, score) = random_ranks(random.Random(seed), 5), random_scores(seed, 5)
    totals = [(sum(map(table.__getitem__, nodes)), order) for order, nodes in parses(0, 5)]
    if separable(ranks):
        found = [
            table[tuple(one[:, [0, 1, 2, PIVOT, INVERTED]].T)].sum()
            for one in early_update(ranks, score, UNBOUNDED)
        ]
        valid = max(total for total, order in totals if respects(order, ranks))
        assert found == pytest.approx([max(totals)[0], valid])
    else:
        assert not any(respects(order, ranks) for _, order in totals)


def test_an_update_comes_as_soon_as_the_valid_state_falls_off():
    ranks, lengths = np.array([0, 1, 2, 7, 6, 5, 3, 4]), set()
    for seed in range(20):
        found, wanted = early_update(ranks, random_scores(seed, 8)[1], 1)
        fits = [
            [
                valid_splits(ranks, int(n[START]), int(n[END]))[
                    n[PIVOT] - n[START] - 1, n[INVERTED]
                ]
                for n in nodes
            ]
            for nodes in (found, wanted)
        ]
        assert fits == [[True] * (len(found) - 1) + [False], [True] * len(found)]
        lengths.add(len(found))
    assert len(lengths) > 1


@pytest.mark.parametrize("length", range(2, 7))
def test_an_unbounded_beam_over_a_charts_tables_gives_its_distribution(length):
    generator = torch.Generator().manual_seed(length)
    scores = torch.randn(2, 3, length + 1, length + 1, generator=generator).double()
    twin = Enumeration(scores, torch.zeros(length, length).double(), length)
    tables = scores.flatten(0, 1).numpy()
    found = beam_search(length, table_scorer(tables, length), UNBOUNDED)
    expected = dict(zip(twin.orders, (twin.logprobs + twin.log_partition).tolist(), strict=True))
    assert len(found.orders) == len(trees(0, length))
    assert dict(zip(map(tuple, found.orders), found.scores, strict=True)) == pytest.approx(expected)
