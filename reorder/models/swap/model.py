"""Decoding with the swap network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Self

import numpy as np
import torch

from reorder.core.alignment import AlignedSentence, content_of
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.formats.files.shared_work import shared
from reorder.models.neural import NeuralModel, TorchScorer
from reorder.models.swap.features import FeatureIndex
from reorder.models.swap.network import SwapNetwork, SwapSettings
from reorder.structs import TreeOrders

_FEATURES = "features.json"
PAIRS_AT_ONCE = 20_000  # a head with a thousand dependents has half a million


class SwapModel(NeuralModel):
    """Each head is ordered with its dependents, by the probabilities that their pairs swap."""

    system = "swap"
    requires = Requirements("a swap model", trees=True)
    tag_columns = ("tags", "own_tags")
    network: SwapNetwork

    def __init__(self, settings: SwapSettings, index: FeatureIndex) -> None:
        self.settings = settings
        self.index = index
        self.network = SwapNetwork(settings, len(index))
        self.requires = replace(self.requires, scheme=index.scheme)

    @classmethod
    def untrained(cls, settings: SwapSettings, examples: Sequence[AlignedSentence]) -> Self:
        sentences = [example.sentence for example in examples]
        index = shared(
            lambda: FeatureIndex.learn(sentences, settings.words, settings.min_count),
            key=lambda: ("features", settings.words, settings.min_count, content_of(examples)),
        )
        return cls(settings, index)

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        return cls(SwapSettings(**settings), FeatureIndex.parse(files[_FEATURES]))

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {_FEATURES: self.index.serialized}

    @torch.no_grad()
    def distributions(self, sentences: Sequence[Sentence]) -> Iterator[TreeOrders]:
        """The distribution over orders of each sentence, all of which have two or more words."""
        families = [sentence.tree.families() if sentence.tree else [] for sentence in sentences]
        rows = [
            self.index.encode(sentence, family, self.settings.features)
            for sentence, sentence_families in zip(sentences, families, strict=True)
            for family in sentence_families
        ]
        chunks = torch.from_numpy(np.concatenate(rows)).split(PAIRS_AT_ONCE)
        logprobs = torch.cat([self.network(chunk.to(self.device)) for chunk in chunks])
        # Weights that have diverged still give orders, so that training can validate and say so.
        finite = logprobs.cpu().double().nan_to_num(0.0, neginf=-1e30)
        pairs = iter(finite.split([len(row) for row in rows]))
        for sentence, sentence_families in zip(sentences, families, strict=True):
            before = [np.zeros((len(family.members),) * 2) for family in sentence_families]
            for scores in before:
                a, b = np.triu_indices(len(scores), 1)
                scores[a, b], scores[b, a] = next(pairs).numpy().T
            yield TreeOrders(len(sentence), sentence_families, before)

    @property
    def _scorer(self) -> TorchScorer:
        return TorchScorer(self.distributions)
