from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest

from reorder.structs.linear_ordering import branch_and_bound, log_partition


def pair_scores(items, seed, kind):
    """Log-probabilities of a before b: smooth, with many ties, or all equal."""
    rng = np.random.default_rng(seed)
    choices = {"smooth": rng.uniform(0.01, 0.99, 99), "ties": [0.25, 0.5, 0.75], "flat": [0.5]}
    upper = np.triu(rng.choice(choices[kind], (items, items)), 1)
    return np.log(upper + np.tril(1 - upper.T))


@cache
def all_orders(items):
    return np.array(list(permutations(range(items))))


def scores_of(orders, before):
    pairs = combinations(range(len(before)), 2)
    return sum((before[orders[:, a], orders[:, b]] for a, b in pairs), np.zeros(len(orders)))


@pytest.mark.parametrize("kind", ["smooth", "ties", "flat"])
@pytest.mark.parametrize("items", range(1, 10))
def test_search_and_partition_equal_enumeration(items, kind):
    for seed in range(3 if items < 9 else 1):
        before = pair_scores(items, seed, kind)
        expected = np.sort(scores_of(all_orders(items), before))[::-1]
        assert log_partition(before) == pytest.approx(np.logaddexp.reduce(expected))
        for k in (1, 5, 200):
            for look_ahead in (True, False):
                found = branch_and_bound(before, k, look_ahead=look_ahead)
                assert found.exact
                assert (np.sort(found.orders) == np.arange(items)).all()
                assert len(np.unique(found.orders, axis=0)) == len(found.orders)
                assert found.scores == pytest.approx(expected[:k])
                assert found.scores == pytest.approx(scores_of(found.orders, before))


@pytest.mark.parametrize("kind", ["smooth", "ties", "flat"])
def test_a_list_is_a_prefix_of_a_longer_one(kind):
    before = pair_scores(7, 0, kind)
    longer = branch_and_bound(before, 300).orders
    for k in (1, 8, 64):
        assert (branch_and_bound(before, k).orders == longer[:k]).all()


def test_looking_ahead_visits_fewer_partial_orders():
    before = pair_scores(8, 0, "smooth")
    plain = branch_and_bound(before, 1, look_ahead=False)
    assert branch_and_bound(before, 1).visited < plain.visited


@pytest.mark.parametrize("budget", [0, 5000])
def test_past_the_budget_the_best_found_is_returned(budget):
    before = pair_scores(40, 0, "smooth")
    found = branch_and_bound(before, 3, budget)
    assert not found.exact
    assert found.visited == max(budget, 40)
    assert found.scores == pytest.approx(scores_of(found.orders, before))


def test_a_wide_node_with_consistent_scores_is_still_exact():
    wanted = np.random.default_rng(0).permutation(60)
    found = branch_and_bound(np.log(np.where(wanted[:, None] < wanted, 0.8, 0.2)), 10)
    assert found.exact
    assert (found.orders[0] == wanted.argsort()).all()


@pytest.mark.parametrize("before", [np.zeros((2, 3)), np.zeros((0, 0)), np.full((2, 2), np.nan)])
def test_bad_scores_are_refused(before):
    with pytest.raises(ValueError, match="square matrix of finite"):
        branch_and_bound(before, 1)
