"""Words and tuples of them as 64-bit numbers that are the same in every run, on any platform."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy import ndarray

from reorder.text.folding import fold
from reorder.text.word_table import WordTable


def hash_words(words: Iterable[str]) -> ndarray:
    """One number a word, whatever its letter case."""
    return np.fromiter(map(_HASHES.__getitem__, words), np.uint64)


def _hash(word: str) -> int:
    return int.from_bytes(blake2b(fold(word[:64]).encode(), digest_size=8).digest(), "little")


_HASHES = WordTable(_hash)


def mix(first: ndarray, second: ndarray) -> ndarray:
    """One number for each ordered pair. Its high bits are the well-mixed ones."""
    joined = (first ^ (first >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) + second
    return (joined ^ (joined >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)


def find(keys: ndarray, wanted: ndarray) -> ndarray:
    """Where each of `wanted` is in the sorted `keys`, or `len(keys)` if it is not there."""
    if not len(keys):
        return np.zeros(wanted.shape, np.int64)
    places = np.searchsorted(keys, wanted)
    return np.where(keys.take(places, mode="clip") == wanted, places, len(keys))
