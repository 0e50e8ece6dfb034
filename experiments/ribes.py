"""RIBES (Isozaki et al. 2010), the translation metric that looks at word order."""

import math
from collections.abc import Sequence
from itertools import combinations

_PRECISION_POWER, _BREVITY_POWER = 0.25, 0.10

Words = Sequence[str]


def corpus_ribes(translations: Sequence[str], references: Sequence[str]) -> float:
    """From 0 to 100: the mean over sentences."""
    pairs = zip(translations, references, strict=True)
    return (
        100 * sum(ribes(own.split(" "), other.split(" ")) for own, other in pairs) / len(references)
    )


def ribes(words: Words, reference: Words) -> float:
    """The share of matched word pairs that are in order, less for unmatched and missing words."""
    found = (_match(words, index, reference) for index in range(len(words)))
    places = [place for place in found if place is not None]
    in_order = [first < second for first, second in combinations(places, 2)]
    if not in_order and not len(places) == len(reference) == 1:
        return 0.0
    share = sum(in_order) / len(in_order) if in_order else 1.0
    brevity = min(1.0, math.exp(1 - len(reference) / len(words)))
    return share * (len(places) / len(words)) ** _PRECISION_POWER * brevity**_BREVITY_POWER


def _match(words: Words, index: int, reference: Words) -> int | None:
    """The word's place in the reference, by the shortest context that each side has just once."""
    for more in range(len(words)):
        for start in (index - more, index):
            context = words[max(start, 0) : start + more + 1]
            if len(context) > more and len(_starts(context, words)) == 1:
                starts = _starts(context, reference)
                if len(starts) == 1:
                    return starts[0] + index - start
    return None


def _starts(context: Words, words: Words) -> list[int]:
    return [start for start in range(len(words)) if words[start : start + len(context)] == context]
