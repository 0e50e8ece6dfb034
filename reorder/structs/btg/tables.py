"""The six score tables of a BTG, and how scores of word pairs fold into them.

Tables have the shape [batch, orientation, role, words + 1, words + 1]. A node of orientation o that
splits the span [i, j) at k scores

    tables[o, PARENT, i, j] + tables[o, LEFT, i, k] + tables[o, RIGHT, k, j].

The functions take tensors or arrays; `space` is `torch` or `numpy` to match.
"""

from types import ModuleType
from typing import Any, TypeVar

STRAIGHT, INVERTED = 0, 1
PARENT, LEFT, RIGHT = 0, 1, 2

Array = TypeVar("Array", bound=Any)


def fold_swaps(space: ModuleType, tables: Array, swaps: Array) -> None:
    """Change `tables` so that an order also earns `swaps[a, b]` for each pair a < b that it swaps.

    With C[i, j] the sum over the pairs inside [i, j), an inverted node swaps the pairs worth
    C[i, j] - C[i, k] - C[k, j]. `swaps` is [batch, words, words].
    """
    inside = _cumsum_backwards(space, space.triu(swaps, 1).cumsum(-1), -2)
    tables[:, INVERTED, :, :-1, 1:] += space.stack([inside, -inside, -inside], 1)


def unfold_swaps(space: ModuleType, marginals: Array) -> Array:
    """The transpose of `fold_swaps`: from the tables' marginals to those of the pairs a < b."""
    inverted = marginals[:, INVERTED, :, :-1, 1:]
    spans = inverted[:, PARENT] - inverted[:, LEFT] - inverted[:, RIGHT]
    return space.triu(_cumsum_backwards(space, spans.cumsum(-2), -1), 1)


def _cumsum_backwards(space: ModuleType, values: Array, axis: int) -> Array:
    return space.flip(space.flip(values, (axis,)).cumsum(axis), (axis,))
