"""Decoding with the neural BTG scorer."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import torch

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.subword import SubwordSettings
from reorder.encoders.vocabulary import VOCABULARY_FILE, Vocabulary
from reorder.models.btg.network import BTGNetwork, BTGSettings
from reorder.models.btg.results import scored_orders, single_orders
from reorder.models.neural import NeuralModel
from reorder.structs import BTG


class BTGModel(NeuralModel):
    """A network scores spans and word pairs, and a chart finds the best orders exactly."""

    system = "btg"
    network: BTGNetwork

    def __init__(self, settings: BTGSettings, vocabulary: Vocabulary) -> None:
        self.settings = settings
        self.vocabulary = vocabulary
        self.network = BTGNetwork(settings, len(vocabulary))

    @classmethod
    def untrained(cls, settings: BTGSettings, sentences: Sequence[Sentence]) -> Self:
        return cls(settings, Vocabulary.learn(sentences, settings.encoder.pieces))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        typed = {**settings, "encoder": SubwordSettings(**settings["encoder"])}
        return cls(BTGSettings(**typed), Vocabulary(files[VOCABULARY_FILE]))

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {VOCABULARY_FILE: self.vocabulary.serialized}

    @torch.no_grad()
    def _distribution(self, sentences: list[Sentence]) -> BTG:
        batch, device = self.vocabulary.encode(sentences), self.device
        scores, swaps = self.network(batch.convert(lambda ids: torch.from_numpy(ids).to(device)))
        # float64 in, so that log-probabilities come out with all their digits.
        return BTG(scores.cpu().double(), batch.lengths.tolist(), swaps)

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).best())

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, self._distribution(batch).min_risk())

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        return scored_orders(batch, *self._distribution(batch).k_best(k))
