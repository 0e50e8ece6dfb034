"""Training the swap network on pairs labelled by their crossing links."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.settings import check_range
from reorder.models.swap.model import SwapModel
from reorder.models.swap.network import SwapSettings
from reorder.models.training import TrainingItems, TrainingModule


@dataclass
class SwapLossSettings:
    """The config section `loss`; `conf/model/swap.yaml` explains each field."""

    tie_target: float
    tie_weight: float

    def __post_init__(self) -> None:
        check_range(self, "tie_target", 0, 1)
        check_range(self, "tie_weight", 0)


class SwapBatch(NamedTuple):
    """Pairs [pairs, features], and for each whether a swap gains (+1), loses (-1) or ties (0)."""

    features: Tensor
    gains: Tensor


def crossing_score(first: Sequence[int], second: Sequence[int]) -> int:
    """The links that cross if `first` comes before `second`: sorted target positions, both."""
    return sum(bisect_left(second, position) for position in first)


class SwapTraining(TrainingModule):
    """A pair should swap if that makes fewer links cross."""

    settings_type = SwapSettings
    loss_type = SwapLossSettings
    model: SwapModel
    loss_settings: SwapLossSettings

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        """An item is one pair."""
        rows, gains = [], []
        for example in examples:
            sentence, targets = example.sentence, example.alignment.targets()
            for family in sentence.tree.families() if sentence.tree else ():
                rows.append(self.model.index.encode(sentence, family, self.model.settings.features))
                linked = [
                    sorted({target for word in block for target in targets.get(word, ())})
                    for block in family.blocks
                ]
                gains += [
                    crossing_score(a, b) - crossing_score(b, a) for a, b in combinations(linked, 2)
                ]
        if not rows:
            raise InputError("no training sentence has two words; there is no order to learn")
        pairs = SwapBatch(torch.from_numpy(np.concatenate(rows)), torch.tensor(gains).sign())
        return TrainingItems(
            [1] * len(gains), lambda chosen: SwapBatch(pairs.features[chosen], pairs.gains[chosen])
        )

    def loss(self, batch: SwapBatch) -> Tensor:
        """Cross-entropy. A tie, which most often means a word with no link, has a soft target."""
        settings, tied = self.loss_settings, batch.gains == 0
        keep, swap = self.network(batch.features).float().unbind(-1)
        target = torch.where(tied, settings.tie_target, (batch.gains > 0).float())
        weight = torch.where(tied, settings.tie_weight, 1.0)
        return -(weight * (target * swap + (1 - target) * keep)).mean()
