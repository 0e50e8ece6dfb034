"""Training STIR's parser and its two classifiers together (sections 3.1 and 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor
from torch.nn.functional import cross_entropy, softplus

from reorder.core.alignment import AlignedSentence, content_of
from reorder.core.binary_tree import BinaryTree
from reorder.core.errors import InputError
from reorder.core.oracle import oracle_order
from reorder.core.settings import check_range
from reorder.formats.files.shared_work import shared
from reorder.models.agreement import pair_agreement, pair_loss
from reorder.models.stir.model import StirModel
from reorder.models.stir.parallel import parallel_parse, respecting_spans
from reorder.models.stir.tables import (
    PARSER,
    at_splits,
    inversion_logits,
    terminal_logits,
    terminal_orders,
)
from reorder.models.training import TrainingItems, loss_weights, real_then_fillers
from reorder.structs import STIR
from reorder.structs.chart.tables import OTHER, PARENT, fold_swaps

_NO_LABEL = -100  # which cross_entropy ignores


class StirBatch(NamedTuple):
    """Sentences, and what their links allow and ask for."""

    inputs: Any
    lengths: Tensor
    forbidden: Tensor  # [batch, 4, words + 1, words + 1]: entries that no target tree uses
    agreement: Tensor  # [batch, words, words], from `pair_agreement`
    terminals: Tensor  # [batch, L - 1, words]: the order of each contiguous span of 2 to L words
    weights: Tensor  # [batch], from `loss_weights`


class StirScores(NamedTuple):
    """What the network gives for a batch."""

    tables: Tensor  # [batch, table, words + 1, words + 1], as `tables` describes them
    swaps: Tensor | None  # [batch, words, words], from a neural encoder only


@dataclass(eq=False)
class STIRLoss:
    """The log losses of the parser, and of the classifiers of splits and terminals.

    The parser learns the parallel parser's tree, or every tree that respects the links.
    `conf/model/stir.yaml` explains each field.
    """

    forest: bool = True
    free_unaligned: bool = True
    tie_weight: float = 0.1
    pair_weight: float = 1.0
    short: int = 1

    def __post_init__(self) -> None:
        check_range(self, "tie_weight pair_weight", 0)
        check_range(self, "short", 1)

    def __call__(self, scores: StirScores, batch: StirBatch) -> Tensor:
        """[batch]: the loss of each sentence."""
        tables, limit = scores.tables, batch.terminals.shape[1] + 1
        parser = tables[:, PARSER]
        targets = STIR(parser.masked_fill(batch.forbidden, -torch.inf), batch.lengths, limit)
        losses = STIR(parser, batch.lengths, limit).log_partition - targets.log_partition
        losses = losses + self._split_loss(tables, targets.best(), batch.agreement)
        for width in range(2, min(limit + 1, tables.shape[-1])):
            losses = losses + self._terminal_loss(tables, width, batch)
        if scores.swaps is not None:
            auxiliary = pair_loss(scores.swaps.float(), batch.agreement, batch.lengths)
            losses = losses + self.pair_weight * auxiliary
        return losses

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
        weights = torch.where(torch.as_tensor(votes) == 0, self.tie_weight, 1.0)
        labels = batch.terminals[:, width - 2, :starts]
        return (weights * cross_entropy(logits, labels, reduction="none")).sum(1)

    def _split_loss(self, tables: Tensor, spans: Tensor, agreement: Tensor) -> Tensor:
        """The loss on the parallel tree, or on the forest's tree that the parser likes best.

        A split is inverted if the links swap more of the pairs across it than they keep.
        """
        folded = agreement.new_zeros(len(tables), 2 * OTHER, *tables.shape[2:])
        fold_swaps(torch, folded, agreement)
        votes = at_splits(folded[:, OTHER:], spans).sum(1)
        weights = torch.where(votes == 0, self.tie_weight, 1.0) * (spans[..., 1] > 0)
        logits = inversion_logits(tables, spans)
        return (weights * softplus(torch.where(votes > 0, -logits, logits))).sum(1)


def stir_items(
    examples: Sequence[AlignedSentence], model: StirModel, loss: STIRLoss
) -> TrainingItems:
    """An item is a sentence. One that is a single long terminal has nothing to teach."""
    limit, statistics = model.max_terminal, model.statistics
    trees = shared(
        lambda: parallel_parse(examples, statistics, limit, loss.free_unaligned),
        key=lambda: (
            ("trees", limit, loss.free_unaligned),
            [array.tobytes() for array in statistics.phrases],
            content_of(examples),
        ),
    )
    kept = [
        (example, tree)
        for example, tree in zip(examples, trees, strict=True)
        if tree.splits or tree.length <= limit
    ]
    if not kept:
        raise InputError("no training sentence has a binary tree that respects its links")
    encoder = getattr(model.network, "encoder", None)

    def collate(indices: list[int], fillers: Sequence[int] = ()) -> StirBatch:
        rows = [kept[index] for index in (*indices, *fillers)]
        chosen, parses = zip(*rows, strict=True)
        sentences = [example.sentence for example in chosen]
        lengths = torch.tensor(list(map(len, sentences)))
        forbidden, terminals = _targets(chosen, parses, limit, loss)
        if encoder and fillers:
            inputs = encoder.padded_inputs(sentences)
        else:
            inputs = model.inputs(sentences, chosen)
        return StirBatch(
            inputs,
            lengths,
            forbidden,
            pair_agreement(chosen),
            terminals,
            loss_weights(lengths, real_then_fillers(indices, fillers), loss.short),
        )

    left_out = len(examples) - len(kept)
    with_long = sum(tree.longest_terminal > limit for _, tree in kept)
    return TrainingItems(
        [tree.length for _, tree in kept],
        collate,
        loss.short,
        can_pad=encoder is not None and encoder.can_pad(),
        is_random=encoder is None,  # the log-linear model hides some sentences' tags
        counts={"long_terminal": with_long, "no_binary_tree": left_out},
    )


def _targets(
    examples: Sequence[AlignedSentence], trees: Sequence[BinaryTree], limit: int, loss: STIRLoss
) -> tuple[Tensor, Tensor]:
    """The fields `forbidden` and `terminals` of a batch."""
    allowed = respecting_spans(examples, loss.free_unaligned)
    longest = allowed.shape[1] - 1
    forbidden = np.zeros((len(examples), 4, longest + 1, longest + 1), bool)
    terminals = np.full((len(examples), limit - 1, longest), _NO_LABEL)
    for row, (example, tree) in enumerate(zip(examples, trees, strict=True)):
        size = tree.length + 1
        respecting = allowed[row, :size, :size]
        forbidden[row, :, :size, :size] = forbidden_entries(tree, respecting, limit, loss.forest)
        positions = oracle_order(example.alignment, tree.length, "stir").positions
        for width in range(2, limit + 1):
            orders = terminal_orders(width)
            for start in respecting.diagonal(width).nonzero()[0].tolist():
                order = sorted(range(width), key=positions[start : start + width].__getitem__)
                terminals[row, width - 2, start] = orders.index(tuple(order))
    return torch.from_numpy(forbidden), torch.from_numpy(terminals)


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
