"""The orders of a few items, where each step's score depends on a small state of what came before.

Partial orders that have placed the same items and reached the same state are one node of a graph.
So the search takes about 2 ** n steps, and not n!.
"""

import heapq
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from reorder.structs.automaton_orders import AutomatonOrders
from reorder.structs.choices import Choice

# A layer of the graph keeps its best BUDGET / n² nodes. Up to seven items, that is mostly all.
BUDGET = 30_000

# From the placed items as bits, the state and the next item, to its log-score and the new state.
Step = Callable[[int, Any, int], tuple[float, Hashable]]


class SequenceOrders:
    """The graph of all orders of `count` items or, past the budget, of the promising ones."""

    def __init__(self, count: int, start: Hashable, step: Step, budget: int = BUDGET) -> None:
        self.exact, width = True, max(2, budget // count**2)
        # For each node: its best score, the log of its summed weight, and the arcs that lead to it.
        self._best, totals = [0.0], [0.0]
        self._arcs: list[list[tuple[float, int, int]]] = [[]]
        layer = {(0, start): 0}
        for depth in range(count):
            reached: dict[tuple[int, Hashable], list[tuple[float, int, int]]] = {}
            for (placed, state), node in layer.items():
                for item in range(count):
                    if not placed >> item & 1:
                        score, after = step(placed, state, item)
                        key = placed | 1 << item, after if depth + 1 < count else None
                        reached.setdefault(key, []).append((self._best[node] + score, node, item))
            kept = list(reached.items())
            if len(kept) > width:
                self.exact, kept = (
                    False,
                    heapq.nlargest(width, kept, lambda entry: max(entry[1])[0]),
                )
            layer = {key: len(self._best) + index for index, (key, _) in enumerate(kept)}
            for _, arcs in kept:
                weights = [score - self._best[node] + totals[node] for score, node, _ in arcs]
                top = max(weights)
                totals.append(top + math.log(sum(math.exp(weight - top) for weight in weights)))
                self._best.append(max(arcs)[0])
                self._arcs.append(arcs)
        self.log_partition = totals[-1]

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """Orders and scores, best first. Of equals, the nearest to the unchanged order."""
        # A* from the end, by what each arc loses against the best way into its node.
        heap: list[tuple[float, tuple[int, ...], int]] = [(0.0, (), len(self._best) - 1)]
        while heap:
            regret, ending, node = heapq.heappop(heap)
            if not node:
                yield tuple(-item for item in reversed(ending)), self._best[-1] - regret
            for score, before, item in self._arcs[node]:
                loss = round(self._best[node] - score, 9)
                heapq.heappush(heap, (regret + loss, (*ending, -item), before))


class SequenceChoice(Choice):
    """A tree's node whose orders are taken from `orders` as they are asked for."""

    def __init__(
        self, blocks: Sequence[Sequence[int]], orders: SequenceOrders | AutomatonOrders
    ) -> None:
        super().__init__(blocks, [], [])
        self.exact, self._all, self._rest = orders.exact, orders, iter(orders)
        self.regret(0)

    @property
    def log_partition(self) -> float:  # type: ignore[override]
        """Found only when it is asked for, since the best order does not need it."""
        return self._all.log_partition

    def regret(self, rank: int) -> float | None:
        if rank == len(self.orders) and (found := next(self._rest, None)):
            self.orders.append(found[0])
            self.scores.append(found[1])
        return super().regret(rank)
