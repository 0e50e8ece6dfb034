"""Models whose scores come from a torch network."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import torch
from numpy import ndarray
from torch import nn

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.encoders.devices import torch_threads
from reorder.runtime.model import Result
from reorder.runtime.stored import StoredModel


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

    def weights(self) -> dict[str, ndarray]:
        state = self.network.state_dict()
        return {name: tensor.cpu().contiguous().numpy() for name, tensor in state.items()}

    def load_weights(self, weights: Mapping[str, ndarray]) -> None:
        """The inverse of `weights`. It leaves the network in evaluation mode."""
        with warnings.catch_warnings():  # of arrays that cannot be written, which are only read
            warnings.filterwarnings("ignore", "The given NumPy array is not writable")
            given = {name: torch.from_numpy(weights[name]) for name in weights}
        for name, own in self.network.state_dict().items():
            if name in given and given[name].data_ptr() == own.data_ptr():
                given[name] = own  # not copied, so a mapped file's unused rows stay out of memory
        self.network.load_state_dict(given)
        self.network.eval()

    def cache_encoder_states(self, sentences: Sequence[Sentence]) -> None:
        """Training will come back to these sentences, so a frozen encoder may read them once."""

    def expect(self, sentences: Sequence[Sentence]) -> None:
        """The released name of `cache_encoder_states`."""
        self.cache_encoder_states(sentences)

    def _map(
        self, decode: Callable[[list[Sentence]], list[Result]], batches: list[list[Sentence]]
    ) -> list[list[Result]]:
        """One batch at a time, because torch shares each operation among its threads."""
        with torch_threads(self.threads):
            return list(map(decode, batches))
