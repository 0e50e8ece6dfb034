"""The tree of nested blocks that a permutation moves."""

from __future__ import annotations

from dataclasses import dataclass

from reorder.core.permutation import Permutation


@dataclass(frozen=True, slots=True)
class Node:
    """The source words [start, end), which land side by side from output position `first` on."""

    start: int
    end: int
    first: int
    children: tuple[Node, ...] = ()

    @property
    def pattern(self) -> tuple[int, ...]:
        """Where each child goes: (0, 1) is a straight node and (1, 0) an inverted one."""
        landing = sorted(child.first for child in self.children)
        return tuple(landing.index(child.first) for child in self.children)


def factorize(permutation: Permutation) -> Node:
    """The left-branching permutation tree of at least one word (Zhang and Gildea 2007).

    Blocks merge as soon as they can. A permutation that a BTG can produce therefore gets its binary
    tree in Wu's (1997) normal form, and any other gets a node with four or more children.
    """
    stack: list[Node] = []
    for word, position in enumerate(permutation.positions):
        stack.append(Node(word, word + 1, position))
        while _reduce(stack):
            pass
    return stack[0]


def _reduce(stack: list[Node]) -> bool:
    """Merge the fewest blocks on top of the stack that fill a range of output positions."""
    top = stack[-1]
    low, high = top.first, top.first + top.end - top.start
    for depth in range(len(stack) - 2, -1, -1):
        block = stack[depth]
        low, high = min(low, block.first), max(high, block.first + block.end - block.start)
        if high - low == top.end - block.start:
            stack[depth:] = [Node(block.start, top.end, low, tuple(stack[depth:]))]
            return True
    return False
