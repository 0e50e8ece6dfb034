"""Models whose scores come from a torch network."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import torch
from torch import nn

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.models.stored import StoredModel


class NeuralModel(StoredModel):
    """`network` has all the weights, and the rest of the model is what `describe` gives."""

    network: nn.Module

    @property
    def device(self) -> torch.device:
        """Where the network is."""
        return next(self.network.parameters()).device

    @classmethod
    @abstractmethod
    def untrained(cls, settings: Any, examples: Sequence[AlignedSentence]) -> Self:
        """A model with random weights, and its vocabulary and statistics from `examples`."""

    def expect(self, sentences: Sequence[Sentence]) -> None:
        """Training will come back to these sentences often, so work on them may be kept."""
