"""Training the BTG scorer from links alone, with no gold tree, for one target or several."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.alignment import AlignedSentence, Alignment, TargetedSentence
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.models.agreement import pair_agreement, pair_loss
from reorder.models.training import TrainingItems, loss_weights
from reorder.structs import BTG


@dataclass(frozen=True, slots=True)
class OrderedSentence(AlignedSentence):
    """An example with no links, but a teacher's order for each student head: [heads, words]."""

    orders: ndarray


class BTGBatch(NamedTuple):
    """Sentences, and labels: what the links to one target say of one sentence.

    The labels are sorted by target. With a single target, they are the sentences in their order.
    """

    inputs: Any  # the encoder's
    rows: Tensor  # [labels]: each one's sentence
    targets: Tensor  # [labels]: each one's head
    lengths: Tensor  # [labels]
    agreement: Tensor  # [labels, words, words], from `pair_agreement`
    weights: Tensor  # [labels], from `loss_weights`


class BTGScores(NamedTuple):
    """What the network gives for a batch's labels, as `BTG` takes it."""

    spans: Tensor  # [labels, 2, 3, words + 1, words + 1]
    swaps: Tensor  # [labels, words, words]


@dataclass(eq=False)
class BTGLoss:
    """-log E[exp(-sharpness * errors)], plus a logistic loss on the pair scores.

    `errors` counts the pairs that an order puts the wrong way round. It is linear in the swaps,
    so the expectation is a ratio of partition functions. No sentence needs an order that a BTG
    can produce, or a total order at all. `conf/model/btg.yaml` explains each field.
    """

    sharpness: float = 5.0
    pair_weight: float = 1.0
    short: int = 1
    targets: int = 4

    def __post_init__(self) -> None:
        check_range(self, "sharpness pair_weight", 0)
        check_range(self, "short targets", 1)

    def __call__(self, scores: BTGScores, batch: BTGBatch) -> Tensor:
        """[labels]: the loss of each."""
        spans, swaps = scores
        everything = BTG(spans, batch.lengths, swaps).log_partition
        faithful = BTG(spans, batch.lengths, swaps + self.sharpness * batch.agreement).log_partition
        unchanged_errors = batch.agreement.clamp(min=0).sum((1, 2))
        chart = everything - faithful + self.sharpness * unchanged_errors
        return chart + self.pair_weight * pair_loss(swaps, batch.agreement, batch.lengths)


class _Label(NamedTuple):
    target: int
    row: int
    example: AlignedSentence
    is_real: bool


_Item = list[tuple[int, AlignedSentence]]  # one sentence: heads, each with its example


def btg_items(
    examples: Sequence[AlignedSentence], encoder: Encoder, targets: Sequence[str], loss: BTGLoss
) -> TrainingItems:
    """An item is a sentence. The encoder reads it once, for up to `loss.targets` of its targets."""
    items = _by_sentence(examples, targets)
    sentences = [item[0][1].sentence for item in items]
    most_labels = max(map(_count_labels, items))
    drawn_labels = min(most_labels, loss.targets)

    def collate(indices: list[int], fillers: Sequence[int] = ()) -> BTGBatch:
        chosen = [sentences[index] for index in (*indices, *fillers)]
        labels = [
            _Label(head, row, example, True)
            for row, index in enumerate(indices)
            for head, example in _drawn(items[index], drawn_labels)
        ]
        if fillers:
            filler = _Label(0, len(chosen) - 1, items[fillers[-1]][0][1], False)
            labels += [filler] * (len(chosen) * drawn_labels - len(labels))
        labels.sort(key=lambda label: label.target)
        heads, rows, labelled, is_real = zip(*labels, strict=True)
        lengths = torch.tensor([len(example.sentence) for example in labelled])
        return BTGBatch(
            encoder.padded_inputs(chosen) if fillers else encoder.inputs(chosen),
            torch.tensor(rows),
            torch.tensor(heads),
            lengths,
            pair_agreement(labelled),
            loss_weights(lengths, is_real, loss.short),
        )

    is_random = most_labels > drawn_labels
    return TrainingItems(
        list(map(len, sentences)), collate, loss.short, encoder.can_pad(), is_random
    )


def _by_sentence(examples: Sequence[AlignedSentence], targets: Sequence[str]) -> list[_Item]:
    """A sentence that a target has N times is in N items."""
    heads = {target: head for head, target in enumerate(targets)}
    items: dict[tuple[tuple[str, ...], int], _Item] = {}
    alone: list[_Item] = []
    seen = Counter[tuple[tuple[str, ...], str]]()
    for example in examples:
        if isinstance(example, TargetedSentence):
            words = example.sentence.tokens
            seen[words, example.target] += 1
            item = items.setdefault((words, seen[words, example.target]), [])
            item.append((heads[example.target], example))
        else:
            alone.append([(0, example)])
    return [*items.values(), *alone]


def _count_labels(item: _Item) -> int:
    example = item[0][1]
    return len(example.orders if isinstance(example, OrderedSentence) else item)


def _drawn(item: _Item, most: int) -> _Item:
    """An item's labels, or `most` of them at random."""
    count, example = _count_labels(item), item[0][1]
    chosen = range(count) if count <= most else torch.randperm(count)[:most].tolist()
    if not isinstance(example, OrderedSentence):
        return [item[index] for index in chosen]
    return [
        (head, AlignedSentence(example.sentence, Alignment.of_order(example.orders[head])))
        for head in chosen
    ]
