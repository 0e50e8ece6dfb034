"""Models that have a torch network. Importing this does not import torch."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.runtime.scorer import Scorer
from reorder.runtime.stored import StoredModel

if TYPE_CHECKING:
    import torch

    from reorder.encoders.interface import Encoder


class TorchScorer(Scorer):
    """A scorer made of a function that runs a network. An `encoder` chooses the batches."""

    backend = "torch"

    def __init__(
        self, score_batch: Callable[[list[Sentence]], Any], encoder: Encoder | None = None
    ) -> None:
        self._score_batch, self._encoder = score_batch, encoder

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        if self._encoder is None:
            return super().batches(indices, sentences, threads)
        return self._encoder.batches(indices, sentences)

    def score(self, ids: list[Sentence], target: str | None) -> Any:
        return self._score_batch(ids)


class NeuralModel(StoredModel):
    """`network` has all the weights, and the rest of the model is what `describe` gives."""

    network: torch.nn.Module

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
        import torch

        with warnings.catch_warnings():  # of arrays that cannot be written, which are only read
            warnings.filterwarnings("ignore", "The given NumPy array is not writable")
            given = {name: torch.from_numpy(weights[name]) for name in weights}
        for name, held in self.network.state_dict().items():
            if name in given and given[name].data_ptr() == held.data_ptr():
                given[name] = held  # not copied, so a mapped file's unused rows stay out of memory
        self.network.load_state_dict(given)
        self.network.eval()

    def cache_encoder_states(self, sentences: Sequence[Sentence]) -> None:
        """Training will come back to these sentences, so a frozen encoder may read them once."""
