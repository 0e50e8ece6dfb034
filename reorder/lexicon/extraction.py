"""Learning a dictionary from sentence pairs and their links."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from reorder.core.alignment import Alignment
from reorder.core.constraints import Span
from reorder.core.wording import Words
from reorder.lexicon.bigrams import Bigrams, bigram_form
from reorder.lexicon.dictionary import Dictionary, Entry, Translation
from reorder.text.folding import fold

_MAX_PARTICLES = 4  # on one side of a translation
_MAX_PHRASE = 3  # source words
_FEWEST_USES = 3  # of a phrase, or of a word that may be left out
_RELIABLE = 0.6  # the share of a phrase's uses in which its translation must be in one piece
_MAX_TRANSLATIONS = 40


class LinkedPair(NamedTuple):
    """A sentence, its translation, and their links."""

    source: Words
    target: Words
    links: Alignment


def extract(
    pairs: Sequence[LinkedPair], particles: bool = True, phrases: bool = True
) -> Dictionary:
    """The translations of each source word and of reliable phrases, weighted by their counts."""
    pairs = [p._replace(source=tuple(map(fold, p.source))) for p in pairs if p.links.links]
    association, spelling = _Association(pairs), _usual_spellings(pairs)
    cores = [_cores(pair, association) for pair in pairs]
    counts = defaultdict[Words, Counter[Translation]](Counter)
    uses = Counter[Words]()
    for pair, runs in zip(pairs, cores, strict=True):
        target = (spelling.get(fold(pair.target[0]), pair.target[0]), *pair.target[1:])
        widened = _widened(pair, runs, association) if particles else runs
        for start in range(len(pair.source)):
            for end in range(
                start + 1, min(start + (_MAX_PHRASE if phrases else 1), len(pair.source)) + 1
            ):
                uses[source := pair.source[start:end]] += 1
                if found := _translation(target, runs, widened, start, end):
                    counts[source][found] += 1
    entries = (entry for source in sorted(counts) for entry in _entries(source, counts, uses))
    return Dictionary(entries, Bigrams.of(pair.target for pair in pairs))


class _Association:
    """How strongly a target word goes with a source word, by Dice's coefficient."""

    def __init__(self, pairs: Sequence[LinkedPair]) -> None:
        self._sources = Counter(word for pair in pairs for word in pair.source)
        self._targets = Counter(fold(word) for pair in pairs for word in pair.target)
        self._links = Counter((p.source[i], fold(p.target[j])) for p in pairs for i, j in p.links)
        self._bigrams = Bigrams.of(pair.target for pair in pairs)

    def of_link(self, source: str, target: str) -> float:
        """From 0, if they are never linked, to 1, if neither occurs but linked to the other."""
        folded = fold(target)
        return 2 * self._links[source, folded] / (self._sources[source] + self._targets[folded])

    def of_neighbours(self, first: str, second: str) -> float:
        """How well two target words go side by side."""
        return self._bigrams.affinity(bigram_form(first), bigram_form(second))


def _usual_spellings(pairs: Sequence[LinkedPair]) -> dict[str, str]:
    """By a folded target word, how it is most often written when it does not start a sentence."""
    counts = Counter(word for pair in pairs for word in pair.target[1:])
    return {fold(word): word for word, _ in reversed(counts.most_common())}


def _cores(pair: LinkedPair, association: _Association) -> dict[int, Span]:
    """By source word, the run of target words that translates it. No two runs share a word.

    A target word belongs to the linked word that it goes with most strongly. A source word with
    several runs keeps the strongest.
    """
    owners: list[tuple[float, int | None]] = [(0.0, None)] * len(pair.target)
    for source, target in pair.links:
        strength = association.of_link(pair.source[source], pair.target[target])
        if strength > owners[target][0]:
            owners[target] = strength, source
    best: dict[int, tuple[float, Span]] = {}
    for owner, group in groupby(range(len(owners)), lambda target: owners[target][1]):
        run = list(group)
        found = max(owners[target][0] for target in run), (run[0], run[-1] + 1)
        if owner is not None:
            best[owner] = max(best.get(owner, found), found)
    return {owner: run for owner, (_, run) in best.items()}


def _widened(pair: LinkedPair, runs: dict[int, Span], association: _Association) -> dict[int, Span]:
    """Runs that have taken in the words between them, which part where they hold together least."""
    target, widened = pair.target, {word: list(run) for word, run in runs.items()}
    owners = sorted(runs, key=runs.__getitem__)
    for left, right in zip([None, *owners], [*owners, None], strict=True):
        start, end = (
            0 if left is None else runs[left][1],
            len(target) if right is None else runs[right][0],
        )
        if left is None or right is None:
            cut = start if left is None else end
        else:
            cut = min(
                range(end, start - 1, -1),
                key=lambda at: association.of_neighbours(target[at - 1], target[at]),
            )
        if left is not None and cut - start <= _MAX_PARTICLES:
            widened[left][1] = cut
        if right is not None and end - cut <= _MAX_PARTICLES:
            widened[right][0] = cut
    return {word: (start, end) for word, (start, end) in widened.items()}


def _translation(
    target: Words, runs: dict[int, Span], widened: dict[int, Span], start: int, end: int
) -> Translation | None:
    """What the source words [start, end) are in this pair. None if it is not in one piece."""
    owners = [word for word in range(start, end) if word in runs]
    if not owners:
        return Translation(())
    first, last = min(owners, key=runs.__getitem__), max(owners, key=runs.__getitem__)
    low, high = runs[first][0], runs[last][1]
    if sum(low <= run[0] < high for run in runs.values()) > len(owners):
        return None
    before, after = target[widened[first][0] : low], target[high : widened[last][1]]
    return Translation(target[low:high], 1, before, after)


def _entries(
    source: Words, counts: dict[Words, Counter[Translation]], uses: Counter[Words]
) -> Iterator[Entry]:
    found = counts[source]
    if len(source) > 1:
        whole = sum(count for translation, count in found.items() if translation.words)
        if whole < max(_FEWEST_USES, _RELIABLE * uses[source]):
            return
    for translation, count in found.most_common(_MAX_TRANSLATIONS):
        if translation.words or (len(source) == 1 and count >= _FEWEST_USES):
            yield Entry(source, translation._replace(weight=count))
