"""The search of a BTG as a module that TorchScript can compile."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from reorder.export.torchscript.constraints import ForbiddenEntries
from reorder.structs.chart.tensor import Chart, inside


class BTGSearch(nn.Module):
    """Lawler's partition, as in `viterbi`, for all the sentences in step.

    A tree is the rank of the decision at each of its nodes, which are numbered from the top and the
    left. A later tree has an earlier one's ranks up to some node, one more there, and 0 after it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.counts = ForbiddenEntries()

    def forward(
        self,
        spans: Tensor,
        swaps: Tensor,
        lengths: Tensor,
        constraints: Tensor,
        k: int,
        scored: bool,
    ) -> tuple[Tensor, Tensor]:
        """Orders [batch, k, words] and their log-probabilities, with -inf past a sentence's last.

        The log-probabilities are worked out only if `scored`. `constraints` is from `padded_rows`.
        `spans` may be overwritten.
        """
        size = spans.shape[-1]
        # Folded pair scores grow with the square of the length, and then cancel.
        tables = spans.double() if scored or size > 64 else spans
        within = swaps.to(tables).triu(1).cumsum(2).flip(1).cumsum(1).flip(1)  # as in `fold_swaps`
        tables[:, 3, :-1, 1:].add_(within)
        tables[:, 4:, :-1, 1:].sub_(within[:, None])
        group_starts = self.forbid(tables, constraints)
        chart = inside(tables, lengths, 0, True, group_starts)
        decisions = _decisions(chart, tables)
        rows = torch.arange(len(lengths), device=lengths.device)
        node = torch.arange(size, device=lengths.device)
        ranks, offers = lengths.new_zeros([len(rows), k, size]), tables.new_empty([len(rows), 0])
        score, departure = chart.nodes[:, lengths, 0, rows].amax(0), torch.zeros_like(lengths)
        orders: list[Tensor] = []
        scores: list[Tensor] = []
        for row in range(k):
            order, changes = _tree(decisions, lengths, ranks[:, row], k > 1)
            orders.append(order)
            scores.append(score)
            if row + 1 < k:
                free = (node >= departure[:, None]) & (node < lengths[:, None] - 1)
                offers = torch.cat([offers, (score[:, None] + changes).where(free, _never())], 1)
                score, taken = offers.max(1)
                score = score.masked_fill(score < -1e29, _never())  # the chart's floor: forbidden
                offers[rows, taken] = torch.full_like(score, _never())
                departure = taken % size
                shared = ranks[rows, taken // size] * (node <= departure[:, None])
                ranks[:, row + 1] = shared + (node == departure[:, None])
                if bool(score.max() == _never()):
                    break
        total = scores[0]
        if scored:
            sums = inside(tables, lengths, 0, False, group_starts)
            total = sums.nodes[:, lengths, 0, rows].logsumexp(0)
        return torch.stack(orders, 1), (torch.stack(scores, 1) - total[:, None]).clamp(max=0.0)

    def forbid(self, tables: Tensor, constraints: Tensor) -> Tensor | None:
        """Lower the forbidden entries to the chart's floor, and give any `group_starts`."""
        if constraints.numel() == 0:
            return None
        (rows,) = torch.where(constraints[:, 0, 0] >= 0)  # most sentences have only padding
        counts = self.counts(constraints[rows], tables.shape[-1]).to(tables)
        tables.index_add_(0, rows, counts[:, :6], alpha=-1e30)
        group_starts = rows.new_zeros([len(tables), tables.shape[-1]])
        group_starts[rows] = (counts[:, 6] > 0).sum(1)
        return group_starts if bool(group_starts.any()) else None


def _never() -> float:
    return float("-inf")


class _Decisions(NamedTuple):
    """A chart, laid out so that all of a node's decisions are one row of each of these.

    A decision is 2 * cut + side, so that ties fall as they do in `viterbi`. A place is counted
    through the whole batch: sentence * size + place.
    """

    lefts: Tensor  # by start
    rights: Tensor  # by end * size + size - 1 - width
    parents: Tensor  # by start * size + width; a row has only the two sides
    barred: Tensor  # by (1 + the side that it may not have) * size + width: 0 or -inf
    group_starts: Tensor | None  # by end


def _decisions(chart: Chart, tables: Tensor) -> _Decisions:
    size, device = tables.shape[-1], tables.device
    lefts = chart.left.permute(3, 2, 1, 0).reshape(-1, 2 * size)
    rights = pad(chart.right.permute(3, 2, 1, 0).flatten(), [0, 2 * size]).unfold(0, 2 * size, 2)
    # In rows that are one longer, [start, end] comes to lie at [start, end - start].
    by_end = tables[:, 0::3].permute(0, 2, 3, 1).flatten(1, 2)
    by_width = pad(by_end, [0, 0, 0, size]).unflatten(1, [size, size + 1])
    parents = by_width[:, :, :size].reshape(-1, 1, 2)
    place, side = torch.arange(size, device=device), torch.arange(-1, 2, device=device)
    is_cut = (place > 0) & (place < place[:, None])
    allowed = is_cut[:, :, None] & (side.view(3, 1, 1, 1) != side[1:])
    barred = allowed.to(tables).log().view(-1, 2 * size)
    group_starts = chart.group_starts
    if group_starts is not None:
        firsts = torch.arange(len(tables), device=device)[:, None] * size
        group_starts = (firsts + group_starts).flatten()
    return _Decisions(lefts, rights, parents, barred, group_starts)


def _tree(chart: _Decisions, lengths: Tensor, ranks: Tensor, ranked: bool) -> tuple[Tensor, Tensor]:
    """Each tree's order and, if `ranked`, what the next rank at each node adds to its score.

    All the nodes of one depth go at once, because calls take more time here than arithmetic.
    """
    size, node_ranks = ranks.shape[1], ranks.flatten()
    first = torch.arange(len(lengths), device=lengths.device) * size
    # Each node's number, start and width, and the side that it may not have.
    nodes = torch.stack([first, first, lengths, torch.full_like(lengths, -1)])
    changes = torch.full_like(node_ranks, _never(), dtype=chart.lefts.dtype)
    splits: list[Tensor] = []
    while nodes.shape[1] > 0:
        node, start, width, banned = nodes.unbind(0)
        scores = chart.lefts.index_select(0, start)
        scores += chart.rights[(start + width + 1) * size - 1 - width]
        scores.view(-1, size, 2).add_(chart.parents.index_select(0, start * size + width))
        scores += chart.barred.index_select(0, (banned + 1) * size + width)
        if ranked:
            values, order = scores.sort(dim=1, descending=True, stable=True)
            rank = node_ranks[node].clamp(max=2 * size - 2)[:, None]
            decision = order.gather(1, rank)[:, 0]
            change = (values.gather(1, rank + 1) - values.gather(1, rank))[:, 0]
            changes[node] = change.nan_to_num(_never(), _never(), _never())
        else:
            decision = scores.argmax(1)
        flip = decision & 1
        left_width = torch.minimum(decision >> 1, width - 1).clamp(min=1)
        cut, right_width = start + left_width, width - left_width
        splits.append(torch.stack([start, left_width, right_width, flip]))
        left_banned, group_starts = torch.full_like(flip, -1), chart.group_starts
        if group_starts is not None:  # in a run, a left child has its parent's side
            left_banned = (1 - flip).where(start < group_starts[cut], left_banned)
        children = [node + 1, node + left_width, start, cut]
        children += [left_width, right_width, left_banned, flip]
        nodes = torch.cat(children).view(4, -1)
        nodes = nodes[:, nodes[2] > 1]
    return _order(torch.cat(splits, 1), torch.zeros_like(ranks)), changes.view(-1, size)


def _order(splits: Tensor, moves: Tensor) -> Tensor:
    """Inverting moves the left child on by the right one's width, and that one back."""
    start, left, right, flip = splits.unbind(0)
    edges = torch.cat([start, start + left, start + left + right])
    steps = torch.stack([right, -left - right, left]) * flip
    moved = moves.flatten().scatter_add(0, edges, steps.flatten()).view_as(moves).cumsum(1)
    return (torch.arange(moves.shape[1]).to(moves) + moved)[:, :-1].argsort(1)
