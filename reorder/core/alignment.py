"""Word alignments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from reorder.core.errors import InputError
from reorder.core.permutation import Permutation
from reorder.core.sentence import Sentence


@lru_cache(1 << 16)
def shared_link(source: int, target: int) -> tuple[int, int]:
    """One pair in memory for all uses of a link."""
    return source, target


@dataclass(frozen=True, slots=True)
class Alignment:
    """Distinct (source, target) links, counted from 0 and sorted."""

    links: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, links: Iterable[tuple[int, int]]) -> Alignment:
        """Build from links in any order, repeats included."""
        return cls(tuple(sorted(set(links))))

    @classmethod
    def of_order(cls, order: Iterable[int]) -> Alignment:
        """The links that ask for exactly this order of the source's words."""
        return cls.of(shared_link(int(word), place) for place, word in enumerate(order))

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return iter(self.links)

    def __str__(self) -> str:
        """A line of Pharaoh links, as in `0-0 1-2`."""
        return " ".join(f"{source}-{target}" for source, target in self.links)

    def targets(self) -> dict[int, list[int]]:
        """The target positions of each aligned source word, ascending."""
        targets: dict[int, list[int]] = {}
        for source, target in self.links:
            targets.setdefault(source, []).append(target)
        return targets

    def extents(self) -> dict[int, tuple[int, int]]:
        """The first and the last target position of each aligned source word."""
        return {word: (linked[0], linked[-1]) for word, linked in self.targets().items()}

    def reordered(self, permutation: Permutation) -> Alignment:
        """These links, renumbered for the source sentence in a new order."""
        positions = permutation.positions
        return Alignment.of((positions[source], target) for source, target in self.links)

    def check_range(self, source_length: int, target_length: int | None = None) -> None:
        """Refuse a link that points outside its sentences."""
        for source, target in self.links:
            if not 0 <= source < source_length:
                side, length = "source", source_length
            elif target_length is not None and not 0 <= target < target_length:
                side, length = "target", target_length
            else:
                continue
            raise InputError(
                f"link {source}-{target} is out of range: the {side} sentence has {length} words; "
                "links must be source-target, counted from 0, over the same tokens"
            )


@dataclass(frozen=True, slots=True)
class AlignedSentence:
    """A source sentence with its links: the unit of training and evaluation."""

    sentence: Sentence
    alignment: Alignment


@dataclass(frozen=True, slots=True)
class TargetedSentence(AlignedSentence):
    """An example for a model of several targets.

    `target` is the language that its links lead to.
    """

    target: str


def content_of(examples: Iterable[AlignedSentence]) -> list[tuple[object, ...]]:
    """Each example's words, links and CoNLL-U as plain tuples, which tell corpora apart."""
    return [(one.sentence.tokens, one.alignment.links, one.sentence.conllu) for one in examples]


def by_target(examples: Iterable[AlignedSentence]) -> dict[str, list[AlignedSentence]]:
    """The examples that name their target, grouped by target in order of appearance."""
    groups: dict[str, list[AlignedSentence]] = {}
    for example in examples:
        if isinstance(example, TargetedSentence):
            groups.setdefault(example.target, []).append(example)
    return groups
