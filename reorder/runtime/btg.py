"""Decoding a BTG's tables, from either back end: best, minimum risk, k best, samples, beam."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy import ndarray

from reorder.core.draws import Draws
from reorder.core.sentence import Sentence
from reorder.runtime.beam import BeamDecoder
from reorder.runtime.decoder import BestOrders, Decoder
from reorder.structs import beam
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.beam_scores import table_scorer
from reorder.structs.chart.constraints import btg_boxes
from reorder.structs.choices import KBest


class Chart(Protocol):
    """A batch of BTG distributions: `ArrayBTG`, or `BTG`, which searches on its device."""

    @property
    def swap_marginals(self) -> Any: ...
    def best(self) -> Any: ...
    def min_risk(self) -> Any: ...
    def k_best(self, k: int) -> tuple[Any, Any]: ...


class BTGTables(ABC):
    """A batch's scores, wherever its scorer keeps them. `forbidden` is from `btg_boxes`."""

    @abstractmethod
    def array(self) -> ndarray:
        """The tables as float64 [batch, 6, words + 1, words + 1], with pair scores folded in."""

    @abstractmethod
    def chart(self, forbidden: ndarray) -> Chart:
        """The distributions over the trees that use no forbidden entry."""

    def best(self, forbidden: ndarray) -> Any:
        """The chart's best orders. The compiled kernels find them without keeping the tables."""
        return self.chart(forbidden).best()


class BTGDecoder(Decoder):
    """Searches the chart exactly, within each sentence's constraints."""

    def best(self, scores: BTGTables, batch: list[Sentence]) -> BestOrders:
        return BestOrders(_as_array(scores.best(_forbidden(batch))))

    def min_risk(self, scores: BTGTables, batch: list[Sentence]) -> BestOrders:
        return BestOrders(_as_array(scores.chart(_forbidden(batch)).min_risk()))

    def k_best(self, scores: BTGTables, batch: list[Sentence], k: int) -> list[KBest]:
        orders, logprobs = map(_as_array, scores.chart(_forbidden(batch)).k_best(k))
        counts = (logprobs > -np.inf).sum(1).tolist()
        return [
            KBest(orders[row, :count, : len(sentence)], logprobs[row, :count], True)
            for row, (sentence, count) in enumerate(zip(batch, counts, strict=True))
        ]

    def sample(self, scores: BTGTables, batch: list[Sentence], draws: Draws) -> list[KBest]:
        lengths = list(map(len, batch))
        uniform = np.zeros((len(batch), draws.count, max(lengths), 2))
        for numbers, sentence in zip(uniform, batch, strict=True):
            shape = draws.count, len(sentence), 2
            numbers[:, : len(sentence)] = draws.generator(sentence.tokens).random(shape)
        chart = ArrayBTG(scores.array() / draws.temperature, lengths, _forbidden(batch))
        orders, logprobs = chart.sample(uniform)
        return [
            KBest(orders[row, :, :length], logprobs[row], True)
            for row, length in enumerate(lengths)
        ]

    def with_marginals(
        self, scores: BTGTables, batch: list[Sentence]
    ) -> tuple[BestOrders, ndarray]:
        """The best orders, and the probability [batch, words, words] that each pair swaps."""
        chart = scores.chart(_forbidden(batch))
        return BestOrders(_as_array(chart.best())), _as_array(chart.swap_marginals)


class BTGBeamDecoder(BeamDecoder):
    """Searches a BTG's tables from the top down, in place of the chart."""

    def split_scorers(self, scores: BTGTables, batch: list[Sentence]) -> Iterator[beam.Scorer]:
        return map(table_scorer, scores.array(), map(len, batch))


def _forbidden(batch: list[Sentence]) -> ndarray:
    return btg_boxes([sentence.constraints for sentence in batch], max(map(len, batch)) + 1)


def _as_array(values: Any) -> ndarray:
    """An array as it is, or a tensor brought from its device."""
    return values if isinstance(values, ndarray) else values.numpy(force=True)
