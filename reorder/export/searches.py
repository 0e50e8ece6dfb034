"""The searches of BTG and STIR as modules that TorchScript can compile.

Each gives orders [batch, k, words] and their log-probabilities, with -inf past a sentence's last.
Those are worked out only if `scored`.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid, pad

from reorder.models.stir.tables import at_splits, terminal_orders
from reorder.structs.chart.tensor import Chart, best_splits, inside, log_partition


class BTGSearch(nn.Module):
    """Lawler's partition, as in `viterbi`, for all the sentences in step.

    A tree is the rank of the decision at each of its nodes, which are numbered from the top and the
    left. A later tree has an earlier one's ranks up to some node, one more there, and 0 after it.
    """

    def forward(
        self, spans: Tensor, swaps: Tensor, lengths: Tensor, k: int, scored: bool
    ) -> tuple[Tensor, Tensor]:
        tables = spans.double()  # the scores of pairs fold in as in `fold_swaps`
        within = swaps.double().triu(1).cumsum(2).flip(1).cumsum(1).flip(1)
        tables[:, 3, :-1, 1:].add_(within)
        tables[:, 4:, :-1, 1:].sub_(within[:, None])
        chart, size = inside(tables, lengths, 0, True), tables.shape[-1]
        rows = torch.arange(len(lengths), device=lengths.device)
        node = torch.arange(size, device=lengths.device)
        ranks, offers = lengths.new_zeros([len(rows), k, size]), tables.new_empty([len(rows), 0])
        score, departure = chart.nodes[:, lengths, 0, rows].amax(0), torch.zeros_like(lengths)
        orders: list[Tensor] = []
        scores: list[Tensor] = []
        for row in range(k):
            order, changes = _tree(chart, lengths, ranks[:, row], k > 1)
            orders.append(order)
            scores.append(score)
            if row + 1 < k:
                free = (node >= departure[:, None]) & (node < lengths[:, None] - 1)
                offers = torch.cat([offers, (score[:, None] + changes).where(free, _never())], 1)
                score, taken = offers.max(1)
                offers[rows, taken] = torch.full_like(score, _never())
                departure = taken % size
                shared = ranks[rows, taken // size] * (node <= departure[:, None])
                ranks[:, row + 1] = shared + (node == departure[:, None])
                if bool(score.max() == _never()):
                    break
        total = log_partition(tables, lengths, 0) if scored else scores[0]
        return torch.stack(orders, 1), (torch.stack(scores, 1) - total[:, None]).clamp(max=0.0)


def _never() -> float:
    return float("-inf")


def _tree(chart: Chart, lengths: Tensor, ranks: Tensor, ranked: bool) -> tuple[Tensor, Tensor]:
    """Each tree's order and, if `ranked`, what the next rank at each node adds to its score."""
    size, batch = ranks.shape[1], len(lengths)
    rows = torch.arange(batch, device=lengths.device)
    # A decision is side * size + cut. These are its children's places for a span at the very start.
    side = torch.arange(2, device=lengths.device).repeat_interleave(size)
    cut = torch.arange(size, device=lengths.device).repeat(2)
    left_at = (side * size + cut) * size * batch + rows[:, None]
    right_at = left_at + (size - 1) * size * batch
    # Each node's start, width, and the side that it may not have. The last takes what is no node.
    nodes = torch.tensor([0, 1, -1], device=lengths.device).repeat(batch, size, 1)
    nodes[:, 0, 1] = lengths
    moves, changes = torch.zeros_like(ranks), chart.left.new_zeros([batch, size])
    for node in range(size - 2):
        start, width, banned = nodes[:, node].split(1, 1)
        allowed = (cut > 0) & (cut < width) & (side != banned)
        right = (right_at + (start + width - width * size) * batch) * allowed
        scores = chart.left.take(left_at + start * batch) + chart.right.take(right)
        scores = scores.where(allowed, _never()).view(batch, 2, size)
        # The chart has each side's best score, with the node's own entry in it.
        best = chart.nodes[:, width[:, 0], start[:, 0], rows].T[:, :, None]
        scores = ((scores - scores.amax(2, True).clamp(min=-1e30)) + best).flatten(1)
        if ranked:
            values, order = scores.sort(dim=1, descending=True, stable=True)
            rank = ranks[:, node, None].clamp(max=2 * size - 2)
            decision = order.gather(1, rank)
            change = (values.gather(1, rank + 1) - values.gather(1, rank))[:, 0]
            changes[:, node] = change.nan_to_num(_never(), _never(), _never())
        else:
            decision = scores.argmax(1, True)
        flip, own = decision // size, torch.minimum(decision % size, width - 1).clamp(min=1)
        rest = width - own
        # Inverting moves the left child on by the right one's width, and that one back.
        edges = torch.cat([start, start + own, start + width], 1)
        moves.scatter_add_(1, edges, torch.cat([rest, -width, own], 1) * (flip * (rest > 0)))
        children = torch.cat([start, own, torch.full_like(own, -1), start + own, rest, flip], 1)
        children = children.view(batch, 2, 3)
        places = (node + torch.cat([own.sign(), own], 1)).where(children[:, :, 1] > 1, size - 1)
        nodes.scatter_(1, places[:, :, None].expand(batch, 2, 3), children)
    return (cut[:size] + moves.cumsum(1))[:, :-1].argsort(1), changes


