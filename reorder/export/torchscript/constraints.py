"""Rows of constraints as masks of a chart's tables, in code that TorchScript can compile.

A batch's constraints are [batch, rows, 3]. TorchScript reads no global, so kinds are in figures:
0 wall, 1 zone, 2 group, 3 group with fixed ends, and -1 for padding.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot

from reorder.export.forbidden import forbidden_entries, forbidden_orders


def checked_rows(
    constraints: list[list[list[int]]] | None, lengths: list[int]
) -> list[list[list[int]]]:
    """Each sentence's rows, which must lie in it."""
    if constraints is None:
        return [torch.jit.annotate(list[list[int]], []) for _ in lengths]
    if len(constraints) != len(lengths):
        raise ValueError("constraints must have one list for each sentence")
    for index, rows in enumerate(constraints):
        for row in rows:
            if len(row) != 3 or row[0] < 0 or row[0] > 3:
                raise ValueError(f"a constraint is [kind from 0 to 3, start, end], not {row}")
            if row[1] < 0 or row[1] > row[2] or row[2] > lengths[index]:
                raise ValueError(f"the constraint {row} does not lie in sentence {index}")
    return constraints


def padded_rows(constraints: list[list[list[int]]]) -> Tensor:
    """A batch's constraints as a tensor. It is empty if there are none."""
    most = max([len(rows) for rows in constraints])
    padded = [rows + [[-1, -1, -1]] * (most - len(rows)) for rows in constraints]
    return torch.tensor(padded, dtype=torch.long).view(len(constraints), most, 3)


class ForbiddenEntries(nn.Module):
    """How many constraints mark each of `forbidden_entries`: [batch, table, size, size]."""

    entries: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("entries", torch.from_numpy(forbidden_entries()))

    def forward(self, constraints: Tensor, size: int) -> Tensor:
        kind, start, end = constraints[..., None].unbind(2)
        place = torch.arange(size, device=constraints.device)
        past_start = 1 + (place >= end).long() + (place > end)
        region = (place >= start) + (place > start) * past_start
        by_i, by_j = self.entries[kind, region], one_hot(region, 5).float()
        return torch.einsum("bcitr,bcjr->btij", [by_i, by_j])


class StirMask(nn.Module):
    """The entries that constraints forbid, in all the tables that `stir.tables` lists."""

    orders: Tensor

    def __init__(self, max_terminal: int) -> None:
        super().__init__()
        self.btg, self.max_terminal = ForbiddenEntries(), max_terminal
        self.register_buffer("orders", torch.from_numpy(forbidden_orders(max_terminal)))

    def forward(self, constraints: Tensor, size: int) -> Tensor:
        constraints = _nested(constraints, size)
        btg = self.btg(constraints, size) > 0
        # The spans that cross a constraint are those that a BTG's right child may not have.
        parser = btg[:, 2:3].expand(-1, 4, -1, -1)
        return torch.cat([parser, btg[:, 3:6], self.terminals(constraints, size)], 1)

    def terminals(self, constraints: Tensor, size: int) -> Tensor:
        """[batch, order, size, size], without the unchanged order."""
        kind, start, end = constraints[..., None].unbind(2)
        place = torch.arange(size, device=constraints.device)
        start = (start - place + 1).clamp(0, self.max_terminal + 2)
        end = (end - place + 1).clamp(0, self.max_terminal + 2)
        by_width = self.orders[kind, start, end].sum(1) > 0
        width = (place - place[:, None]).clamp(0, self.max_terminal)
        return by_width[:, place[:, None], width, 1:].permute(0, 3, 1, 2)


def _nested(constraints: Tensor, size: int) -> Tensor:
    """`Constraints.nested`: zones that share a word are joined, and a crossed group is a zone."""
    kind, start, end = constraints[..., None].unbind(2)
    place = torch.arange(size, device=constraints.device)
    changed = True
    while changed:
        is_zone = kind == 1
        free = ~(is_zone & (start < place) & (place < end)).any(1, True)
        earlier = place.where(free & (place <= start), 0).amax(2, True)
        later = place.where(free & (place >= end), size).amin(2, True)
        start, end = earlier.where(is_zone, start), later.where(is_zone, end)
        overlaps = (start < start.mT) & (start.mT < end) & (end < end.mT)
        crossed = ((overlaps | overlaps.mT) & (kind.mT > 0)).any(2, True) & (kind > 1)
        kind = kind.masked_fill(crossed, 1)
        changed = bool(crossed.any())
    return torch.cat([kind, start, end], 2)
