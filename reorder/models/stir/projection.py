"""How a sentence's spans project onto the target (section 2.2)."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.runtime.batching import batch_by_length
from reorder.text.hashing import hash_words

_BATCH_WORDS = 4000  # so that a batch's tables stay in the processor's cache


class Projection(NamedTuple):
    """Tables of truth values for a batch, which are false outside each sentence.

    Spans [i, j) are indexed [sentence, i, j], and pairs of words [sentence, a, b].
    """

    contiguous: ndarray  # the span has links, and no other word links into the range they cover
    unaligned: ndarray  # the span has words but no link
    adjacent: ndarray  # the two words' links are neighbours in the target


def project(examples: Sequence[AlignedSentence]) -> Projection:
    """Unaligned target words are ignored, as in the paper."""
    lengths = np.array([len(example.sentence) for example in examples])
    shape = len(examples), lengths.max()
    row, source, target = _links(examples)
    beyond = len(target)
    low, high = np.full(shape, beyond, np.int32), np.zeros(shape, np.int32)
    np.minimum.at(low, (row, source), target)
    np.maximum.at(high, (row, source), target + 1)
    place = np.arange(shape[1] + 1)
    inside = place[:, None] <= place[:-1]
    span_low = np.minimum.accumulate(np.where(inside, low[:, None], beyond), axis=-1)
    span_high = np.maximum.accumulate(np.where(inside, high[:, None], 0), axis=-1)

    # A span is contiguous if as many links leave it as enter its range.
    links_of_word = np.zeros((len(examples), len(place)), np.int32)
    np.add.at(links_of_word, (row, source + 1), 1)
    before_word = links_of_word.cumsum(-1, np.int32)
    before_target = np.bincount(target + 1, minlength=beyond + 1).cumsum(dtype=np.int32)
    leaving = before_word[:, None] - before_word[:, :, None]
    entering = before_target[span_high] - before_target[span_low]
    spans = (place[:, None] < place) & (place <= lengths[:, None, None])
    contiguous = spans & (leaving > 0)
    contiguous[..., 1:] &= leaving[..., 1:] == entering

    linked = high > 0
    touching = (high[:, :, None] == low[:, None]) & linked[:, :, None] & linked[:, None]
    return Projection(contiguous, spans & (leaving == 0), touching | touching.swapaxes(1, 2))


def in_batches(examples: Sequence[AlignedSentence]) -> Iterator[list[int]]:
    """The indices of a corpus's sentences that have words, in batches that suit `project`."""
    lengths = [len(example.sentence) for example in examples]
    filled = [index for index, length in enumerate(lengths) if length]
    yield from batch_by_length(filled, lengths, _BATCH_WORDS)


def hashed_words(examples: Sequence[AlignedSentence]) -> tuple[ndarray, ndarray]:
    """[batch, words], twice: each word's hash, and whether the sentence reaches so far."""
    lengths = np.array([len(example.sentence) for example in examples])
    filled = np.arange(lengths.max()) < lengths[:, None]
    words = np.zeros(filled.shape, np.uint64)
    words[filled] = hash_words(chain.from_iterable(one.sentence.tokens for one in examples))
    return words, filled


def _links(examples: Sequence[AlignedSentence]) -> tuple[ndarray, ndarray, ndarray]:
    """Each link's sentence, its source word, and its target's rank among the linked ones."""
    links = [example.alignment.links for example in examples]
    row = np.repeat(np.arange(len(links)), list(map(len, links)))
    ends = np.fromiter(chain.from_iterable(chain.from_iterable(links)), np.int64)
    rank = np.unique((row << 32) + ends[1::2], return_inverse=True)[1]
    return row, ends[::2], rank.astype(np.int32)
