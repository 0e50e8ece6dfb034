"""A permutation of a sentence, and a sentence together with one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import ClassVar, TypeVar

from reorder.core.errors import InputError
from reorder.core.frozen import unchecked_constructor
from reorder.core.sentence import Sentence

Item = TypeVar("Item")


@lru_cache(maxsize=64)
def _indices(length: int) -> frozenset[int]:
    return frozenset(range(length))


@dataclass(frozen=True, slots=True)
class Permutation:
    """`order[k]` is the source index of the k-th output word, counted from 0."""

    order: tuple[int, ...]

    def __post_init__(self) -> None:
        if set(self.order) != (wanted := _indices(len(self.order))):
            missing = wanted.difference(self.order)
            raise InputError(
                f"not a permutation: {min(missing)} is missing; an order of {len(self)} words "
                f"holds each number from 0 to {len(self) - 1} once"
            )

    def __len__(self) -> int:
        return len(self.order)

    @classmethod
    def identity(cls, length: int) -> Permutation:
        """The order that moves nothing."""
        return cls(tuple(range(length)))

    @classmethod
    def unchecked(cls, order: tuple[int, ...]) -> Permutation:
        """Skip the check, for a caller that has checked a whole batch of orders at once."""
        return unchecked_permutation(order)

    @property
    def positions(self) -> tuple[int, ...]:
        """The inverse of `order`: `positions[i]` is where source word i goes."""
        return tuple(sorted(range(len(self)), key=self.order.__getitem__))

    def apply(self, items: Sequence[Item]) -> tuple[Item, ...]:
        """One item per source word, put into the new order."""
        return tuple([items[index] for index in self.order])


@dataclass(frozen=True, slots=True)
class Reordering:
    """A sentence in a new order.

    `logprob` is a natural log, and None where it was not computed. `exact` is False if the search
    ran out of its budget, so that a better order may have been missed.
    """

    # The package sets this, so that the core needs to know nothing of drawing.
    html_renderer: ClassVar[Callable[[Reordering], str]]

    source: Sentence
    permutation: Permutation
    logprob: float | None = None
    exact: bool = True

    @property
    def order(self) -> list[int]:
        """The source index of each output word."""
        return list(self.permutation.order)

    @property
    def positions(self) -> list[int]:
        """The output index of each source word."""
        return list(self.permutation.positions)

    @property
    def words(self) -> list[str]:
        """The words in their new order."""
        tokens = self.source.tokens
        return [tokens[index] for index in self.permutation.order]

    @property
    def offsets(self) -> list[tuple[int, int]]:
        """For each output word, the characters (start, end) of the source text that it is."""
        return list(self.permutation.apply(self.source.offsets))

    @property
    def text(self) -> str:
        """The words in their new order, joined by spaces."""
        tokens, order = self.source.tokens, self.permutation.order
        return " ".join(itemgetter(*order)(tokens) if len(order) > 1 else self.words)

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        return Reordering.html_renderer(self)

    def __repr__(self) -> str:
        fields = [repr(self.text), f"order={self.order}"]
        fields += [] if self.logprob is None else [f"logprob={self.logprob:.4f}"]
        fields += [] if self.exact else ["exact=False"]
        return f"Reordering({', '.join(fields)})"

    def __str__(self) -> str:
        return self.text


unchecked_permutation = unchecked_constructor(Permutation)
quick_reordering = unchecked_constructor(Reordering)
