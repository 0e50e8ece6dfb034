"""Training STIR's parser and its two classifiers together (sections 3.1 and 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor
from torch.nn.functional import cross_entropy, softplus

from reorder.core.alignment import AlignedSentence
from reorder.core.binary_tree import BinaryTree
from reorder.core.errors import InputError
from reorder.core.oracle import oracle_order
from reorder.core.settings import check_range
from reorder.models.agreement import pair_agreement, pair_loss, per_word
from reorder.models.stir.linear import LinearStirSettings
from reorder.models.stir.model import StirModel
from reorder.models.stir.neural import NeuralStirSettings
from reorder.models.stir.parallel import parallel_parse, respecting_spans
from reorder.models.stir.tables import (
    PARSER,
    at_splits,
    inversion_logits,
    terminal_logits,
    terminal_orders,
)
from reorder.models.training import TrainingItems, TrainingModule
from reorder.structs import STIR
from reorder.structs.chart.tables import OTHER, PARENT, fold_swaps

_NO_LABEL = -100  # which cross_entropy ignores


@dataclass
class StirLossSettings:
    """The config section `loss`; `conf/model/stir.yaml` explains each field."""

    forest: bool
    free_unaligned: bool
    tie_weight: float
    pair_weight: float
    short: int = 1

    def __post_init__(self) -> None:
        check_range(self, "tie_weight pair_weight", 0)
        check_range(self, "short", 1)


class StirBatch(NamedTuple):
    """Sentences, and what their links allow and ask for."""

    inputs: Any
    lengths: Tensor
    forbidden: Tensor  # [batch, 4, words + 1, words + 1]: entries that no target tree uses
    agreement: Tensor  # [batch, words, words], from `pair_agreement`
    terminals: Tensor  # [batch, L - 1, words]: the order of each contiguous span of 2 to L words


def forbidden_entries(
    tree: BinaryTree, respecting: ndarray, max_terminal: int, forest: bool
) -> ndarray:
    """[4, words + 1, words + 1]: what lies outside `tree`, or outside the forest of `respecting`.

    The parser cannot make a terminal of over `max_terminal` words. Such a terminal stays a
    constituent, with any tree at all inside it.
    """
    forbidden = np.zeros((4, *respecting.shape), bool)
    forbidden[[PARENT, OTHER]] = ~respecting if forest else True
    for start, _, end in tree.splits:
        forbidden[PARENT, start, end] = False
    for start, end in tree.terminals:
        forbidden[OTHER, start, end] = False
        if end - start > max_terminal:
            forbidden[[PARENT, OTHER], start + 1 : end] = True
            forbidden[[PARENT, OTHER], :, start + 1 : end] = True
            forbidden[:, start : end + 1, start : end + 1] = False
    return forbidden


class StirTraining(TrainingModule):
    """The parser learns the parallel parser's tree, or every tree that respects the links."""

    settings_type: ClassVar[type] = NeuralStirSettings
    loss_type = StirLossSettings
    model: StirModel
    loss_settings: StirLossSettings

    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        """A sentence that is one long terminal has nothing to teach, and is left out."""
        limit, free = self.model.max_terminal, self.loss_settings.free_unaligned
        trees = parallel_parse(examples, self.model.statistics, limit, free)
        kept = [
            pair
            for pair in zip(examples, trees, strict=True)
            if pair[1].splits or pair[1].length <= limit
        ]
        if not kept:
            raise InputError("no training sentence has a binary tree that respects its links")
        counts = {
            "long_terminal": sum(tree.longest_terminal > limit for _, tree in kept),
            "no_binary_tree": len(examples) - len(kept),
        }
        sizes = [max(tree.length, self.loss_settings.short) for _, tree in kept]
        return TrainingItems(
            sizes,
            lambda chosen: self._collate([kept[i] for i in chosen]),
            counts,
            counts["no_binary_tree"],
        )

    def _collate(self, parsed: list[tuple[AlignedSentence, BinaryTree]]) -> StirBatch:
        settings, limit = self.loss_settings, self.model.max_terminal
        examples = [example for example, _ in parsed]
        lengths = [tree.length for _, tree in parsed]
        forbidden = np.zeros((len(parsed), 4, max(lengths) + 1, max(lengths) + 1), bool)
        terminals = np.full((len(parsed), limit - 1, max(lengths)), _NO_LABEL)
        allowed = respecting_spans(examples, settings.free_unaligned)
        for row, (example, tree) in enumerate(parsed):
            size = tree.length + 1
            respecting = allowed[row, :size, :size]
            forbidden[row, :, :size, :size] = forbidden_entries(
                tree, respecting, limit, settings.forest
            )
            positions = oracle_order(example.alignment, tree.length, "stir").positions
            for width in range(2, limit + 1):
                orders = terminal_orders(width)
                for start in respecting.diagonal(width).nonzero()[0].tolist():
                    order = sorted(range(width), key=positions[start : start + width].__getitem__)
                    terminals[row, width - 2, start] = orders.index(tuple(order))
        return StirBatch(
            self.model.inputs([example.sentence for example in examples], examples),
            torch.tensor(lengths),
            torch.from_numpy(forbidden),
            pair_agreement(examples),
            torch.from_numpy(terminals),
        )

    def loss(self, batch: StirBatch) -> Tensor:
        """Per word: the log losses of the parser and of the classifiers of splits and terminals."""
        tables, pairs = self.network(batch.inputs)
        scores, limit = tables[:, PARSER], self.model.max_terminal
        targets = STIR(scores.masked_fill(batch.forbidden, -torch.inf), batch.lengths, limit)
        losses = STIR(scores, batch.lengths, limit).log_partition - targets.log_partition
        losses = losses + self._split_loss(tables, targets.best(), batch.agreement)
        for width in range(2, min(limit + 1, tables.shape[-1])):
            losses = losses + self._terminal_loss(tables, width, batch)
        if pairs is not None:
            auxiliary = pair_loss(pairs.float(), batch.agreement, batch.lengths)
            losses = losses + self.loss_settings.pair_weight * auxiliary
        return per_word(losses, batch.lengths, self.loss_settings.short)

    def _terminal_loss(self, tables: Tensor, width: int, batch: StirBatch) -> Tensor:
        """The loss on each span that may be a terminal. One whose pairs no link orders is a tie.

        Ties are common, and at full weight they would teach the classifier to move nothing.
        """
        logits = terminal_logits(tables, width)
        starts = logits.shape[-1]
        votes = sum(
            batch.agreement.diagonal(second - first, 1, 2)[:, first : first + starts].abs()
            for first, second in combinations(range(width), 2)
        )
        weights = torch.where(torch.as_tensor(votes) == 0, self.loss_settings.tie_weight, 1.0)
        labels = batch.terminals[:, width - 2, :starts]
        return (weights * cross_entropy(logits, labels, reduction="none")).sum(1)

    def _split_loss(self, tables: Tensor, spans: Tensor, agreement: Tensor) -> Tensor:
        """The loss on the parallel tree, or on the forest's tree that the parser likes best.

        A split is inverted if the links swap more of the pairs across it than they keep.
        """
        folded = agreement.new_zeros(len(tables), 2 * OTHER, *tables.shape[2:])
        fold_swaps(torch, folded, agreement)
        votes = at_splits(folded[:, OTHER:], spans).sum(1)
        weights = torch.where(votes == 0, self.loss_settings.tie_weight, 1.0) * (spans[..., 1] > 0)
        logits = inversion_logits(tables, spans)
        return (weights * softplus(torch.where(votes > 0, -logits, logits))).sum(1)


class LinearStirTraining(StirTraining):
    """STIR's training, for the log-linear model."""

    settings_type = LinearStirSettings
