"""What the models that score spans with an encoder share, whichever the encoder is."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanNetwork, SpanSettings
from reorder.models.neural import NeuralModel


class EncoderModel(NeuralModel):
    """A model whose network has an `Encoder` as `encoder`."""

    network: Any
    settings: SpanSettings

    @property
    def vocabulary(self) -> Any:
        """The encoder's."""
        return self.network.encoder.vocabulary

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings = asdict(self.settings)
        if os.path.isabs(name := settings["encoder"].get("name", "")):  # it is only a label now
            settings["encoder"]["name"] = os.path.basename(os.path.normpath(name))
        return settings, self.vocabulary.files()

    def inputs(self, sentences: Sequence[Sentence], own: Sequence[AlignedSentence] = ()) -> Any:
        """What the network takes, on the CPU."""
        return self.network.encoder.inputs(sentences)

    def cache_encoder_states(self, sentences: Sequence[Sentence]) -> None:
        self.network.encoder.cache_states(sentences)

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        return self.network.encoder.batches(indices, sentences)


class SpanModel(EncoderModel):
    """A `SpanNetwork` that gives `tables` tables of span scores."""

    network: SpanNetwork

    def __init__(self, settings: SpanSettings, encoder: Encoder, tables: int) -> None:
        self.settings, self.network = settings, SpanNetwork(settings, encoder, tables)
