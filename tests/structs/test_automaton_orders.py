from itertools import combinations, permutations

import numpy as np
import pytest

from reorder.structs.automaton_orders import Automaton, AutomatonOrders


@pytest.mark.parametrize("count", range(1, 7))
def test_it_lists_every_order_best_first(count):
    rng = np.random.default_rng(count)
    table, ends = rng.normal(size=(count + 1, count + 1, count)), rng.normal(size=count)
    costs = rng.normal(size=(count, count))

    def step(last, item):
        return table[*last, item], (last[1], item)

    def total(order):
        last, score = (-1, -1), ends[order[-1]]
        for item in order:
            gain, last = step(last, item)
            score += gain
        return score - sum(costs[b, a] for a, b in combinations(order, 2) if b < a)

    automaton = Automaton.explored(count, (-1, -1), step, lambda last: ends[last[1]])
    orders = AutomatonOrders(automaton, costs)
    expected = sorted(permutations(range(count)), key=total, reverse=True)
    assert [order for order, _ in orders] == expected
    assert [score for _, score in orders] == pytest.approx(list(map(total, expected)))
    assert orders.log_partition == pytest.approx(np.logaddexp.reduce(list(map(total, expected))))


def test_with_nothing_to_choose_by_the_order_stays():
    automaton = Automaton.explored(12, None, lambda *_: (0.0, None), lambda _: 0.0)
    assert next(iter(AutomatonOrders(automaton, np.zeros((12, 12)))))[0] == tuple(range(12))


def test_a_search_that_would_be_too_large_is_not_begun():
    assert Automaton.explored(30, None, lambda *_: (0.0, None), lambda _: 0.0) is None
