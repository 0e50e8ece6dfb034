from collections import Counter
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from reorder.core.permutation import Permutation
from reorder.core.permutation_tree import forest, loose_forest
from reorder.models.pet.training import Forests
from reorder.structs import pet
from reorder.structs.risk import SHARPNESS, LeastRisk, count_swaps

CLASSES = 2
TABLE, SYMBOLS, SLOTS = pet.operators(CLASSES, 3, 2, 5)
PATTERNS = pet.patterns(5)


@cache
def all_trees(start, end):
    """Every permutation tree: a word, or a pattern and its children."""
    if end - start == 1:
        return [start]
    return [
        (pattern, *children)
        for pattern in PATTERNS
        for cuts in combinations(range(start + 1, end), len(pattern) - 1)
        for children in product(*(all_trees(*span) for span in pairwise((start, *cuts, end))))
    ]


def order_of(tree):
    """A pattern says where each child goes."""
    if isinstance(tree, int):
        return (tree,)
    placed = sorted(zip(tree[0], tree[1:], strict=True), key=lambda pair: pair[0])
    return tuple(word for _, child in placed for word in order_of(child))


def unpacked(nodes, index):
    node = nodes[index]
    if not node.ways:
        return [node.start]
    return [
        (node.pattern, *children)
        for way in node.ways
        for children in product(*(unpacked(nodes, child) for child in way))
    ]


def filled(tree, rules, words):
    """The tree's probability in each slot."""
    if isinstance(tree, int):
        return words[tree] @ rules[:CLASSES]
    states, symbol, slot = TABLE[PATTERNS[tree[0]], :3]
    inside = np.ones(states)
    for place, child in enumerate(tree[1:]):
        inside *= filled(child, rules, words)[slot + place * states :][:states]
    return inside @ rules[symbol : symbol + states]


def grammar(seed, length):
    rng = np.random.default_rng(seed)
    return rng.dirichlet(np.ones(SYMBOLS), SLOTS).T.copy(), rng.random((length, CLASSES))


def by_order(length, rules, words):
    totals = Counter()
    for tree in all_trees(0, length):
        totals[order_of(tree)] += filled(tree, rules, words)[0]
    return totals


def expect(order, rules, words):
    packed = Forests.of([(np.arange(len(order)), forest(Permutation(order)))], 5)
    return pet.expect(*packed, TABLE, rules, words)


def test_the_patterns_are_the_simple_permutations():
    assert Counter(map(len, PATTERNS)) == {2: 2, 4: 2, 5: 6}


@pytest.mark.parametrize("length", range(1, 8))
def test_every_tree_of_a_forest_rebuilds_its_permutation(length):
    for order in permutations(range(length)):
        found = unpacked(forest(Permutation(order)), -1)
        assert set(map(order_of, found)) == {order}
        assert len(set(found)) == len(found)


@pytest.mark.parametrize("length", range(1, 6))
def test_a_forest_has_every_tree(length):
    found = [unpacked(forest(Permutation(one)), -1) for one in permutations(range(length))]
    assert Counter(tree for trees in found for tree in trees) == Counter(all_trees(0, length))


@pytest.mark.parametrize("length", range(1, 6))
def test_inside_sums_over_the_trees(length):
    rules, words = grammar(length, length)
    totals = by_order(length, rules, words)
    assert pet.chart(words, TABLE, rules)[1][0, -1, 0] == pytest.approx(totals.total(), rel=1e-9)
    for order, total in totals.items():
        assert expect(order, rules, words)[0] == pytest.approx(np.log(total))


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 0, 1, 4), (1, 4, 0, 2, 3), (1, 3, 0, 4, 2)])
def test_expected_counts_are_the_likelihoods_gradient(order):
    rng, (rules, words) = np.random.default_rng(0), grammar(0, len(order))
    trees = [tree for tree in all_trees(0, len(order)) if order_of(tree) == order]
    nudges = rng.normal(size=rules.shape), rng.normal(size=words.shape)

    def likelihood(step):
        moved = rules * np.exp(step * nudges[0]), words * np.exp(step * nudges[1])
        return np.log(sum(filled(tree, *moved)[0] for tree in trees))

    _, used, emitted = expect(order, rules, words)
    slope = (used * nudges[0]).sum() + (emitted * nudges[1]).sum()
    assert slope == pytest.approx((likelihood(1e-5) - likelihood(-1e-5)) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_a_loose_forest_has_the_binary_trees_that_order_the_fixed_words(seed):
    rng, (rules, words) = np.random.default_rng(seed), grammar(seed, 5)
    order, fixed = tuple(rng.permutation(5).tolist()), set(np.flatnonzero(rng.random(5) < 0.7))

    def fits(tree):
        kept = ([word for word in one if word in fixed] for one in (order, order_of(tree)))
        return next(kept) == next(kept)

    def binary(tree):
        return isinstance(tree, int) or (len(tree) == 3 and all(map(binary, tree[1:])))

    trees = [tree for tree in all_trees(0, 5) if binary(tree) and fits(tree)]
    packed = loose_forest(Permutation(order), fixed)
    assert bool(packed) == bool(trees)
    if trees:
        found, _, emitted = pet.expect(
            *Forests.of([(np.arange(5), packed)], 5), TABLE, rules, words
        )
        assert found == pytest.approx(np.log(sum(filled(tree, rules, words)[0] for tree in trees)))
        assert emitted.sum(1) == pytest.approx(np.ones(5))


def test_orders_are_drawn_as_often_as_they_should_be():
    (rules, words), draws = grammar(1, 5), 40_000
    totals, uniform = by_order(5, rules, words), np.random.default_rng(0).random((draws, 10))
    positions, wide = pet.sample(*pet.chart(words, TABLE, rules), TABLE, rules, uniform)
    orders = list(map(tuple, positions.argsort(1).tolist()))
    drawn = Counter(orders)
    for order, total in totals.items():
        expected = draws * total / totals.total()
        assert abs(drawn[order] - expected) < 4.5 * expected**0.5 + 1
    for order, flag in set(zip(orders, wide, strict=True)):
        assert flag == any(len(node.pattern) > 2 for node in forest(Permutation(order)))


@pytest.mark.parametrize("seed", range(5))
def test_orders_are_ranked_by_their_distance_from_the_sample(seed):
    rng = np.random.default_rng(seed)
    sample = np.array([rng.permutation(5) for _ in range(9)])

    def binary(order):
        return all(len(node.pattern) < 3 for node in forest(Permutation(tuple(order))))

    def risk(order):
        places, pairs = np.argsort(order), list(combinations(range(5), 2))
        wrong = ((places[a] < places[b]) != (one[a] < one[b]) for one in sample for a, b in pairs)
        return sum(wrong) / len(sample)

    others = sample[[not binary(one.argsort().tolist()) for one in sample]]
    candidates = {*filter(binary, permutations(range(5))), *map(tuple, others.argsort(1))}
    decoder = LeastRisk(count_swaps(sample), len(sample), others)
    found = decoder.k_best(1000)
    assert set(map(tuple, found.orders)) == candidates
    risks = np.array(list(map(risk, found.orders)))
    assert risks.tolist() == sorted(map(risk, candidates))
    assert found.scores[0] - found.scores == pytest.approx(SHARPNESS * (risks - risks[0]))
    assert decoder.log_partition == pytest.approx(np.logaddexp.reduce(found.scores))
