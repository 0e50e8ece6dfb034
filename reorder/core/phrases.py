"""Phrase-structure trees and predicate-argument structures."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Phrase(NamedTuple):
    """The words [start, end). One with no children is a single word, and its label is the tag."""

    label: str
    start: int
    end: int
    children: tuple[int, ...] = ()  # places in its tree
    function: str = ""  # as the SBJ of NP-SBJ


@dataclass(frozen=True, slots=True)
class PhraseTree:
    """The words' own nodes in order, then the others with children first and the root last.

    It is flat, because a tree can be deeper than Python can recurse.
    """

    nodes: tuple[Phrase, ...]

    def __len__(self) -> int:
        return self.nodes[-1].end if self.nodes else 0

    def top_down(self) -> list[Phrase]:
        """The nodes that have children, each before its own."""
        return list(self.nodes[len(self) :][::-1])


class TreeBuilder:
    """Builds a `PhraseTree` from the bottom up. Word i is node i."""

    def __init__(self, tags: Iterable[str]) -> None:
        self.nodes = [Phrase(tag, word, word + 1) for word, tag in enumerate(tags)]

    def add(self, label: str, children: Iterable[int], function: str = "") -> int:
        """A node over neighbours, in any order. Returns its place."""
        places = tuple(sorted(children, key=lambda child: self.nodes[child].start))
        start, end = self.nodes[places[0]].start, self.nodes[places[-1]].end
        self.nodes.append(Phrase(label, start, end, places, function))
        return len(self.nodes) - 1

    def tree(self) -> PhraseTree:
        """The node added last is the root."""
        return PhraseTree(tuple(self.nodes))


class Role(NamedTuple):
    """The words [start, end) in a role such as A0, AM-TMP or `PREDICATE`."""

    label: str
    start: int
    end: int


PREDICATE = "Pred"
# One predicate and its arguments: in source order, and not overlapping.
Proposition = tuple[Role, ...]
