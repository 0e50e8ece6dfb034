"""A corpus as the items that batches are made of, which each system with a network provides."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor


class TrainingItems(NamedTuple):
    """A corpus's sentences or pairs, and the way to make a batch of some.

    Attributes:
        lengths: each item's words, or 1 for a pair.
        collate: from items' indices to the tensors of one batch. Any second list is of fillers,
            which get a weight of 0. With those, the number of items and the longest one's length
            decide every shape.
        short: a shorter item counts as this long, against `batch_size` and in the loss.
        can_pad: whether `collate` takes fillers.
        is_random: whether the same items may give another batch each time.
        counts: of sentences that the system cannot use as they are.
    """

    lengths: Sequence[int]
    collate: Callable[..., Any]
    short: int = 1
    can_pad: bool = False
    is_random: bool = False
    counts: Mapping[str, int] = {}


def loss_weights(lengths: Tensor, is_real: Sequence[bool], short: int = 1) -> Tensor:
    """[batch]: weights that turn each item's loss into the mean for a word. A filler's is 0."""
    sizes = lengths.clamp(min=short) * torch.tensor(is_real)
    return sizes / lengths / sizes.sum()


def real_then_fillers(indices: Sequence[int], fillers: Sequence[int]) -> list[bool]:
    """`is_real` for a batch of those items."""
    return [True] * len(indices) + [False] * len(fillers)
