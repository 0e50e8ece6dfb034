"""STIR scored by a neural encoder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import safetensors.numpy

from reorder.core.alignment import AlignedSentence, content_of
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanSettings
from reorder.formats.files.shared_work import shared
from reorder.models.btg.network import SpanNetwork
from reorder.models.span_model import EncoderModel
from reorder.models.stir.model import STATISTICS_FILE, StirModel
from reorder.models.stir.statistics import Statistics
from reorder.models.stir.tables import LONGEST_TERMINAL, table_count


@dataclass
class NeuralStirSettings(SpanSettings):
    """The config group `model`; `conf/model/stir.yaml` explains each field."""

    max_terminal: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "max_terminal", 1, LONGEST_TERMINAL + 1)


class NeuralStirModel(EncoderModel, StirModel):
    """The parser and both classifiers share one encoder. P_C serves the parallel parser alone."""

    system = "stir"

    def __init__(
        self, settings: NeuralStirSettings, encoder: Encoder, statistics: Statistics
    ) -> None:
        self.settings = settings
        self.network = SpanNetwork(settings, encoder, table_count(settings.max_terminal))
        self.statistics, self.max_terminal = statistics, settings.max_terminal

    @classmethod
    def untrained(cls, settings: NeuralStirSettings, examples: Sequence[AlignedSentence]) -> Self:
        statistics = shared(
            lambda: Statistics.of(examples), key=lambda: ("statistics", content_of(examples))
        )
        return cls(settings, settings.new_encoder(examples), statistics)

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        statistics = Statistics.from_arrays(safetensors.numpy.load(files[STATISTICS_FILE]))
        typed = NeuralStirSettings.from_saved(settings)
        return cls(typed, typed.saved_encoder(files), statistics)

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings, files = super().describe()
        files[STATISTICS_FILE] = safetensors.numpy.save(self.statistics.arrays())
        return settings, files
