"""Decoding with the neural BTG scorer."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import torch

from reorder.core.alignment import AlignedSentence
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.spans import SpanNetwork, SpanSettings
from reorder.encoders.vocabulary import VOCABULARY_FILE, Vocabulary
from reorder.models.neural import NeuralModel
from reorder.models.results import scored_orders, single_orders
from reorder.structs import BTG


class BTGModel(NeuralModel):
    """A network scores spans and word pairs, and a chart finds the best orders exactly."""

    system = "btg"
    network: SpanNetwork

    def __init__(self, settings: SpanSettings, vocabulary: Vocabulary) -> None:
        self.settings = settings
        self.vocabulary = vocabulary
        self.network = SpanNetwork(settings, len(vocabulary), tables=6)

    @classmethod
    def untrained(cls, settings: SpanSettings, examples: Sequence[AlignedSentence]) -> Self:
        sentences = [example.sentence for example in examples]
        return cls(settings, Vocabulary.learn(sentences, settings.encoder.pieces))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        return cls(SpanSettings.from_saved(settings), Vocabulary(files[VOCABULARY_FILE]))

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {VOCABULARY_FILE: self.vocabulary.serialized}

    @torch.no_grad()
    def _distribution(self, sentences: list[Sentence]) -> BTG:
        batch, device = self.vocabulary.encode(sentences), self.device
        inputs = batch.convert(lambda ids: torch.from_numpy(ids).to(device))
        scores, swaps = self.network(inputs)
        if device.type == "cpu":  # so that log-probabilities come out with all their digits
            scores = scores.double()
        return BTG(scores.unflatten(1, (2, 3)), inputs.lengths, swaps)

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).best())

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).min_risk())

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        return scored_orders(batch, *self._distribution(batch).k_best(k))
