"""STIR's search as a module that TorchScript can compile."""

import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid, pad

from reorder.export.torchscript.constraints import StirMask
from reorder.models.stir.tables import at_splits, terminal_orders
from reorder.structs.chart.tensor import best_splits


class StirSearch(nn.Module):
    """Parse, then rank the classifiers' choices. `stir.tables` says which table is which."""

    def __init__(self, max_terminal: int) -> None:
        super().__init__()
        self.classes = [list(map(list, terminal_orders(n))) for n in range(1, max_terminal + 1)]
        self.mask = StirMask(max_terminal)

    def forward(
        self,
        spans: Tensor,
        swaps: Tensor,
        lengths: Tensor,
        constraints: Tensor,
        k: int,
        scored: bool,
    ) -> tuple[Tensor, Tensor]:
        """The arguments and results are those of `BTGSearch`."""
        if constraints.numel() > 0:
            spans = spans.masked_fill(self.mask(constraints, spans.shape[-1]), float("-inf"))
        splits = best_splits(spans[:, :4].double(), lengths, len(self.classes))
        logits = at_splits(spans[:, 4:7], splits).sum(1).double().cpu()
        either = logsigmoid(torch.stack([-logits, logits], 2))
        trees: list[list[list[int]]] = splits.tolist()
        sizes: list[int] = lengths.tolist()
        positions = torch.arange(spans.shape[-1] - 1).repeat(len(sizes), k, 1)
        logprobs = torch.full([len(sizes), k], float("-inf"), dtype=torch.double)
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
                moves = [[order.index(i) - i for i in range(cut - first)] for order in orders]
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
