"""Training the swap network on pairs labelled by their crossing links."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.alignment import AlignedSentence, content_of
from reorder.core.errors import InputError
from reorder.core.settings import check_range
from reorder.formats.files.shared_work import shared
from reorder.models.swap.model import SwapModel
from reorder.models.training import TrainingItems, loss_weights, real_then_fillers


class SwapBatch(NamedTuple):
    """Pairs of a family's members."""

    features: Tensor  # [pairs, features]
    gains: Tensor  # [pairs]: whether a swap gains (+1), loses (-1) or ties (0)
    weights: Tensor  # [pairs], from `loss_weights`


@dataclass(eq=False)
class SwapLoss:
    """Cross-entropy. A tie, which most often means a word with no link, has a soft target.

    `conf/model/swap.yaml` explains each field.
    """

    tie_target: float = 0.4
    tie_weight: float = 0.2

    def __post_init__(self) -> None:
        check_range(self, "tie_target", 0, 1)
        check_range(self, "tie_weight", 0)

    def __call__(self, logprobs: Tensor, batch: SwapBatch) -> Tensor:
        """[pairs]: the loss of each, from its log-probabilities of keeping and of swapping."""
        keep, swap = logprobs.unbind(-1)
        tied = batch.gains == 0
        target = torch.where(tied, self.tie_target, (batch.gains > 0).float())
        weight = torch.where(tied, self.tie_weight, 1.0)
        return -weight * (target * swap + (1 - target) * keep)


def crossing_score(first: Sequence[int], second: Sequence[int]) -> int:
    """The links that cross if `first` comes before `second`: sorted target positions, both."""
    return sum(bisect_left(second, position) for position in first)


def swap_items(examples: Sequence[AlignedSentence], model: SwapModel) -> TrainingItems:
    """An item is one pair. It should swap if that makes fewer links cross."""
    features, gains = shared(
        lambda: _labelled_pairs(examples, model),
        key=lambda: (
            "pairs",
            model.index.serialized,
            model.settings.features,
            content_of(examples),
        ),
    )

    def collate(indices: list[int], fillers: Sequence[int] = ()) -> SwapBatch:
        chosen = np.array([*indices, *fillers])
        weights = loss_weights(torch.ones(len(chosen)), real_then_fillers(indices, fillers))
        return SwapBatch(
            torch.from_numpy(features[chosen]), torch.from_numpy(gains[chosen]), weights
        )

    return TrainingItems([1] * len(gains), collate, can_pad=True)


def _labelled_pairs(
    examples: Sequence[AlignedSentence], model: SwapModel
) -> tuple[ndarray, ndarray]:
    """The fields `features` and `gains` of `SwapBatch`, for a whole corpus."""
    rows, gains = [], []
    for example in examples:
        sentence, targets = example.sentence, example.alignment.targets()
        for family in sentence.tree.families() if sentence.tree else ():
            rows.append(model.index.encode(sentence, family, model.settings.features))
            linked = [
                sorted({target for word in block for target in targets.get(word, ())})
                for block in family.blocks
            ]
            gains += [
                crossing_score(a, b) - crossing_score(b, a) for a, b in combinations(linked, 2)
            ]
    if not rows:
        raise InputError("no training sentence has two words; there is no order to learn")
    return np.concatenate(rows), np.sign(gains)
