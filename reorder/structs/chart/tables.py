"""The score tables of a chart, and how scores of word pairs fold into them.

Tables have the shape [batch, table, words + 1, words + 1]. A node that splits [i, j) at k scores

    tables[PARENT, i, j] + tables[LEFT, i, k] + tables[RIGHT, k, j].

A BTG has these three for straight nodes and, from table OTHER on, three more for inverted ones. In
Wu's (1997) normal form a right child never has its parent's orientation. STIR has the three and, as
table OTHER, the scores of terminals. So either way a span is one of two things:

    parent[i, j] = tables[PARENT, i, j] * sum over k of left[i, k] * right[k, j]
    left[i, j]   = tables[LEFT, i, j]   * (parent + other)[i, j]
    right[i, j]  = tables[RIGHT, i, j]  * (parent + other)[i, j]    for STIR
                 = tables[RIGHT, i, j]  * other[i, j]               for a BTG

In a BTG, `other` follows the same recurrence with the two exchanged, and a single word is worth 1.

The functions take tensors or arrays; `space` is `torch` or `numpy` to match.
"""

from types import ModuleType
from typing import Any, TypeVar

PARENT, LEFT, RIGHT, OTHER = 0, 1, 2, 3

Array = TypeVar("Array", bound=Any)


def fold_swaps(space: ModuleType, tables: Array, swaps: Array) -> None:
    """Change a BTG's tables so that an order earns `swaps[a, b]` if it swaps the pair a < b.

    With C[i, j] the sum over the pairs inside [i, j), an inverted node swaps the pairs worth
    C[i, j] - C[i, k] - C[k, j]. `swaps` is [batch, words, words].
    """
    inside = _cumsum_backwards(space, space.triu(swaps, 1).cumsum(-1), -2)
    tables[:, OTHER:, :-1, 1:] += space.stack([inside, -inside, -inside], 1)


def unfold_swaps(space: ModuleType, marginals: Array) -> Array:
    """The transpose of `fold_swaps`: from the tables' marginals to those of the pairs a < b."""
    inverted = marginals[:, OTHER:, :-1, 1:]
    spans = inverted[:, PARENT] - inverted[:, LEFT] - inverted[:, RIGHT]
    return space.triu(_cumsum_backwards(space, spans.cumsum(-2), -1), 1)


def _cumsum_backwards(space: ModuleType, values: Array, axis: int) -> Array:
    return space.flip(space.flip(values, (axis,)).cumsum(axis), (axis,))
