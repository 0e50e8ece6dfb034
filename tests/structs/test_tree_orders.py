import random
from itertools import combinations, permutations

import numpy as np
import pytest

from reorder.core.dependency import ROOT, DependencyTree
from reorder.structs import TreeOrders, linear_ordering
from tests.structs.test_linear_ordering import pair_scores


def tree_of(heads):
    return DependencyTree(tuple(heads), *[("_",) * len(heads)] * 3)


def random_tree(length, seed):
    """Arcs may cross, and there may be several roots."""
    rng = random.Random(seed)
    words, heads = rng.sample(range(length), length), [ROOT] * length
    for count, word in enumerate(words):
        heads[word] = rng.choice([ROOT, *words[:count] * 3])
    return tree_of(heads)


def enumerate_orders(tree, before):
    """The score of every permutation that keeps each subtree together."""

    def ancestors(word):
        return [] if word == ROOT else [word, *ancestors(tree.heads[word])]

    words = range(len(tree.heads))
    subtrees = [[word for word in words if head in ancestors(word)] for head in words]
    scores = {}
    for order in permutations(words):
        places = [[order.index(word) for word in subtree] for subtree in subtrees]
        if all(max(own) - min(own) + 1 == len(own) for own in places):
            scores[order] = sum(
                table[a, b] if order.index(first) < order.index(second) else table[b, a]
                for family, table in zip(tree.families(), before, strict=True)
                for (a, first), (b, second) in combinations(enumerate(family.members), 2)
            )
    return scores


@pytest.mark.parametrize("kind", ["smooth", "ties", "flat"])
@pytest.mark.parametrize("seed", range(14))
def test_whole_sentences_equal_enumeration(seed, kind):
    tree = random_tree(1 + seed % 7, seed)
    families = tree.families()
    before = [pair_scores(len(one.members), seed + i, kind) for i, one in enumerate(families)]
    expected = enumerate_orders(tree, before)
    ranked = sorted(expected.values(), reverse=True)
    distribution = TreeOrders(len(tree.heads), families, before)
    assert distribution.log_partition == pytest.approx(np.logaddexp.reduce(ranked))
    longest = distribution.k_best(6000).orders
    for k in (1, 2, 9, 6000):
        orders, scores, exact = distribution.k_best(k)
        assert exact
        assert len(np.unique(orders, axis=0)) == len(orders)
        assert (orders == longest[:k]).all()
        assert scores == pytest.approx(ranked[:k])
        assert scores == pytest.approx([expected[tuple(order)] for order in orders.tolist()])


def test_a_confident_family_is_not_searched_deeply(monkeypatch):
    asked, search = [], linear_ordering.branch_and_bound

    def counting(before, k, budget):
        asked.append((len(before), k))
        return search(before, k, budget)

    monkeypatch.setattr(linear_ordering, "branch_and_bound", counting)
    tree = tree_of([ROOT] + [0] * 7 + [1] * 5)
    confident = np.tril(np.full((8, 8), -50.0))
    TreeOrders(13, tree.families(), [confident, pair_scores(6, 0, "smooth")]).k_best(500)
    assert max(k for items, k in asked if items == 8) == 8
    assert max(k for items, k in asked if items == 6) == 500


def test_a_wide_family_gives_sorted_distinct_orders_and_says_they_may_not_be_the_best():
    families = tree_of([ROOT] + [0] * 29).families()
    distribution = TreeOrders(30, families, [pair_scores(30, 0, "smooth")], budget=3000)
    orders, scores, exact = distribution.k_best(100)
    assert not exact
    assert len(np.unique(orders, axis=0)) == 100
    assert (np.diff(scores) <= 0).all()
    assert (orders[0] == distribution.k_best(1).orders[0]).all()
    assert distribution.log_partition == pytest.approx(0)
