"""The windows of subwords that a transformer reads, as tensors."""

from typing import NamedTuple

import torch
from torch import Tensor

from reorder.text.windows import Windows, cut_windows


class WindowBatch(NamedTuple):
    """`Windows` says what the first five are."""

    words: Tensor  # [batch, longest + 2]
    lengths: Tensor
    places: Tensor
    offsets: Tensor
    windows: Tensor  # [windows, subwords]: ids
    mask: Tensor  # like `windows`: 0 for padding
    states: Tensor  # [bags, layers, width] if the transformer has read them already, else empty


def in_windows(sentences: list[list[list[int]]], window: int, start: int, end: int) -> WindowBatch:
    """`cut_windows` as tensors. TorchScript can compile this."""
    return as_tensors(cut_windows(sentences, window, start, end))


def as_tensors(cut: Windows) -> WindowBatch:
    """Windows as a batch of tensors that has no states yet."""
    return WindowBatch(
        torch.tensor(cut.words),
        torch.tensor(cut.lengths),
        torch.tensor(cut.places),
        torch.tensor(cut.offsets),
        torch.tensor(cut.ids),
        (torch.arange(len(cut.ids[0])) < torch.tensor(cut.filled)[:, None]).long(),
        torch.empty(0),
    )


def of_states(sentences: list[Tensor]) -> WindowBatch:
    """A batch that needs no windows, from each sentence's states: [words + 2, layers, width]."""
    sizes = torch.tensor(list(map(len, sentences)))
    place = torch.arange(max(map(len, sentences)))
    bags = (sizes.cumsum(0) - sizes)[:, None] + place.minimum(sizes[:, None] - 1)
    none = torch.empty(0, dtype=torch.long)
    return WindowBatch(bags, sizes - 2, none, none, none, none, torch.cat(sentences).float())
