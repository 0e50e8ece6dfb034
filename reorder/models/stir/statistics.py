"""The corpus statistics P_C and P_D (section 3.1)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.models.stir.projection import hashed_words, in_batches, project
from reorder.text.hashing import find, mix

MAX_PHRASE = 4
# One sighting is no statistic, and leaving those out keeps the tables small.
MIN_COUNT = 2


class Tally(NamedTuple):
    """Sorted keys, and for each how often it was seen and how often something held of it."""

    keys: ndarray
    counts: ndarray  # [keys + 1, 2]; the last row, of zeros, is for every other key

    @classmethod
    def of(cls, sightings: Iterable[tuple[ndarray, ndarray]]) -> Tally:
        """Count arrays of keys, each of which comes with an array of truth values."""
        empty = np.zeros(0, np.uint64), np.zeros(0, bool)
        keys, outcomes = map(np.concatenate, zip(empty, *sightings, strict=True))
        distinct, seen = np.unique(keys, return_counts=True)
        kept = distinct[seen >= MIN_COUNT]
        true = np.sort(keys[outcomes])
        held = np.searchsorted(true, kept, "right") - np.searchsorted(true, kept)
        counts = np.column_stack([seen[seen >= MIN_COUNT], held])
        return cls(kept, np.vstack([counts, [0, 0]]).astype(np.int32))

    def look_up(self, keys: ndarray) -> tuple[ndarray, ndarray]:
        """How often each key was seen, and how often it held."""
        found = self.counts[find(self.keys, keys)]
        return found[..., 0], found[..., 1]


class Statistics(NamedTuple):
    """The paper's two alignment statistics, from one corpus."""

    phrases: Tally  # P_C: that a phrase aligns contiguously
    pairs: Tally  # P_D: that two words of a sentence align to neighbours

    @classmethod
    def of(cls, examples: Sequence[AlignedSentence], with_pairs: bool = False) -> Statistics:
        """P_D takes far more room than P_C, so it is counted only `with_pairs`."""
        phrases, pairs = [], []
        for indices in in_batches(examples):
            batch = [examples[index] for index in indices]
            words, filled = hashed_words(batch)
            projection = project(batch)
            for width, keys in enumerate(phrase_keys(words), 1):
                inside = filled[:, width - 1 :]
                contiguous = projection.contiguous.diagonal(width, 1, 2)
                phrases.append((keys[inside], contiguous[inside]))
            if with_pairs:
                a, b = np.triu_indices(words.shape[1], 1)
                keys, inside = mix(words[:, a], words[:, b]), filled[:, b]
                pairs.append((keys[inside], projection.adjacent[:, a, b][inside]))
        return cls(Tally.of(phrases), Tally.of(pairs))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, ndarray]) -> Statistics:
        """The inverse of `arrays`."""
        return cls(
            *(Tally(arrays[f"{name}.keys"], arrays[f"{name}.counts"]) for name in cls._fields)
        )

    def arrays(self) -> dict[str, ndarray]:
        """The tables by name, to be saved."""
        return {
            f"{name}.{field}": array
            for name, tally in self._asdict().items()
            for field, array in tally._asdict().items()
        }


def phrase_keys(words: ndarray) -> list[ndarray]:
    """For each width up to `MAX_PHRASE`, a key for the phrase at each start along the last axis."""
    keys = [words]
    for width in range(1, min(MAX_PHRASE, words.shape[-1])):
        keys.append(mix(keys[-1][..., :-1], words[..., width:]))
    return keys
