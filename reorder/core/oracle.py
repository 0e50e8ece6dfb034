"""Whole orders taken from an alignment: what a perfect preorderer would give."""

from collections.abc import Callable, Sequence
from statistics import fmean

from reorder.core.alignment import Alignment
from reorder.core.permutation import Permutation, Reordering

# What each rule sorts an aligned word by, given its target positions in ascending order.
ORACLE_RULES: dict[str, Callable[[list[int]], tuple[float, ...]]] = {
    "nakagawa": lambda targets: (targets[0], targets[-1]),  # Nakagawa 2015, section 3.4
    "stir": lambda targets: (targets[0],),  # DeNero and Uszkoreit 2011, section 3.3.1
    "zhu": lambda targets: (fmean(targets),),
}


def oracle_order(alignment: Alignment, length: int, rule: str = "nakagawa") -> Permutation:
    """Sort the words by their links. Ties keep their source order.

    An unaligned word goes just before the next aligned word to its right, or last if there is none.
    """
    targets = alignment.targets()
    keys: list[tuple[float, ...]] = [(float("inf"),)] * (length + 1)
    for word in reversed(range(length)):
        keys[word] = ORACLE_RULES[rule](targets[word]) if word in targets else keys[word + 1]
    return Permutation(tuple(sorted(range(length), key=keys.__getitem__)))


def silver_order(candidates: Sequence[Reordering], reference: Reordering) -> Reordering:
    """The candidate with the most 2- to 7-gram overlap (Daiber et al. 2016, section 5.2).

    Candidates come best first, so a tie goes to the one that the model prefers.
    """
    wanted = set(_ngrams(reference.words))
    return max(candidates, key=lambda order: sum(gram in wanted for gram in _ngrams(order.words)))


def _ngrams(words: list[str]) -> list[tuple[str, ...]]:
    return [gram for n in range(2, 8) for gram in zip(*(words[i:] for i in range(n)), strict=False)]
