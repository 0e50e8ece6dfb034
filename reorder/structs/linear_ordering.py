"""The best orders of a few items under scores for their pairs (Daiber et al. 2016, section 4.1).

`before[a, b]` is the log-score of putting a anywhere before b, and an order scores the sum over its
pairs. Finding the best is NP-hard, so the search is branch-and-bound with a budget.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from reorder.structs.jit import kernel

# Partial orders that one search may visit. Nine items have fewer, so they are always exact.
BUDGET = 1_000_000
# The partition function takes 2 ** items steps.
MAX_NORMALIZED = 16


class Search(NamedTuple):
    """Orders [found, items], best first, with their scores. `exact` unless the budget ran out."""

    orders: ndarray
    scores: ndarray
    visited: int
    exact: bool


def branch_and_bound(
    before: ndarray, k: int, budget: int = BUDGET, look_ahead: bool = True
) -> Search:
    """The k best orders, by depth-first search. `before` is [items, items] and finite.

    The paper bounds a partial order by the score of the pairs that it has decided, which needs
    scores of at most 0. `look_ahead` adds the better score of each undecided pair. That is the same
    as searching on regrets: what each decision loses against the best for its pair.
    """
    before = np.array(before, np.float64)
    if before.ndim != 2 or not 0 < len(before) == len(before.T) or not np.isfinite(before).all():
        raise ValueError(f"expected a square matrix of finite scores, not {list(before.shape)}")
    if k < 1:
        raise ValueError(f"k must be at least 1, not {k}")
    np.fill_diagonal(before, 0.0)
    best = np.maximum(before, before.T) if look_ahead else np.zeros_like(before)
    orders, costs, visited, exact = _search(np.ascontiguousarray(best - before), k, budget)
    return Search(orders, best.sum() / 2 - costs, visited, exact)


def log_partition(before: ndarray) -> float:
    """The log of the summed weight of all orders, for up to `MAX_NORMALIZED` items."""
    if len(before) > MAX_NORMALIZED:
        raise ValueError(f"at most {MAX_NORMALIZED} items can be summed over, not {len(before)}")
    return _sum_over_subsets(np.ascontiguousarray(before, np.float64))


@kernel
def _sum_over_subsets(before: ndarray) -> float:
    """total[S] = sum over a in S of total[S - a] * the weight of a before all of S - a."""
    items = len(before)
    total = np.full(1 << items, -np.inf)
    total[0] = 0.0
    for subset in range(1, len(total)):
        for first in range(items):
            if subset >> first & 1:
                rest = subset ^ (1 << first)
                score = total[rest]
                for other in range(items):
                    score += before[first, other] if rest >> other & 1 else 0.0
                total[subset] = np.logaddexp(total[subset], score)
    return total[-1]


@kernel
def _branch(cost: ndarray, items: ndarray, steps: ndarray, depth: int, chosen: int) -> None:
    """Fill the next depth with the items left after `chosen`, the cheapest to place next first."""
    placed, count = items[depth, chosen], 0
    for index in range(len(cost) - depth):
        if index != chosen:
            item = items[depth, index]
            _insert(items, steps, depth + 1, count, item, steps[depth, index] - cost[item, placed])
            count += 1


@kernel
def _insert(items: ndarray, steps: ndarray, depth: int, count: int, item: int, step: float) -> None:
    while count and steps[depth, count - 1] > step:
        items[depth, count], steps[depth, count] = items[depth, count - 1], steps[depth, count - 1]
        count -= 1
    items[depth, count], steps[depth, count] = item, max(step, 0.0)


@kernel
def _search(cost: ndarray, k: int, budget: int) -> tuple[ndarray, ndarray, int, bool]:
    """The k cheapest orders under costs of at least 0. Of equals, the one found first wins."""
    size = len(cost)
    # At each depth: the items not yet placed, and what placing each before all the others costs.
    items, steps = np.zeros((size + 1, size), np.int64), np.zeros((size + 1, size))
    root: Any = np.int64(0)  # with a literal 0, numba would compile the callees twice
    for item in range(size):
        _insert(items, steps, root, item, item, cost[item].sum())
    tried, spent = np.zeros(size + 1, np.int64), np.zeros(size + 1)
    found = np.zeros((k, size), np.int64)
    # A heap with the worst order on top: minus its cost, minus when it was found, its row.
    kept = [(0.0, 0, 0) for _ in range(0)]
    bound, depth, visited = np.inf, root, 0
    while depth >= 0:
        choice = tried[depth]
        if choice == size - depth or spent[depth] + steps[depth, choice] >= bound:
            depth -= 1  # the remaining choices cost no less
            continue
        if visited >= budget and kept:
            break
        visited += 1
        tried[depth] += 1
        spent[depth + 1] = spent[depth] + steps[depth, choice]
        if depth + 1 < size:
            _branch(cost, items, steps, depth, choice)
            depth += 1
            tried[depth] = 0
            continue
        row = len(kept) if len(kept) < k else heapq.heappop(kept)[2]
        for place in range(size):
            found[row, place] = items[place, tried[place] - 1]
        heapq.heappush(kept, (-spent[size], -visited, row))
        if len(kept) == k:
            bound = -kept[0][0]
    orders, costs = np.zeros((len(kept), size), np.int64), np.zeros(len(kept))
    for rank in range(len(kept) - 1, -1, -1):
        negated, _, row = heapq.heappop(kept)
        costs[rank] = -negated
        for place in range(size):
            orders[rank, place] = found[row, place]
    return orders, costs, visited, depth < 0
