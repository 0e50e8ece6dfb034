"""Decoding with the neural BTG scorer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

from torch import Tensor

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.subword import SubwordSettings
from reorder.encoders.vocabulary import SubwordBatch, Vocabulary
from reorder.models.base import Model
from reorder.models.btg.network import BTGNetwork, BTGSettings
from reorder.structs import BTG

_VOCABULARY = "sentencepiece.model"


class BTGModel(Model):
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
        return cls(BTGSettings(**typed), Vocabulary(files[_VOCABULARY]))

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {_VOCABULARY: self.vocabulary.serialized}

    def _distribution(self, sentences: list[Sentence]) -> BTG:
        batch = self.vocabulary.encode(sentences)
        device = self.device
        scores, swaps = self.network(SubwordBatch(*(tensor.to(device) for tensor in batch)))
        # float64 in, so that log-probabilities come out with all their digits.
        return BTG(scores.cpu().double(), batch.lengths, swaps)

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return _unpadded(self._distribution(batch).best(), batch)

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        return _unpadded(self._distribution(batch).min_risk(), batch)

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        orders, logprobs = self._distribution(batch).k_best(k)
        return [
            [
                Reordering(sentence, Permutation(tuple(order)), logprob)
                for order, logprob in zip(rows[:, : len(sentence)].tolist(), values, strict=True)
                if logprob > -math.inf
            ]
            for sentence, rows, values in zip(batch, orders, logprobs.tolist(), strict=True)
        ]


def _unpadded(orders: Tensor, sentences: list[Sentence]) -> list[Reordering]:
    return [
        Reordering(sentence, Permutation(tuple(order[: len(sentence)])))
        for order, sentence in zip(orders.tolist(), sentences, strict=True)
    ]
