"""What a STIR network scores, and how its two reordering classifiers read that (section 2.4).

A network gives [batch, table, words + 1, words + 1]. The first four tables are the parser's. The
next three add up, as parent, left and right, to the log-odds that a split is inverted. Each of the
rest has the logit of one order of a terminal's words, against 0 for the unchanged order.
"""

from itertools import permutations
from math import factorial

import torch
from torch import Tensor
from torch.nn.functional import pad

PARSER, _INVERSION, _TERMINAL = slice(0, 4), slice(4, 7), 7
# A terminal of L words has L! orders.
LONGEST_TERMINAL = 4


def table_count(max_terminal: int) -> int:
    """How many tables a network must give."""
    return _TERMINAL + factorial(max_terminal) - 1


def terminal_orders(width: int) -> list[tuple[int, ...]]:
    """The classes of the terminal classifier, the unchanged order first."""
    return list(permutations(range(width)))


def terminal_logits(tables: Tensor, width: int) -> Tensor:
    """[batch, order, start], for the terminals of one width."""
    changed = tables[:, _TERMINAL : table_count(width)].diagonal(width, -2, -1)
    return pad(changed.float(), (0, 0, 1, 0))


def inversion_logits(tables: Tensor, spans: Tensor) -> Tensor:
    """[batch, words + 1], for the splits of `STIR.best`."""
    return at_splits(tables[:, _INVERSION].float(), spans).sum(1)


def at_splits(tables: Tensor, spans: Tensor) -> Tensor:
    """[batch, 3, words + 1]: three tables' entries for each split's parent, left and right span."""
    size = tables.shape[-1]
    (start, end), cut = spans.unbind(-1), torch.arange(size, device=spans.device)
    cells = torch.stack([start * size + end, start * size + cut, cut * size + end], dim=1)
    return tables.flatten(2).gather(2, cells)
