"""Unlabelled binary trees with terminals of several words (DeNero and Uszkoreit 2011, 2.1)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import sub

Span = tuple[int, int]
Split = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class BinaryTree:
    """Each split (i, k, j) divides the span [i, j) at k. They are sorted by k."""

    length: int
    splits: tuple[Split, ...]

    @classmethod
    def of(cls, length: int, spans: Iterable[Sequence[int]]) -> BinaryTree:
        """Build a tree from `STIR.best`: the span that is split at each point, or (0, 0)."""
        return cls(length, tuple([(i, k, j) for k, (i, j) in enumerate(spans) if j]))

    @property
    def terminals(self) -> list[Span]:
        """The spans that are not split, from left to right."""
        points = [0, *(k for _, k, _ in self.splits), self.length]
        return list(pairwise(points)) if self.length else []

    @property
    def longest_terminal(self) -> int:
        """The number of words in the longest terminal."""
        points = [k for _, k, _ in self.splits]
        return max(map(sub, [*points, self.length], [0, *points]))

    @property
    def constituents(self) -> set[Span]:
        """The spans that another tree could lack: all but single words and the whole sentence."""
        spans = [*self.terminals, *((i, j) for i, _, j in self.splits)]
        return {(i, j) for i, j in spans if 1 < j - i < self.length}
