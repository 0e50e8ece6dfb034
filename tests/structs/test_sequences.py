from itertools import permutations

import numpy as np
import pytest

from reorder.structs.sequences import SequenceOrders


def trigrams(seed, count):
    """A step whose score depends on the two items before and on how many are placed."""
    table = np.random.default_rng(seed).normal(size=(count, count + 1, count + 1, count))
    return lambda placed, last, item: (table[placed.bit_count(), *last, item], (last[1], item))


def total(order, step):
    placed, state, score = 0, (-1, -1), 0.0
    for item in order:
        own, state = step(placed, state, item)
        placed, score = placed | 1 << item, score + own
    return score


@pytest.mark.parametrize("count", range(1, 7))
def test_it_lists_every_order_best_first(count):
    step = trigrams(count, count)
    orders = SequenceOrders(count, (-1, -1), step)
    expected = sorted(permutations(range(count)), key=lambda order: -total(order, step))
    scores = [total(order, step) for order in expected]
    assert orders.exact
    assert [order for order, _ in orders] == expected
    assert [score for _, score in orders] == pytest.approx(scores)
    assert orders.log_partition == pytest.approx(np.logaddexp.reduce(scores))


def test_past_its_budget_it_says_so_and_sums_what_it_kept():
    step = trigrams(0, 6)
    orders = SequenceOrders(6, (-1, -1), step, budget=300)
    found = dict(orders)
    assert not orders.exact
    assert 1 < len(found) < 720
    assert found == pytest.approx({order: total(order, step) for order in found})
    assert orders.log_partition == pytest.approx(np.logaddexp.reduce(list(found.values())))


def test_with_nothing_to_choose_by_the_order_stays():
    assert next(iter(SequenceOrders(5, None, lambda *_: (0.0, None))))[0] == (0, 1, 2, 3, 4)
