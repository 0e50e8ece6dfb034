"""What every encoder offers to a model."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import torch
from torch import Tensor, nn

from reorder.core.sentence import Sentence
from reorder.runtime.batching import BATCH_WORDS, batch_by_length


class Encoder(nn.Module, ABC):
    """Turns a batch from `inputs` into vectors [batch, longest + 2, width].

    The two extra places are the start and end marks. The point between two words is known by the
    first half of the left one's vector and the second half of the right one's. A sentence's vectors
    must not depend on its padding.

    A subclass sets `width`, and defines `inputs` and `forward`. Its settings are the arguments of
    its constructor, which a model folder keeps as JSON, unless `settings_type` is their dataclass.
    """

    __jit_ignored_attributes__ = ("vocabulary", "_states")

    settings_type: ClassVar[type | None] = None
    width: int
    vocabulary: Any
    in_half = False

    @classmethod
    def signature(cls) -> inspect.Signature:
        """The settings that it takes, with their defaults."""
        return inspect.signature(cls.settings_type or cls)

    @classmethod
    def untrained(cls, settings: Any, sentences: Sequence[Sentence]) -> Self:
        """A new encoder for text like `sentences`. `settings` has an attribute for each."""
        return cls(**vars(settings))

    @classmethod
    def restore(cls, settings: Any, files: Mapping[str, bytes]) -> Self:
        """A saved encoder, but for its weights."""
        return cls(**vars(settings))

    def files(self) -> dict[str, bytes]:
        """What a model folder keeps for `restore`, such as a vocabulary."""
        return {}

    @abstractmethod
    def inputs(self, sentences: Sequence[Sentence]) -> Any:
        """A named tuple of tensors on the CPU, with the sentences' `lengths` among them."""

    def padded_inputs(self, sentences: Sequence[Sentence]) -> Any:
        """`inputs` in shapes that the number of sentences and the longest one's length decide."""
        return self.inputs(sentences)

    def can_pad(self) -> bool:
        """Whether `padded_inputs` can be had for the training text."""
        return True

    def batches(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        """`indices` into `sentences`, in batches of the size that it runs fastest on."""
        return batch_by_length(indices, list(map(len, sentences)), BATCH_WORDS)

    def whole_words(self) -> dict[str, int]:
        """The folded words that have an embedding of their own, and its row; commonest first."""
        return {}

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
