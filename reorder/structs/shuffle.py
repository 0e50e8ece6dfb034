"""The uniform distribution over all the permutations that some constraints allow."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from reorder.core.constraints import Constraints, Span


class _Node(NamedTuple):
    """Spans that are side by side. Those in `movable` are shuffled, and the others stay."""

    children: list[Span]
    movable: slice


class Shuffles:
    """Each span is a block that moves whole, and the blocks of each group are shuffled inside it.

    That is uniform wherever no two spans overlap only in part. Those that do keep their order.
    """

    def __init__(self, length: int, constraints: Constraints | None) -> None:
        given = constraints or Constraints()
        self._length, parts = length, list(pairwise([0, *given.walls, length]))
        self._nodes = [_Node(parts, slice(0))]
        for low, high in parts:
            self._add_part(low, high, given.within(low, high))

    @property
    def log_count(self) -> float:
        """The log of the number of orders."""
        return sum(math.lgamma(len(node.children[node.movable]) + 1) for node in self._nodes)

    def draw(self, generator: Generator) -> ndarray:
        """One order."""
        positions = np.zeros(self._length, np.int64)
        for children, movable in self._nodes:
            moved, offset = children.copy(), 0
            moved[movable] = map(tuple, generator.permutation(moved[movable]).tolist())
            for start, end in moved:
                positions[start:end] += offset
                offset += end - start
        return positions.argsort(kind="stable")

    def _add_part(self, low: int, high: int, constraints: Constraints | None) -> None:
        if constraints and constraints.walls:  # from a span that reaches out of the part
            parts = list(pairwise([0, *constraints.walls, high - low]))
            self._nodes.append(_Node([(low + a, low + b) for a, b in parts], slice(0)))
            for a, b in parts:
                self._add_part(low + a, low + b, constraints.within(a, b))
            return
        nested = (constraints or Constraints()).nested()
        zones = [(low + a, low + b) for a, b in nested.zones]
        fixed = [(low + a, low + b) for a, b, fixed_ends in nested.groups if fixed_ends]
        spans = {(low, high), *zones, *((low + a, low + b) for a, b, _ in nested.groups)}
        for start, end in sorted(spans):
            children, place = [], start
            while place < end:
                ends = (b for a, b in spans if a == place and b <= end and (a, b) != (start, end))
                children.append((place, place := max(ends, default=place + 1)))
            first = any(a == start and end <= b for a, b in fixed)
            last = any(b == end and a <= start for a, b in fixed)
            in_zone = any(a <= start and end <= b for a, b in zones)
            movable = slice(0) if in_zone else slice(int(first), len(children) - last)
            self._nodes.append(_Node(children, movable))
