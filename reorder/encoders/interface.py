"""What every encoder offers to a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import torch
from torch import Tensor, nn

from reorder.core.sentence import Sentence


class Encoder(nn.Module, ABC):
    """Turns a batch from `inputs` into vectors [batch, longest + 2, width].

    The two extra places are the start and end marks. The first half of a vector has read the left
    context, and the second half the right. `vocabulary.files()` is what a model folder keeps.
    """

    __jit_ignored_attributes__ = ("vocabulary", "_states")

    width: int
    vocabulary: Any
    in_half = False

    @classmethod
    @abstractmethod
    def untrained(cls, settings: Any, sentences: Sequence[Sentence]) -> Self:
        """A new encoder for text like `sentences`."""

    @classmethod
    @abstractmethod
    def restore(cls, settings: Any, files: Mapping[str, bytes]) -> Self:
        """A saved encoder, but for its weights."""

    @abstractmethod
    def inputs(self, sentences: Sequence[Sentence]) -> Any:
        """A named tuple of tensors on the CPU, with the sentences' `lengths` among them."""

    @abstractmethod
    def batches(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        """`indices` into `sentences`, in batches of the size that it runs fastest on."""

    @abstractmethod
    def whole_words(self) -> dict[str, int]:
        """The folded words that have an embedding of their own, and its row; commonest first."""

    def for_head(self, batch: Any) -> Tensor:
        """The vectors of a batch. With `in_half`, and nothing to learn, CUDA makes them in fp16."""
        if not (self.in_half and batch.lengths.is_cuda) or torch.is_grad_enabled():
            return self(batch)
        with torch.autocast("cuda", torch.float16):
            return self(batch).float()

    def cache_states(self, sentences: Sequence[Sentence]) -> None:
        """Keep what does not change in training, so that it is computed once for each sentence."""

    def rate_shares(self) -> dict[Tensor, float]:
        """The weights that were trained before, each with its share of the learning rate."""
        return {}
