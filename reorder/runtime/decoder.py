"""The second half of a system: from a batch's scores to orders, as arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy import ndarray

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.structs.choices import ChoiceOrders, KBest
from reorder.structs.sampling import MOST_LISTED, sample_choices, sample_list
from reorder.structs.tree_orders import TreeOrders

Found = TypeVar("Found")


class BestOrders(NamedTuple):
    """One order for each sentence of a batch."""

    orders: ndarray  # [batch, longest]: source indices, then padding
    inexact: Collection[int] = ()  # the rows whose search ran out of its budget


@dataclass(frozen=True)
class Pending(Generic[Found]):
    """What a search will have found, once its device has done the work."""

    wait: Callable[[], Found]


class Decoder(ABC):
    """Searches what a `Scorer` gave. The sentences bring their lengths and constraints."""

    @abstractmethod
    def best(self, scores: Any, batch: list[Sentence]) -> BestOrders | Pending[BestOrders]:
        """The most probable order of each sentence."""

    def min_risk(self, scores: Any, batch: list[Sentence]) -> BestOrders | Pending[BestOrders]:
        """The order of each sentence that has the best expected Kendall's tau."""
        raise InputError("this model has no minimum-risk decoder; use the default")

    @abstractmethod
    def k_best(
        self, scores: Any, batch: list[Sentence], k: int
    ) -> list[KBest] | Pending[list[KBest]]:
        """Up to k orders of each sentence, best first. Their scores are log-probabilities."""

    @abstractmethod
    def sample(
        self, scores: Any, batch: list[Sentence], draws: Draws
    ) -> list[KBest] | Pending[list[KBest]]:
        """Each sentence's draws, with their log-probabilities, in the order that they were made."""


class SentenceOrders(Protocol):
    """One sentence's distribution over orders, such as `ChoiceOrders` or `TreeOrders`."""

    @property
    def log_partition(self) -> float: ...
    def k_best(self, k: int) -> KBest: ...


class SentenceDecoder(Decoder):
    """The decoder of a system that searches each sentence by itself."""

    def distributions(self, scores: Any, batch: list[Sentence]) -> Iterable[SentenceOrders]:
        """Each sentence's distribution. By default the scores are these already."""
        return scores

    def best(self, scores: Any, batch: list[Sentence]) -> BestOrders:
        return first_orders([orders.k_best(1) for orders in self.distributions(scores, batch)])

    def k_best(self, scores: Any, batch: list[Sentence], k: int) -> list[KBest]:
        return [
            normalized(orders.k_best(k), orders.log_partition)
            for orders in self.distributions(scores, batch)
        ]

    def sample(self, scores: Any, batch: list[Sentence], draws: Draws) -> list[KBest]:
        found = []
        for sentence, orders in zip(batch, self.distributions(scores, batch), strict=True):
            generator = draws.generator(sentence.tokens)
            if isinstance(orders, TreeOrders):
                orders = ChoiceOrders(len(sentence), orders.choices(MOST_LISTED))
            if isinstance(orders, ChoiceOrders):
                found.append(sample_choices(orders, draws, generator))
            else:
                found.append(sample_list(orders.k_best(MOST_LISTED), draws, generator))
        return found


def first_orders(lists: list[KBest]) -> BestOrders:
    """The first order of each sentence's list."""
    return padded_orders([found.orders[0] for found in lists], [found.exact for found in lists])


def padded_orders(orders: Sequence[Sequence[int] | ndarray], exact: Sequence[bool]) -> BestOrders:
    """Orders of any lengths as one batch. `exact` says of each whether its search finished."""
    padded = np.zeros((len(orders), max(map(len, orders))), np.int64)
    for row, order in zip(padded, orders, strict=True):
        row[: len(order)] = order
    return BestOrders(padded, {row for row, finished in enumerate(exact) if not finished})


def normalized(found: KBest, log_partition: float) -> KBest:
    """A list of orders with log-probabilities in place of its scores."""
    return found._replace(scores=(found.scores - log_partition).clip(max=0.0))
