"""Training the classifiers, with an L1 penalty."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.settings import check_range
from reorder.models.orientation.model import OrientationModel, instances
from reorder.models.training import TrainingItems


class PairBatch(NamedTuple):
    """Bags of features, and each pair's two types."""

    rows: Tensor
    offsets: Tensor
    types: Tensor
    weights: Tensor  # [pairs]: of each in the loss
    share: Tensor  # of the whole corpus that one pair is


class OrientationScores(NamedTuple):
    """What the network gives for a batch, and the absolute sum of its weights."""

    logprobs: Tensor
    norm: Tensor


@dataclass(eq=False)
class OrientationLoss:
    """The corpus's negative log-likelihood plus `l1` times the weights' absolute sum."""

    l1: float = 0.5

    def __post_init__(self) -> None:
        check_range(self, "l1", 0)

    def __call__(self, scores: OrientationScores, batch: PairBatch) -> Tensor:
        """[pairs]: the loss of each, with its share of the penalty."""
        likelihoods = scores.logprobs.gather(2, batch.types[..., None]).sum((1, 2))
        return self.l1 * batch.share * scores.norm - likelihoods


def orientation_items(
    examples: Sequence[AlignedSentence], model: OrientationModel
) -> TrainingItems:
    """An item is one pair."""
    rows, types = [], []
    for instance in (found for example in examples for found in instances(example)):
        rows.append(array("i", model.rows(instance.features)))
        types.append(instance.types)
    if not rows:
        raise InputError("no training sentence has two words; there is no order to learn")
    wanted, share = torch.tensor(types), torch.tensor(1 / len(rows))

    def collate(chosen: list[int]) -> PairBatch:
        bags = model.bags([rows[index] for index in chosen])
        weights = torch.full([len(chosen)], 1 / len(chosen))
        return PairBatch(*bags, wanted[chosen], weights, share)

    return TrainingItems([1] * len(rows), collate)
