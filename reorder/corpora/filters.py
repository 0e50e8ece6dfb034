"""Choosing sentences from a large, automatically aligned corpus (Nakagawa 2015, section 3.4)."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import MAX_WORDS
from reorder.corpora.forced import force
from reorder.corpora.settings import FilterSettings
from reorder.text.hashing import hash_words, mix


def apply_filters(
    examples: list[AlignedSentence],
    settings: FilterSettings,
    seed: int,
    targets: Sequence[tuple[str, ...]] = (),
) -> tuple[list[AlignedSentence], dict[str, int]]:
    """The sentences that pass, and how many each filter in use took out. The paper's order.

    Forced decoding needs each sentence's `targets`.
    """
    counts, phrases = {}, {}

    def keep(name: str, passes: Sequence[bool] | ndarray) -> list[AlignedSentence]:
        counts[name] = len(examples) - int(np.sum(passes))
        return list(compress(examples, passes))

    if settings.forced:
        derived = list(force(examples, targets, settings.forced))
        counts["not_derived"] = len(examples) - len(derived)
        examples, phrases = (
            [example for example, _ in derived],
            {id(example): count for example, count in derived},
        )
    if settings.min_words or settings.max_words:
        low, high = settings.min_words or 0, settings.max_words or MAX_WORDS
        examples = keep("length", [low <= len(example.sentence) <= high for example in examples])
    if fewest := settings.min_links:
        sizes = (phrases.get(id(example), len(example.alignment.links)) for example in examples)
        examples = keep("few_links", [size >= fewest for size in sizes])
    if settings.ngram and examples:
        sentences = [example.sentence.tokens for example in examples]
        examples = keep("repeated", ~shares_ngram(sentences, settings.ngram))
    if settings.resample is not None and examples:
        lengths = np.array([len(example.sentence) for example in examples])
        examples = keep("resampled", resampled(lengths, settings, seed))
    return examples, counts


def shares_ngram(sentences: Sequence[Sequence[str]], size: int) -> ndarray:
    """Whether each sentence has `size` words in a row that another one has too, in any case."""
    ends = np.cumsum([0, *(max(len(words) - size + 1, 0) for words in sentences)])
    keys, counts = np.empty(ends[-1], np.uint64), np.zeros(len(sentences), np.int64)
    filled = 0
    for index, words in enumerate(sentences):
        if len(words) >= size:
            ngrams = _ngrams(hash_words(words), size)
            keys[filled : filled + len(ngrams)], counts[index] = ngrams, len(ngrams)
            filled += len(ngrams)
    order = keys[:filled].argsort()
    keys = keys[order]
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    shared, boundaries = np.zeros(len(sentences), bool), counts.cumsum()
    for places in (repeats, repeats + 1):
        shared[np.searchsorted(boundaries, order[places], side="right")] = True
    return shared


def _ngrams(words: ndarray, size: int) -> list[int]:
    """Distinct, because a repeat inside one sentence does not count."""
    keys = words[: len(words) - size + 1]
    for offset in range(1, size):
        keys = mix(keys, words[offset : offset + len(keys)])
    return list(set(keys.tolist()))


def resampled(lengths: ndarray, settings: FilterSettings, seed: int) -> ndarray:
    """Which sentences to keep, so that their lengths are as near to normal as the corpus allows.

    The sentences of each length queue in a random order, and each queue moves at the speed of its
    density. The first to arrive are kept. So none is repeated, and a rare length gives all it has.
    """
    shuffled = np.random.default_rng(seed).permutation(len(lengths))
    queues = shuffled[lengths[shuffled].argsort(kind="stable")]
    ordered = lengths[queues]
    place = np.arange(len(lengths)) - np.searchsorted(ordered, ordered)
    log_density = -0.5 * ((ordered - settings.length_mean) / settings.length_deviation) ** 2
    arrivals = (np.log(place + 0.5) - log_density).argsort(kind="stable")
    kept = np.zeros(len(lengths), bool)
    kept[queues[arrivals[: round(len(lengths) * (settings.resample or 0))]]] = True
    return kept
