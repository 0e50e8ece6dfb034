"""What the links say of each pair of words, and what the charts' losses share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import softplus

from reorder.core.alignment import AlignedSentence


@dataclass(frozen=True, slots=True)
class SoftlyAligned(AlignedSentence):
    """An example with a teacher's probability that each pair a < b swaps: in 255ths, by row."""

    swaps: bytes


def pair_agreement(examples: Sequence[AlignedSentence]) -> Tensor:
    """[batch, words, words]: for a < b, +1 where the links swap the pair and -1 where they keep it.

    It is 0 for ties, for unaligned words, and where one word's links lie inside the other's.
    With a teacher's probabilities, it is the mean of those two under them.
    """
    longest = max(len(example.sentence) for example in examples)
    extents = np.full((len(examples), longest, 2), np.nan, np.float32)
    soft = np.zeros((len(examples), longest, longest), np.float32)
    upper = ~np.tri(longest, dtype=bool)
    for row, pairs, example in zip(extents, soft, examples, strict=True):
        if isinstance(example, SoftlyAligned):
            square = np.s_[: len(example.sentence), : len(example.sentence)]
            pairs[square][upper[square]] = np.frombuffer(example.swaps, np.uint8) / 127.5 - 1
        else:
            for word, extent in example.alignment.extents().items():
                row[word] = extent
    first, last = torch.from_numpy(extents).unbind(-1)
    votes = sum((ends[:, :, None] - ends[:, None]).nan_to_num().sign() for ends in (first, last))
    return torch.as_tensor(votes).sign().triu(1) + torch.from_numpy(soft)


def pair_loss(swaps: Tensor, agreement: Tensor, lengths: Tensor) -> Tensor:
    """[batch]: the logistic loss of each sentence's pairs, over its length to keep it linear."""
    return (softplus(-agreement.sign() * swaps) * agreement.abs()).sum((1, 2)) / lengths
