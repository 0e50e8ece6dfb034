"""The orders of up to about 14 items, scored by an automaton that reads them and by their pairs.

With `placed` the set of items so far and `state` the automaton's, the best score still to come is

    rest[placed, state] = max over each other item of
        scores[state, item] - passing[placed, item] + rest[placed + item, following[state, item]]

where `passing` sums the costs of putting the item before earlier ones that are not yet placed. The
log-partition is the same with a sum. Both fill a whole table, a layer of sets at a time.
"""

import heapq
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy import ndarray

MOST_STEPS = 50_000_000  # of a search: sets times states times items


class Automaton(NamedTuple):
    """A deterministic automaton over items, which starts in state 0."""

    scores: ndarray  # [states, items]
    following: ndarray  # [states, items]
    final: ndarray  # [states]

    @classmethod
    def explored(
        cls,
        count: int,
        start: Hashable,
        step: Callable[[Any, int], tuple[float, Hashable]],
        final: Callable[[Any], float],
    ) -> Self | None:
        """All the states that `step` can reach. None if a search would pass `MOST_STEPS`."""
        states, numbers, scores, following = [start], {start: 0}, [], []
        for state in states:
            if len(states) * count << count > MOST_STEPS:
                return None
            for item in range(count):
                score, after = step(state, item)
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                scores.append(score)
                following.append(numbers[after])
        shape, ends = (len(states), count), np.array(list(map(final, states)))
        return cls(np.reshape(scores, shape), np.reshape(following, shape), ends)


class AutomatonOrders:
    """`costs[a, b]`, for a < b, is taken from an order that puts b before a."""

    exact = True

    def __init__(self, automaton: Automaton, costs: ndarray) -> None:
        self._automaton, self._count = automaton, len(costs)
        bits = 1 << np.arange(self._count)
        self._free = np.arange(1 << self._count)[:, None] & bits == 0  # [sets, items]
        self._passing = self._free @ np.triu(costs, 1)
        self._rest = self._table(np.maximum)

    @cached_property
    def log_partition(self) -> float:
        """The log of the summed weight of all orders."""
        return float(self._table(np.logaddexp)[0, 0])

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """Orders and scores, best first. Of equals, the first in lexical order."""
        scores, following, _ = self._automaton
        # A* from the start, by what each step loses against the best way on.
        heap: list[tuple[float, tuple[int, ...], int, int]] = [(0.0, (), 0, 0)]
        while heap:
            regret, order, placed, state = heapq.heappop(heap)
            if len(order) == self._count:
                yield order, float(self._rest[0, 0]) - regret
            for item in np.flatnonzero(self._free[placed]).tolist():
                after = placed | 1 << item, int(following[state, item])
                score = scores[state, item] - self._passing[placed, item] + self._rest[after]
                loss = round(float(self._rest[placed, state] - score), 9)
                heapq.heappush(heap, (regret + loss, (*order, item), *after))

    def _table(self, combine: np.ufunc) -> ndarray:
        """`rest`: [sets, states]."""
        scores, following, final = self._automaton
        rest = np.full((len(self._free), len(final)), -np.inf)
        rest[-1], sizes = final, self._free.sum(1)
        for size in range(1, self._count + 1):
            layer = np.flatnonzero(sizes == size)
            for item in range(self._count):
                sets = layer[self._free[layer, item]]
                onward = rest[sets | 1 << item][:, following[:, item]]
                onward += scores[:, item] - self._passing[sets, item, None]
                rest[sets] = combine(rest[sets], onward)
        return rest
