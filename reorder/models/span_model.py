"""What the models that score spans with an encoder share, whichever the encoder is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.models.neural import NeuralModel

if TYPE_CHECKING:
    from reorder.encoders.spans import SpanSettings


class EncoderModel(NeuralModel):
    """A model whose network has an `Encoder` as `encoder`."""

    network: Any
    settings: SpanSettings

    @property
    def vocabulary(self) -> Any:
        """What turns words into the encoder's ids."""
        return self.network.encoder.vocabulary

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return self.settings.saved(), self.network.encoder.files()

    def inputs(
        self, sentences: Sequence[Sentence], examples: Sequence[AlignedSentence] = ()
    ) -> Any:
        """What the network takes, on the CPU."""
        return self.network.encoder.inputs(sentences)

    def cache_encoder_states(self, sentences: Sequence[Sentence]) -> None:
        self.network.encoder.cache_states(sentences)
