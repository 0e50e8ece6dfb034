"""The five groups of indicator features on a span (sections 3.1 and 3.2), as hashed numbers.

A split's features are those of its three spans. The paper's pair (e_k, e_m) is then the left
child's first word with the word after it, and (e_m-1, e_m) its last word with the word after it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.models.stir.projection import project
from reorder.models.stir.statistics import MAX_PHRASE, MIN_COUNT, Statistics, Tally, phrase_keys
from reorder.structs.word_classes import induce_classes
from reorder.text.hashing import find, hash_words, mix

GROUPS = ("statistics", "cluster", "pos", "lexical", "length")

_EDGE = 0  # any attribute's value outside the sentence
_WIDTHS = (1, 2, 3, 4, 5, 7, 10, 15, 22, 33)


class Lexicon(NamedTuple):
    """The sorted hashes of words seen twice, and their attributes; the last row is for others."""

    words: ndarray
    attributes: ndarray  # [words + 1, 1 + clusterings]: a frequent word's own number, then classes

    @classmethod
    def learn(cls, sentences: Sequence[Sentence], frequent: int, classes: Sequence[int]) -> Lexicon:
        """`frequent` words keep their identity, and `classes` has each clustering's size."""
        text = np.concatenate([hash_words([*sentence.tokens, ""]) for sentence in sentences])
        words, counts = np.unique(text, return_counts=True)
        words = words[counts >= MIN_COUNT]
        rows = find(words, text)
        rank = (-np.bincount(rows, minlength=len(words) + 1)).argsort(kind="stable").argsort()
        columns = [np.minimum(rank, frequent)]
        columns += [induce_classes(rank[rows], size).take(rank, mode="clip") for size in classes]
        columns[0][-1] = frequent
        return cls(words, np.column_stack(columns).astype(np.int32) + _EDGE + 1)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, ndarray]) -> Lexicon:
        """The inverse of `_asdict`."""
        return cls(*(arrays[name] for name in cls._fields))


class Spans:
    """Every span of a batch: `row`, `start` and `end` have one entry for each."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.lengths = np.array([len(sentence) for sentence in sentences])
        place = np.arange(self.lengths.max() + 1)
        exists = (place[:, None] < place) & (place <= self.lengths[:, None, None])
        self.row, self.start, self.end = exists.nonzero()
        self._width = self.end - self.start
        self._words = self._padded([hash_words(sentence.tokens) for sentence in sentences])

    def features(
        self,
        groups: Sequence[str],
        lexicon: Lexicon,
        statistics: Statistics,
        tags: Sequence[Sequence[str] | None],
        examples: Sequence[AlignedSentence],
    ) -> Iterator[ndarray]:
        """One value a span for each template. The statistics leave out the `examples`."""
        attributes = lexicon.attributes[find(lexicon.words, self._words)].astype(np.uint64)
        attributes[self._words == _EDGE] = _EDGE
        yield np.zeros(len(self.row), np.uint64)  # the bias
        if "statistics" in groups:
            yield from self._statistics(statistics, examples)
        if "cluster" in groups:
            for clustering in range(1, attributes.shape[-1]):
                yield from self._class_templates(attributes[..., clustering])
        if "pos" in groups:
            yield from self._class_templates(self._padded([hash_words(row or ()) for row in tags]))
        if "lexical" in groups:
            _, first, last, _ = self._boundaries(attributes[..., 0])
            short = np.minimum(self._width, 3).astype(np.uint64)
            yield from (first, last, mix(first, short), mix(last, short))
        if "length" in groups:
            length = self.lengths[self.row]
            width = np.searchsorted(_WIDTHS, self._width)
            edges = (self.start == 0) + 2 * np.minimum(length - self.end, 2)
            for values in (width, 10 * self._width // length, 6 * width + edges):
                yield values.astype(np.uint64)

    def _padded(self, rows: list[ndarray]) -> ndarray:
        """[batch, longest + 2], with word i in column i + 1."""
        padded = np.full((len(rows), self.lengths.max() + 2), _EDGE, np.uint64)
        for target, row in zip(padded, rows, strict=True):
            target[1 : len(row) + 1] = row
        return padded

    def _boundaries(self, values: ndarray) -> list[ndarray]:
        """The values of the word before the span, its first, its last, and the word after it."""
        return [values[self.row, i] for i in (self.start, self.start + 1, self.end, self.end + 1)]

    def _phrases(self, values: ndarray) -> ndarray:
        """A key for the span's whole sequence of values; 0 if it is too long."""
        found = np.zeros(len(self.row), np.uint64)
        for width, keys in enumerate(phrase_keys(values), 1):
            chosen = self._width == width
            found[chosen] = keys[self.row[chosen], self.start[chosen] + 1]
        return found

    def _class_templates(self, values: ndarray) -> Iterator[ndarray]:
        before, first, last, after = self._boundaries(values)
        yield from (before, first, last, after, self._phrases(values))
        for pair in (
            (first, last),
            (first, after),
            (last, after),
            (before, after),
            (before, first),
        ):
            yield mix(*pair)

    def _statistics(
        self, statistics: Statistics, examples: Sequence[AlignedSentence]
    ) -> Iterator[ndarray]:
        """P_C of a short span, and P_D of the two words that inverting it would make neighbours."""
        size = self._words.shape[1]
        contiguous, adjacent = np.zeros((2, len(self.lengths), size, size), np.int32)
        if examples:
            projection, longest = project(examples), self.lengths.max()
            contiguous[:, : longest + 1, : longest + 1] = projection.contiguous
            adjacent[:, :longest, 1 : longest + 1] = projection.adjacent
        _, first, last, _ = self._boundaries(self._words)
        short = np.minimum(self._width, MAX_PHRASE + 1).astype(np.uint64)
        for tally, keys, held in (
            (statistics.phrases, self._phrases(self._words), contiguous),
            (statistics.pairs, mix(first, last), adjacent),
        ):
            left_out = held[self.row, self.start, self.end] if examples else None
            yield mix(_quantized(tally, keys, left_out), short)


def _quantized(tally: Tally, keys: ndarray, left_out: ndarray | None) -> ndarray:
    """A share in fifths, apart for few and for many sightings; 0 for too few.

    A training sentence is among the sightings, and would give its own answer away.
    """
    seen, held = tally.look_up(keys)
    if left_out is not None:
        seen, held = seen - 1, held - left_out
    fifths = 5 * held // np.maximum(seen, 1)
    return np.where(seen < MIN_COUNT, 0, 1 + fifths + 6 * (seen >= 8)).astype(np.uint64)
