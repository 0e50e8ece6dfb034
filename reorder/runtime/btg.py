"""Decoding a BTG's tables, from either back end: best, minimum risk, k best, samples, beam."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np
from numpy import ndarray

from reorder.core.draws import Draws
from reorder.core.sentence import Sentence
from reorder.runtime.beam import BeamDecoder
from reorder.runtime.decoder import BestOrders, Decoder, Found, Pending
from reorder.structs import beam
from reorder.structs.chart.beam_scores import table_scorer
from reorder.structs.chart.constraints import btg_boxes
from reorder.structs.choices import KBest


class Chart(Protocol):
    """A batch of BTG distributions: `ArrayBTG`, or `DeviceBTG`, whose results are tensors."""

    @property
    def swap_marginals(self) -> Any: ...
    def best(self) -> Any: ...
    def min_risk(self) -> Any: ...
    def k_best(self, k: int) -> tuple[Any, Any]: ...
    def sample(self, uniform: ndarray) -> tuple[Any, Any]: ...


class BTGTables(ABC):
    """A batch's scores, wherever its scorer keeps them. `forbidden` is from `btg_boxes`."""

    @abstractmethod
    def array(self) -> ndarray:
        """The tables as float64 [batch, 6, words + 1, words + 1], with pair scores folded in."""

    @abstractmethod
    def chart(self, forbidden: ndarray, temperature: float = 1.0) -> Chart:
        """The distributions over the trees that use no forbidden entry."""

    def best(self, forbidden: ndarray) -> Any:
        """The chart's best orders. The compiled kernels find them without keeping the tables."""
        return self.chart(forbidden).best()

    def when_ready(self, build: Callable[..., Found], *results: Any) -> Found | Pending[Found]:
        """`build` of some of the chart's results, as arrays."""
        return build(*results)


class BTGDecoder(Decoder):
    """Searches the chart exactly, within each sentence's constraints."""

    def best(self, scores: BTGTables, batch: list[Sentence]) -> BestOrders | Pending[BestOrders]:
        return scores.when_ready(BestOrders, scores.best(_forbidden(batch)))

    def min_risk(
        self, scores: BTGTables, batch: list[Sentence]
    ) -> BestOrders | Pending[BestOrders]:
        return scores.when_ready(BestOrders, scores.chart(_forbidden(batch)).min_risk())

    def k_best(
        self, scores: BTGTables, batch: list[Sentence], k: int
    ) -> list[KBest] | Pending[list[KBest]]:
        def lists(orders: ndarray, logprobs: ndarray) -> list[KBest]:
            counts = (logprobs > -np.inf).sum(1).tolist()
            return [
                KBest(orders[row, :count, : len(sentence)], logprobs[row, :count], True)
                for row, (sentence, count) in enumerate(zip(batch, counts, strict=True))
            ]

        return scores.when_ready(lists, *scores.chart(_forbidden(batch)).k_best(k))

    def sample(
        self, scores: BTGTables, batch: list[Sentence], draws: Draws
    ) -> list[KBest] | Pending[list[KBest]]:
        def lists(orders: ndarray, logprobs: ndarray) -> list[KBest]:
            return [KBest(orders[row, :, :n], logprobs[row], True) for row, n in enumerate(lengths)]

        lengths = list(map(len, batch))
        uniform = np.zeros((len(batch), draws.count, max(lengths), 2))
        for numbers, sentence in zip(uniform, batch, strict=True):
            shape = draws.count, len(sentence), 2
            numbers[:, : len(sentence)] = draws.generator(sentence.tokens).random(shape)
        chart = scores.chart(_forbidden(batch), draws.temperature)
        return scores.when_ready(lists, *chart.sample(uniform))

    def with_marginals(self, scores: BTGTables, batch: list[Sentence]) -> Any:
        """The best orders, and the probability [batch, words, words] that each pair swaps."""
        chart = scores.chart(_forbidden(batch))
        results = chart.best(), chart.swap_marginals
        return scores.when_ready(lambda best, swaps: (BestOrders(best), swaps), *results)


class BTGBeamDecoder(BeamDecoder):
    """Searches a BTG's tables from the top down, in place of the chart."""

    def split_scorers(self, scores: BTGTables, batch: list[Sentence]) -> Iterator[beam.Scorer]:
        return map(table_scorer, scores.array(), map(len, batch))


def _forbidden(batch: list[Sentence]) -> ndarray:
    return btg_boxes([sentence.constraints for sentence in batch], max(map(len, batch)) + 1)
