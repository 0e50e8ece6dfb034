"""How a sentence's spans project onto the target (section 2.2)."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence


class Projection(NamedTuple):
    """Tables of truth values. Spans [i, j) are indexed [i, j], and pairs of words [a, b]."""

    contiguous: ndarray  # the span has links, and no other word links into the range they cover
    unaligned: ndarray  # the span has words but no link
    adjacent: ndarray  # the two words' links are neighbours in the target


def project(example: AlignedSentence) -> Projection:
    """Unaligned target words are ignored, as in the paper."""
    length = len(example.sentence)
    source, target = np.array(example.alignment.links, np.int64).reshape(-1, 2).T
    target = np.unique(target, return_inverse=True)[1]
    beyond = len(target)
    low, high = np.full(length, beyond), np.zeros(length, np.int64)
    np.minimum.at(low, source, target)
    np.maximum.at(high, source, target + 1)
    place = np.arange(length + 1)
    inside = place[:, None] <= place[:-1]
    span_low = np.minimum.accumulate(np.where(inside, low, beyond), axis=1)
    span_high = np.maximum.accumulate(np.where(inside, high, 0), axis=1)
    # A span is contiguous if as many links leave it as enter its range.
    before_word = np.searchsorted(source, place)
    before_target = np.searchsorted(np.sort(target), np.arange(beyond + 1))
    leaving = before_word - before_word[:, None]
    contiguous = leaving > 0
    contiguous[:, 1:] &= leaving[:, 1:] == before_target[span_high] - before_target[span_low]
    touching = (high[:, None] == low) & (high[:, None] > 0) & (high > 0)
    return Projection(contiguous, (leaving == 0) & (place[:, None] < place), touching | touching.T)
