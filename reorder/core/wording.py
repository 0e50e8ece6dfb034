"""A sentence in a new order, with other words in place of some."""

from collections.abc import Mapping, Sequence
from operator import gt
from types import MappingProxyType
from typing import NamedTuple

from reorder.core.constraints import Span

Order = Sequence[int]
Words = tuple[str, ...]


class Wording(NamedTuple):
    """An order, and by a word's old index what stands in its place: one word, several or none."""

    order: Order
    replacements: Mapping[int, Words] = MappingProxyType({})

    @property
    def moves(self) -> bool:
        """Whether any word has a new place."""
        return any(map(gt, self.order, self.order[1:]))

    @property
    def changes(self) -> bool:
        """Whether any word has a new place or is replaced."""
        return bool(self.replacements) or self.moves

    @property
    def origins(self) -> list[int]:
        """For each new word, the index of the old one that it is or stands for."""
        if not self.replacements:
            return list(self.order)
        return [word for word in self.order for _ in self.replacements.get(word, ("",))]


class Annotation(NamedTuple):
    """What a sentence's labels ask of any words that replace its own.

    Attributes:
        spans: each must keep a word, and no phrase may cross its edge.
        kept: words that must stay as they are, because a span ends inside them.
        single: words that must stay exactly one word.
        labelled: every word has a label, so one that stands for no old word cannot be added.
    """

    spans: Sequence[Span] = ()
    kept: frozenset[int] = frozenset()
    single: frozenset[int] = frozenset()
    labelled: bool = False
