"""The orders of a sentence that come from permuting each head with its dependents."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.dependency import Family
from reorder.structs import linear_ordering

_GROWTH = 8  # of a family's list, each time that it runs short


class KBest(NamedTuple):
    """Orders [found, words], best first, with their scores. `exact` unless a budget ran out."""

    orders: ndarray
    scores: ndarray
    exact: bool


class TreeOrders:
    """Independent linear orderings, one for each family of a dependency tree.

    Args:
        length: the words in the sentence.
        families: from `DependencyTree.families`.
        before: for each family, [members, members]: the log-score of a coming before b.
        budget: the partial orders that one search of one family may visit.
    """

    def __init__(
        self,
        length: int,
        families: Sequence[Family],
        before: Sequence[ndarray],
        budget: int = linear_ordering.BUDGET,
    ) -> None:
        self._length, self._families, self._budget = length, families, budget
        self.before = [np.asarray(scores, np.float64) for scores in before]

    @cached_property
    def log_partition(self) -> float:
        """The log of the summed weight of all orders.

        A family too wide to sum over counts both ways round of every pair, cycles included. That is
        an upper bound, so probabilities are then too low.
        """
        return sum(
            linear_ordering.log_partition(scores)
            if len(scores) <= linear_ordering.MAX_NORMALIZED
            else float(np.triu(np.logaddexp(scores, scores.T), 1).sum())
            for scores in self.before
        )

    def k_best(self, k: int) -> KBest:
        """The k best distinct orders. A family is searched only as deep as the list needs."""
        rankings = [_Ranking(scores, k, self._budget) for scores in self.before]
        ranks, regrets = _combine(rankings, k)
        positions = np.zeros((len(ranks), self._length), np.int64)
        for family, ranking, chosen in zip(self._families, rankings, ranks.T, strict=True):
            # A word's position is the sum, over the families above it, of its block's offset.
            sizes = np.array([len(block) for block in family.blocks])
            orders = np.array(ranking.orders)
            offsets = np.empty_like(orders)
            np.put_along_axis(offsets, orders, sizes[orders].cumsum(1) - sizes[orders], axis=1)
            words = [word for block in family.blocks for word in block]
            positions[:, words] += offsets.repeat(sizes, axis=1)[chosen]
        best = sum(ranking.scores[0] for ranking in rankings)
        return KBest(positions.argsort(1), best - regrets, all(r.exact for r in rankings))


class _Ranking:
    """One family's orders, best first, searched for when they are first asked for."""

    def __init__(self, before: ndarray, limit: int, budget: int) -> None:
        self._before, self._limit, self._budget = before, limit, budget
        self._asked = 0
        self.orders: list[tuple[int, ...]] = []
        self.scores: list[float] = []
        self.exact = True
        self._search(1)

    def regret(self, rank: int) -> float | None:
        """How far the order of this rank scores below the best; None if there is none."""
        if rank == len(self.orders) == self._asked < self._limit:
            self._search(min(_GROWTH * self._asked, self._limit))
        return max(self.scores[0] - self.scores[rank], 0.0) if rank < len(self.orders) else None

    def _search(self, count: int) -> None:
        found = linear_ordering.branch_and_bound(self._before, count, self._budget)
        self.exact &= found.exact
        # A longer search repeats the shorter one's orders, unless the budget cut it off sooner.
        known = set(self.orders)
        for order, score in zip(
            map(tuple, found.orders.tolist()), found.scores.tolist(), strict=True
        ):
            if order not in known and len(self.orders) < count:
                self.orders.append(order)
                self.scores.append(score)
        self._asked = count


def _combine(rankings: list[_Ranking], k: int) -> tuple[ndarray, ndarray]:
    """The k choices of one rank a family with the least total regret: ranks [found, families].

    Families are sorted by the regret of their second-best order. A choice is known by the last
    family in which it leaves the best, and has three successors, none better than itself: the next
    rank there, the second-best in the next family as well, or that instead (Frederickson 1993).
    """
    seconds = [(ranking.regret(1) if k > 1 else None, i) for i, ranking in enumerate(rankings)]
    movable = [index for _, index in sorted(pair for pair in seconds if pair[0] is not None)]
    ranks, regrets = np.zeros((k, len(rankings)), np.int64), [0.0]
    # regret, the row that it extends, the place in `movable` where it does, the rank there
    candidates: list[tuple[float, int, int, int]] = []

    def offer(row: int, place: int, rank: int) -> None:
        if place < len(movable) and (regret := rankings[movable[place]].regret(rank)) is not None:
            heapq.heappush(candidates, (regrets[row] + regret, row, place, rank))

    offer(0, 0, 1)
    while candidates and len(regrets) < k:
        regret, origin, place, rank = heapq.heappop(candidates)
        row = len(regrets)
        regrets.append(regret)
        ranks[row] = ranks[origin]
        ranks[row, movable[place]] = rank
        offer(origin, place, rank + 1)
        offer(row, place + 1, 1)
        if rank == 1:
            offer(origin, place + 1, 1)
    return ranks[: len(regrets)], np.array(regrets)
