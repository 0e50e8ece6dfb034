"""The six score tables of a BTG, and how scores of word pairs fold into them.

Tables have the shape [batch, orientation, role, words + 1, words + 1]. A node of orientation o that
splits the span [i, j) at k scores

    tables[o, PARENT, i, j] + tables[o, LEFT, i, k] + tables[o, RIGHT, k, j].
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

STRAIGHT, INVERTED = 0, 1
PARENT, LEFT, RIGHT = 0, 1, 2


def fold_swaps(tables: Tensor, swaps: Tensor) -> Tensor:
    """Tables under which an order also earns `swaps[a, b]` for each pair a < b that it swaps.

    With C[i, j] the sum over the pairs inside [i, j), an inverted node swaps the pairs worth
    C[i, j] - C[i, k] - C[k, j]. `swaps` is [batch, words, words].
    """
    inside = pad(swaps.triu(1).cumsum(-1).flip(-2).cumsum(-2).flip(-2), (1, 0, 0, 1))
    folded = tables.clone()
    folded[:, INVERTED] += torch.stack([inside, -inside, -inside], dim=1)
    return folded


def unfold_swaps(marginals: Tensor) -> Tensor:
    """The transpose of `fold_swaps`: from the tables' marginals to those of the pairs a < b."""
    parent, left, right = marginals[:, INVERTED].unbind(1)
    spans = (parent - left - right)[:, :-1, 1:]
    return spans.cumsum(-2).flip(-1).cumsum(-1).flip(-1).triu(1)
