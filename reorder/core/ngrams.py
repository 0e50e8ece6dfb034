"""A back-off n-gram model."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

START, END, UNKNOWN = "<s>", "</s>", "<unk>"
_NEVER = -99.0  # of an unknown word, in a model that has no entry for one

Context = tuple[str, ...]


class Entry(NamedTuple):
    """Logarithms to base 10, as in an ARPA file."""

    logprob: float
    backoff: float = 0.0


class NgramModel:
    """`entries` has the n-grams of every order."""

    def __init__(self, entries: Mapping[Context, Entry]) -> None:
        self.entries, self.order = entries, max(map(len, entries))
        self._contexts = {words[:end] for words in entries for end in range(len(words))}
        self._contexts.update(words for words, entry in entries.items() if entry.backoff)

    def __contains__(self, word: object) -> bool:
        return (word,) in self.entries

    def step(self, context: Context, word: str) -> tuple[float, Context]:
        """log10 p(word | context), and as much of the new context as can matter."""
        words, score = (*context, word if word in self else UNKNOWN), 0.0
        for start in range(len(words)):
            if entry := self.entries.get(words[start:]):
                score += entry.logprob
                break
            if entry := self.entries.get(words[start:-1]):
                score += entry.backoff
        else:
            score += _NEVER
        while words not in self._contexts or len(words) >= self.order:
            words = words[1:]
        return score, words

    def score(self, words: Iterable[str]) -> float:
        """log10 of the probability of a whole sentence, with its end."""
        total, context = 0.0, (START,)[: self.order - 1]
        for word in (*words, END):
            score, context = self.step(context, word)
            total += score
        return total
