"""The orders of a sentence that come from permuting each head with its dependents."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy import ndarray

from reorder.core.dependency import Family
from reorder.structs import linear_ordering
from reorder.structs.choices import Choice, KBest, k_best_choices

_GROWTH = 8  # of a family's list, each time that it runs short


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
        return k_best_choices(self._length, self.choices(k), k)

    def choices(self, limit: int) -> list[Choice]:
        """Each family as a choice among up to `limit` of its orders."""
        return [
            _SearchedChoice(family, scores, limit, self._budget)
            for family, scores in zip(self._families, self.before, strict=True)
        ]


class _SearchedChoice(Choice):
    """One family's orders, searched for when they are first asked for."""

    def __init__(self, family: Family, before: ndarray, limit: int, budget: int) -> None:
        super().__init__(family.blocks, [], [])
        self._before, self._limit, self._budget = before, limit, budget
        self._asked = 0
        self._search(1)

    def regret(self, rank: int) -> float | None:
        if rank == len(self.orders) == self._asked < self._limit:
            self._search(min(_GROWTH * self._asked, self._limit))
        return super().regret(rank)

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
