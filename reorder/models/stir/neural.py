"""STIR scored by a neural encoder."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import safetensors.numpy
import torch
from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.spans import SpanNetwork, SpanSettings
from reorder.encoders.vocabulary import VOCABULARY_FILE, SubwordBatch, Vocabulary
from reorder.models.stir.model import STATISTICS_FILE, StirModel
from reorder.models.stir.statistics import Statistics
from reorder.models.stir.tables import LONGEST_TERMINAL, table_count


@dataclass
class NeuralStirSettings(SpanSettings):
    """The config group `model`; `conf/model/stir.yaml` explains each field."""

    max_terminal: int

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "max_terminal", 1, LONGEST_TERMINAL + 1)


class NeuralStirModel(StirModel):
    """The parser and both classifiers share one encoder. P_C serves the parallel parser alone."""

    system = "stir"

    def __init__(
        self, settings: NeuralStirSettings, vocabulary: Vocabulary, statistics: Statistics
    ) -> None:
        self.settings, self.vocabulary, self.statistics = settings, vocabulary, statistics
        self.max_terminal = settings.max_terminal
        self.network = SpanNetwork(settings, len(vocabulary), table_count(self.max_terminal))

    @classmethod
    def untrained(cls, settings: NeuralStirSettings, examples: Sequence[AlignedSentence]) -> Self:
        vocabulary = Vocabulary.learn([one.sentence for one in examples], settings.encoder.pieces)
        return cls(settings, vocabulary, Statistics.of(examples))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        statistics = Statistics.from_arrays(safetensors.numpy.load(files[STATISTICS_FILE]))
        return cls(
            NeuralStirSettings.from_saved(settings), Vocabulary(files[VOCABULARY_FILE]), statistics
        )

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return asdict(self.settings), {
            VOCABULARY_FILE: self.vocabulary.serialized,
            STATISTICS_FILE: safetensors.numpy.save(self.statistics.arrays()),
        }

    def inputs(
        self, sentences: Sequence[Sentence], own: Sequence[AlignedSentence] = ()
    ) -> SubwordBatch[Tensor]:
        return self.vocabulary.encode(sentences).convert(torch.from_numpy)
