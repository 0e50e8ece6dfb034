"""The neural BTG scorer on torch."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanSettings
from reorder.models.span_model import SpanModel
from reorder.runtime.btg import BTGDecoder, Chart
from reorder.runtime.results import single_orders
from reorder.structs import BTG
from reorder.structs.chart.tables import fold_swaps

BTG_TABLES = 6


class BTGModel(BTGDecoder, SpanModel):
    """A network scores spans and word pairs, and a chart finds the best orders exactly."""

    def __init__(self, settings: SpanSettings, encoder: Encoder) -> None:
        super().__init__(settings, encoder, BTG_TABLES)

    @classmethod
    def untrained(cls, settings: SpanSettings, examples: Sequence[AlignedSentence]) -> Self:
        return cls(settings, settings.new_encoder(examples))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        typed = SpanSettings.from_saved(settings)
        return cls(typed, typed.saved_encoder(files))

    def with_marginals(self, sentences: list[Sentence]) -> list[tuple[Reordering, ndarray]]:
        """The best order of each, and `BTG.swap_marginals`. All must have 2 to 1,000 words."""

        def decode(batch: list[Sentence]) -> list[tuple[Reordering, ndarray]]:
            chart = self._constrained_chart(batch)
            best, marginals = single_orders(batch, chart.best()), chart.swap_marginals.cpu().numpy()
            rows = zip(best, marginals, map(len, batch), strict=True)
            return [(order, pairs[:words, :words]) for order, pairs, words in rows]

        found = self._in_batches(sentences, decode)
        return [found[index] for index in range(len(sentences))]

    @torch.no_grad()
    def _scores(self, batch: list[Sentence]) -> tuple[Tensor, Tensor]:
        return self.network(on_device(self.inputs(batch), self.device))

    def _tables(self, batch: list[Sentence]) -> ndarray:
        scores, swaps = self._scores(batch)
        tables = scores.cpu().double().contiguous()
        fold_swaps(torch, tables, swaps.cpu().double())
        return tables.numpy()

    def _chart(self, batch: list[Sentence], forbidden: ndarray | None) -> Chart:
        scores, swaps = self._scores(batch)
        if scores.is_cpu:  # so that log-probabilities come out with all their digits
            scores = scores.double()
        if forbidden is not None:
            scores = scores.masked_fill(torch.from_numpy(forbidden).to(scores.device), -torch.inf)
        return BTG(scores.unflatten(1, (2, 3)), list(map(len, batch)), swaps)
