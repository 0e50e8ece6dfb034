"""The tensor back end: the recurrence of `tables` as batched operations, for any device.

Each span width takes a fixed number of calls, over all sentences, spans and split points at once,
and nothing waits for the device but `k_best`, which is the CPU's. All but that and
`hessian_product` can be compiled by `torch.jit.script`, which is why tables are numbered here in
figures: 0 parent, 1 left, 2 right, 3 other.

Charts are [kind, width, start, batch]. Right children are kept as [kind, words - width, end, batch]
instead, so that the two children of all the splits of one width are two aligned slices.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.autograd import forward_ad

from reorder.structs.chart.compiled import k_best as k_best


class Chart(NamedTuple):
    """Inside scores: of a span as `parent` and as `other`, as a left child, as a right child."""

    nodes: Tensor
    left: Tensor
    right: Tensor
    group_starts: Tensor | None


def log_partition(tables: Tensor, lengths: Tensor, max_terminal: int) -> Tensor:
    """[batch], from the inside pass alone."""
    return _root(inside(tables, lengths, max_terminal, False), lengths)


def inside_outside(
    tables: Tensor, lengths: Tensor, max_terminal: int, group_starts: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """The log-partition, and the marginals in the shape of `tables`."""
    chart = inside(tables, lengths, max_terminal, False, group_starts)
    return _root(chart, lengths), outside(chart, lengths, False).clamp_(max=1.0)


def hessian_product(tables: Tensor, lengths: Tensor, max_terminal: int, vector: Tensor) -> Tensor:
    """The marginals' derivative along `vector`, in forward mode, which keeps O(n²) memory."""
    with forward_ad.dual_level():
        dual = forward_ad.make_dual(tables.detach().contiguous(), vector.contiguous())
        tangent = forward_ad.unpack_dual(inside_outside(dual, lengths, max_terminal)[1]).tangent
    return torch.zeros_like(tables) if tangent is None else tangent


def best_order(tables: Tensor, lengths: Tensor, group_starts: Tensor | None = None) -> Tensor:
    """[batch, words]: a BTG's best order."""
    used = outside(inside(tables, lengths, 0, True, group_starts), lengths, True)[:, 3:].long()
    place = torch.arange(used.shape[-1], device=used.device)
    # Inverting [i, j) at k moves a word by i + j, less i + k on the left or k + j on the right.
    moves = (used[:, 0] - used[:, 1] - used[:, 2]) * (place[:, None] + place)
    positions = place + (moves.sum(2) - moves.sum(1)).cumsum(1)
    return positions[:, :-1].argsort(1)


def best_splits(tables: Tensor, lengths: Tensor, max_terminal: int) -> Tensor:
    """[batch, words + 1, 2]: the span that STIR's best tree splits at each point, or (0, 0)."""
    used = outside(inside(tables, lengths, max_terminal, True), lengths, True).long()
    place = torch.arange(used.shape[-1], device=used.device)
    return torch.stack([(used[:, 1] * place[:, None]).sum(1), (used[:, 2] * place).sum(2)], dim=-1)


def split_shares(tables: Tensor, lengths: Tensor, max_terminal: int) -> Tensor:
    """[batch, i, k, j]: the probability that STIR splits [i, j) at k, given that it splits it."""
    chart = inside(tables, lengths, max_terminal, False)
    left, right = _by_ends(chart.left, False, _floor()), _by_ends(chart.right, True, _floor())
    return (left[:, 0, :, :, None] + right[:, 0, None]).softmax(2)


def inside(
    tables: Tensor,
    lengths: Tensor,
    max_terminal: int,
    best: bool,
    group_starts: Tensor | None = None,
) -> Chart:
    """Sum over subtrees in log space or, with `best`, maximize.

    `group_starts` is [batch, words + 1], and `constraints` explains it.
    """
    cells = _by_width(tables, lengths)
    sides, words = cells.shape[0] // 3, cells.shape[1] - 1
    nodes, left, right = cells[0::3], cells[1::3], torch.full_like(cells[2::3], _floor())
    if sides == 1:
        nodes[0, :2], nodes[1, max_terminal + 1 :] = _floor(), _floor()
    as_right = cells[2::3]
    for width in range(1, words + 1):
        starts = words + 1 - width
        both, entry = nodes[:, width, :starts], as_right[:, width, :starts]
        if width > 1:
            terms = left[:, 1:width, :starts] + right[:, starts:words, width:]
            # The second form is logsumexp in a third of the calls.
            total = terms.amax(1) if best else terms.amax(1) - terms.log_softmax(1).amax(1)
            both[:sides].add_(total)
        if width >= sides:  # a BTG's single words are worth 1
            either = both.amax(0) if best else torch.logaddexp(both[0], both[1])
            if group_starts is None:
                left[:, width, :starts].add_(either)
            else:
                left[:, width, :starts].add_(both.where(_in_run(group_starts, width), either))
            entry = entry + (either if sides == 1 else both.flip(0))
        right[:, words - width, width:] = entry
    return Chart(nodes, left, right, group_starts)


