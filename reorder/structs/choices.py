"""The best orders of a sentence whose nodes each order their blocks independently."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray


class KBest(NamedTuple):
    """Orders [found, words], best first, with their scores. `exact` unless a budget ran out."""

    orders: ndarray
    scores: ndarray
    exact: bool


class Choice:
    """One node of a tree: its blocks of words, and their orders with scores, best first."""

    exact = True
    log_partition = 0.0  # of all its orders, where the scores are not log-probabilities already

    def __init__(
        self, blocks: Sequence[Sequence[int]], orders: list[tuple[int, ...]], scores: list[float]
    ) -> None:
        self.blocks, self.orders, self.scores = blocks, orders, scores

    def regret(self, rank: int) -> float | None:
        """How far the order of this rank scores below the best; None if there is none."""
        return max(self.scores[0] - self.scores[rank], 0.0) if rank < len(self.orders) else None


def k_best_choices(length: int, choices: Sequence[Choice], k: int) -> KBest:
    """The k best orders of `length` words. A node is asked for no more orders than they need."""
    ranks, regrets = _combine(choices, k)
    best = sum(choice.scores[0] for choice in choices)
    exact = all(choice.exact for choice in choices)
    return KBest(chosen_orders(length, choices, ranks), best - regrets, exact)


def chosen_orders(length: int, choices: Sequence[Choice], ranks: ndarray) -> ndarray:
    """Orders [rows, words], from the rank of the order that each node takes: [rows, nodes]."""
    positions = np.zeros((len(ranks), length), np.int64)
    for choice, chosen in zip(choices, ranks.T, strict=True):
        # A word's position is the sum, over the nodes above it, of its block's offset.
        sizes = np.array([len(block) for block in choice.blocks])
        orders = np.array(choice.orders)
        offsets = np.empty_like(orders)
        offsets[np.arange(len(orders))[:, None], orders] = sizes[orders].cumsum(1) - sizes[orders]
        words = [word for block in choice.blocks for word in block]
        positions[:, words] += offsets.repeat(sizes, axis=1)[chosen]
    # Words that no choice tells apart have one position, and keep their order.
    return positions.argsort(1, kind="stable")


def _combine(choices: Sequence[Choice], k: int) -> tuple[ndarray, ndarray]:
    """The k ways to take one rank a node with the least total regret: ranks [found, nodes].

    Nodes are sorted by the regret of their second-best order. A way is known by the last
    node in which it leaves the best, and has three successors, none better than itself: the next
    rank there, the second-best in the next node as well, or that instead (Frederickson 1993).
    """
    seconds = [(choice.regret(1) if k > 1 else None, i) for i, choice in enumerate(choices)]
    movable = [index for _, index in sorted(pair for pair in seconds if pair[0] is not None)]
    ranks, regrets = np.zeros((k, len(choices)), np.int64), [0.0]
    # regret, the row that it extends, the place in `movable` where it does, the rank there
    candidates: list[tuple[float, int, int, int]] = []

    def offer(row: int, place: int, rank: int) -> None:
        if place < len(movable) and (regret := choices[movable[place]].regret(rank)) is not None:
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


class ChoiceOrders(NamedTuple):
    """The distribution over the orders of `length` words that independent `choices` give."""

    length: int
    choices: Sequence[Choice]

    @property
    def log_partition(self) -> float:
        """The log of the summed weight of all orders."""
        return sum(choice.log_partition for choice in self.choices)

    def k_best(self, k: int) -> KBest:
        """The k best orders, by `k_best_choices`."""
        return k_best_choices(self.length, self.choices, k)
