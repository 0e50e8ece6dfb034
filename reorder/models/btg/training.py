"""Training the BTG scorer from links alone, with no gold tree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from torch import Tensor

from reorder.core.alignment import AlignedSentence
from reorder.core.settings import check_range
from reorder.encoders.spans import SpanSettings
from reorder.encoders.windows import WindowBatch
from reorder.models.agreement import pair_agreement, pair_loss, per_word
from reorder.models.btg.model import BTGModel
from reorder.models.training import TrainingItems, TrainingModule
from reorder.structs import BTG
from reorder.text.subwords import SubwordBatch


@dataclass
class BTGLossSettings:
    """The config section `loss`; `conf/model/btg.yaml` explains each field."""

    sharpness: float
    pair_weight: float
    short: int = 1
    targets: int = 4

    def __post_init__(self) -> None:
        check_range(self, "sharpness pair_weight", 0)
        check_range(self, "short targets", 1)


class BTGBatch(NamedTuple):
    """Sentences, and what their links say of each pair of words."""

    words: SubwordBatch[Tensor] | WindowBatch
    agreement: Tensor  # [batch, words, words], from `pair_agreement`


class BTGTraining(TrainingModule):
    """Moves probability to the orders that break the fewest of the links' pairs."""

    settings_type = SpanSettings
    loss_type = BTGLossSettings
    model: BTGModel
    loss_settings: BTGLossSettings

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        def collate(indices: list[int]) -> BTGBatch:
            chosen = [examples[index] for index in indices]
            words = self.model.inputs([example.sentence for example in chosen])
            return BTGBatch(words, pair_agreement(chosen))

        short = self.loss_settings.short
        return TrainingItems([max(len(example.sentence), short) for example in examples], collate)

    def loss(self, batch: BTGBatch) -> Tensor:
        spans, swaps = self.network(batch.words)
        return btg_loss(spans, swaps, batch.words.lengths, batch.agreement, self.loss_settings)


def btg_loss(
    spans: Tensor, swaps: Tensor, lengths: Tensor, agreement: Tensor, settings: BTGLossSettings
) -> Tensor:
    """Per word: -log E[exp(-sharpness * errors)], plus a logistic loss on the pair scores.

    `errors` counts the pairs that an order puts the wrong way round. It is linear in the swaps,
    so the expectation is a ratio of partition functions. No sentence needs an order that a BTG
    can produce, or a total order at all.
    """
    scores, swaps = spans.unflatten(1, (2, 3)), swaps.float()
    everything = BTG(scores, lengths, swaps).log_partition
    faithful = BTG(scores, lengths, swaps + settings.sharpness * agreement).log_partition
    unchanged_errors = agreement.clamp(min=0).sum((1, 2))
    chart = everything - faithful + settings.sharpness * unchanged_errors
    pairs = pair_loss(swaps, agreement, lengths)
    return per_word(chart + settings.pair_weight * pairs, lengths, settings.short)