def outside(chart: Chart, lengths: Tensor, best: bool) -> Tensor:
    """Let the root's probability flow down the chart; with `best`, all of it the best way.

    The result has the shape of the tables: their marginals, or 1 where the best tree uses them.
    """
    sides, words = chart.left.shape[0], chart.left.shape[1] - 1
    left, right = torch.zeros_like(chart.left), torch.zeros_like(chart.right)
    nodes = _shares(chart.nodes, 0, best)
    nodes[:, :sides] = 0.0
    widths = torch.arange(words + 1, device=lengths.device)[:, None]
    root = torch.zeros_like(nodes[0])
    root[:, 0] = (widths == lengths) & ~_root(chart, lengths).isneginf()
    for width in range(words, sides - 1, -1):
        starts = words + 1 - width
        flow, as_right = nodes[:, width], right[:, words - width, width:]
        as_left, group_starts = left[:, width], chart.group_starts
        if group_starts is not None:  # in a run, a left child has its parent's side
            as_left = as_left.clone()
            in_run = as_left[:, :starts] * _in_run(group_starts, width)
            as_left[:, :starts].sub_(in_run)
            as_right = as_right + in_run.flip(0)
        free = as_left.sum(0) + root[width]
        if sides == 1:
            free[:starts].add_(as_right[0])
        flow = flow.mul_(free)[:sides, :starts]
        if sides == 2:
            flow.add_(as_right.flip(0))
        if width > 1:
            terms = chart.left[:, 1:width, :starts] + chart.right[:, starts:words, width:]
            share = _shares(terms, 1, best).mul_(flow[:, None])
            left[:, 1:width, :starts].add_(share)
            right[:, starts:words, width:].add_(share)
    flows = nodes.new_empty([nodes.shape[-1], 2 + 2 * sides, words + 1, words + 1])
    flows[:, 0::3], flows[:, 1::3] = _by_ends(nodes, False, 0.0), _by_ends(left, False, 0.0)
    flows[:, 2::3] = _by_ends(right, True, 0.0)
    return flows


def _in_run(group_starts: Tensor, width: int) -> Tensor:
    """[start, batch]: the spans of a width that start before the group that they end in."""
    ends = group_starts[:, width:].T
    return torch.arange(len(ends), device=ends.device)[:, None] < ends


def _floor() -> float:
    """Stands for -inf. It is finite so that a span with no tree gives no NaN."""
    return -1e30


def _shares(scores: Tensor, axis: int, best: bool) -> Tensor:
    if best:
        return torch.zeros_like(scores).scatter_(axis, scores.argmax(axis, keepdim=True), 1.0)
    return scores.softmax(axis)


def _root(chart: Chart, lengths: Tensor) -> Tensor:
    total = chart.nodes[:, :, 0].logsumexp(0).gather(0, lengths[None])[0]
    total = total.masked_fill(total < _floor() / 2, float("-inf"))
    return total.masked_fill(lengths < chart.left.shape[0], 0.0)


def _by_width(tables: Tensor, lengths: Tensor) -> Tensor:
    """[batch, table, start, end] to [table, width, start, batch], with no entry past a length."""
    size = tables.shape[-1]
    start = torch.arange(size, device=tables.device)
    end = start + start[:, None]
    table = torch.arange(tables.shape[1], device=tables.device)[:, None, None]
    cell = (table * size + start) * size + end.clamp(max=size - 1)
    cells = (
        tables.flatten(1).T.contiguous().index_select(0, cell.flatten()).unflatten(0, cell.shape)
    )
    outside_sentence = (end[:, :, None] > lengths) | (end == start)[:, :, None]
    return cells.clamp_(min=_floor()).masked_fill_(outside_sentence, _floor())


def _by_ends(chart: Tensor, is_right: bool, empty: float) -> Tensor:
    """A chart as [batch, kind, start, end], with `empty` where the end is not past the start."""
    size = chart.shape[1]
    end = torch.arange(size, device=chart.device)
    width = (end - end[:, None]).clamp(min=0)
    cell = (size - 1 - width) * size + end if is_right else width * size + end[:, None]
    cells = chart.flatten(1, 2).index_select(1, cell.flatten()).unflatten(1, [size, size])
    return cells.masked_fill_((width == 0)[:, :, None], empty).permute(3, 0, 1, 2)