class StirSearch(nn.Module):
    """Parse, then rank the classifiers' choices. `stir.tables` says which table is which."""

    def __init__(self, max_terminal: int) -> None:
        super().__init__()
        self.classes = [list(map(list, terminal_orders(n))) for n in range(1, max_terminal + 1)]

    def forward(
        self, spans: Tensor, swaps: Tensor, lengths: Tensor, k: int, scored: bool
    ) -> tuple[Tensor, Tensor]:
        splits = best_splits(spans[:, :4].double(), lengths, len(self.classes))
        logits = at_splits(spans[:, 4:7], splits).sum(1).double().cpu()
        either = logsigmoid(torch.stack([-logits, logits], 2))
        trees: list[list[list[int]]] = splits.tolist()
        sizes: list[int] = lengths.tolist()
        positions = torch.arange(spans.shape[-1] - 1).repeat(len(sizes), k, 1)
        logprobs = torch.full([len(sizes), k], _never(), dtype=torch.double)
        for index, tree in enumerate(trees):
            moves, scores = self.ranked(tree[: sizes[index] + 1], either[index], spans[index], k)
            positions[index, : len(moves), : sizes[index]].add_(moves)
            logprobs[index, : len(moves)] = scores
        return positions.argsort(2), logprobs

    def ranked(
        self, tree: list[list[int]], either: Tensor, tables: Tensor, k: int
    ) -> tuple[Tensor, Tensor]:
        """How far each word moves in the k best orders. The choices are independent."""
        found = torch.zeros([1, len(tree) - 1], dtype=torch.long), either.new_zeros([1])
        first = 0
        for cut in range(1, len(tree)):
            start, end = tree[cut][0], tree[cut][1]
            if end > 0:
                inverted = [end - cut] * (cut - start) + [start - cut] * (end - cut)
                found = _with_choice(found, start, [[0] * len(inverted), inverted], either[cut], k)
            if end == 0 and cut < len(tree) - 1:
                continue
            orders = self.classes[cut - first - 1]
            if len(orders) > 1:
                logits = pad(tables[7 : 6 + len(orders), first, cut].double().cpu(), [1, 0])
                moves = [[own.index(i) - i for i in range(cut - first)] for own in orders]
                found = _with_choice(found, first, moves, logits.log_softmax(0), k)
            first = cut
        return found


def _with_choice(
    found: tuple[Tensor, Tensor], start: int, moves: list[list[int]], scores: Tensor, k: int
) -> tuple[Tensor, Tensor]:
    totals, ranked = (
        (found[1][:, None] + scores).flatten().sort(dim=0, descending=True, stable=True)
    )
    extended = found[0][ranked[:k] // len(moves)]
    extended[:, start : start + len(moves[0])].add_(torch.tensor(moves)[ranked[:k] % len(moves)])
    return extended, totals[:k]
