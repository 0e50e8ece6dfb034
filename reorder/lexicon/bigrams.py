"""How well two words of the target language go side by side."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Self

from reorder.text.folding import fold

START, END = "<s>", "</s>"
_DISCOUNT = 0.75


def bigram_form(word: str) -> str:
    """A word as it is counted: folded, and with no space, which folding can make."""
    return fold(word).replace(" ", "\u00a0")


class Bigrams:
    """Counts of neighbouring words, smoothed by absolute discounting (Ney et al. 1994)."""

    def __init__(self, counts: Mapping[tuple[str, str], float]) -> None:
        self.counts = {pair: count for pair, count in counts.items() if count}
        firsts, seconds, freed = (dict[str, float]() for _ in range(3))
        for (first, second), count in self.counts.items():
            firsts[first] = firsts.get(first, 0) + count
            seconds[second] = seconds.get(second, 0) + count
            freed[first] = freed.get(first, 0) + min(count, _DISCOUNT)
        total = sum(firsts.values())
        self._unseen = {first: freed[first] / count for first, count in firsts.items()}
        self._seen = {
            (first, second): max(count - _DISCOUNT, 0) * total / firsts[first] / seconds[second]
            + self._unseen[first]
            for (first, second), count in self.counts.items()
        }

    @classmethod
    def of(cls, sentences: Iterable[Sequence[str]]) -> Self:
        """Counted in some text."""
        padded = ([START, *map(bigram_form, words), END] for words in sentences if words)
        return cls(Counter(pair for words in padded for pair in pairwise(words)))

    def __bool__(self) -> bool:
        return bool(self.counts)

    def affinity(self, first: str, second: str) -> float:
        """P(second | first) / P(second), of `bigram_form`s. After an unknown word, 1."""
        return self._seen.get((first, second)) or self._unseen.get(first, 1.0)
