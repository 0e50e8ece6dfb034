"""Decoding with the neural BTG scorer."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import torch
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.spans import SpanSettings
from reorder.models.base import DEFAULT_BEAM, Model
from reorder.models.btg.beam import BeamBTGModel
from reorder.models.devices import on_device
from reorder.models.results import scored_orders, single_orders
from reorder.models.span_model import AnyVocabulary, SpanModel, new_parts, saved_parts
from reorder.structs import BTG
from reorder.structs.chart.constraints import btg_forbidden
from reorder.structs.chart.tables import fold_swaps


class BTGModel(SpanModel):
    """A network scores spans and word pairs, and a chart finds the best orders exactly."""

    system = "btg"
    constrainable = True

    def __init__(
        self, settings: SpanSettings, vocabulary: AnyVocabulary, transformer: Any = None
    ) -> None:
        super().__init__(settings, vocabulary, transformer, tables=6)

    @classmethod
    def untrained(cls, settings: SpanSettings, examples: Sequence[AlignedSentence]) -> Self:
        return cls(settings, *new_parts(settings, examples)).calibrated(examples)

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        typed = SpanSettings.from_saved(settings)
        return cls(typed, *saved_parts(typed, files))

    @torch.no_grad()
    def _distribution(self, sentences: list[Sentence]) -> BTG:
        device = self.device
        inputs = on_device(self.inputs(sentences), device)
        scores, swaps = self.network(inputs)
        if device.type == "cpu":  # so that log-probabilities come out with all their digits
            scores = scores.double()
        if any(constraints := [sentence.constraints for sentence in sentences]):
            forbidden = torch.from_numpy(btg_forbidden(constraints, scores.shape[-1]))
            scores = scores.masked_fill(forbidden.to(device), -torch.inf)
        return BTG(scores.unflatten(1, (2, 3)), inputs.lengths, swaps)

    def with_beam(self, width: int | None = None) -> Model:
        return BeamBTGModel(self, self._tables, DEFAULT_BEAM).with_beam(width)

    @torch.no_grad()
    def _tables(self, sentences: list[Sentence]) -> ndarray:
        scores, swaps = self.network(on_device(self.inputs(sentences), self.device))
        tables = scores.cpu().double().contiguous()
        fold_swaps(torch, tables, swaps.cpu().double())
        return tables.numpy()

    def with_marginals(self, sentences: list[Sentence]) -> list[tuple[Reordering, ndarray]]:
        """The best order of each, and `BTG.swap_marginals`. All must have 2 to 1,000 words."""

        def decode(batch: list[Sentence]) -> list[tuple[Reordering, ndarray]]:
            distribution = self._distribution(batch)
            best = single_orders(batch, distribution.best())
            rows = zip(
                best, distribution.swap_marginals.cpu().numpy(), map(len, batch), strict=True
            )
            return [(order, pairs[:words, :words]) for order, pairs, words in rows]

        found = self._in_batches(sentences, decode)
        return [found[index] for index in range(len(sentences))]

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).best())

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).min_risk())

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        return scored_orders(batch, *self._distribution(batch).k_best(k))
