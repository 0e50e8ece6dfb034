"""Drawing a translation for each word of a sentence, so that neighbours suit each other."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from reorder.lexicon.bigrams import END, START, Bigrams


class Option(NamedTuple):
    """One choice for a place: the `bigram_form` of its first and last word, if it has any."""

    first: str | None
    last: str | None
    weight: float


def draw(places: Sequence[Sequence[Option]], bigrams: Bigrams, chance: Random) -> list[int]:
    """The index of an option for each place, by forward filtering and backward sampling.

    A sequence is drawn in proportion to the product of its options' weights, and of the affinity of
    each two words that meet.
    """
    if not bigrams:
        return [_index([option.weight for option in options], chance) for options in places]
    affinity = bigrams.affinity
    # Before each place, the scaled weight of all the choices so far, by the word that they end in.
    forward = [{START: 1.0}]
    for options in places:
        reached, entering = dict[str, float](), dict[str, float]()
        total = sum(forward[-1].values())
        for first, last, weight in options:
            if first is None or last is None:
                for word, mass in forward[-1].items():
                    reached[word] = reached.get(word, 0) + mass * weight / total
                continue
            if first not in entering:
                entering[first] = sum(m * affinity(w, first) for w, m in forward[-1].items())
            reached[last] = reached.get(last, 0) + entering[first] * weight / total
        forward.append(reached)
    words = list(forward[-1])
    word = words[_index([forward[-1][last] * affinity(last, END) for last in words], chance)]
    chosen = []
    for options, before in zip(reversed(places), reversed(forward[:-1]), strict=True):
        steps = list[tuple[int, str, float]]()
        for index, (first, last, weight) in enumerate(options):
            if first is None:
                steps.append((index, word, before.get(word, 0) * weight))
            elif last == word:
                steps += [(index, w, m * weight * affinity(w, first)) for w, m in before.items()]
        index, word, _ = steps[_index([weight for _, _, weight in steps], chance)]
        chosen.append(index)
    return chosen[::-1]


def _index(weights: list[float], chance: Random) -> int:
    return chance.choices(range(len(weights)), weights)[0] if len(weights) > 1 else 0
