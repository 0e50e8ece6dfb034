"""The order that an alignment asks for (Nakagawa 2015, section 3.4).

A reference order maps each aligned source word to a dense rank. Words may tie, unaligned words are
left out, and a sentence whose words cannot be sorted has no reference order.
"""

from collections.abc import Callable
from itertools import combinations, pairwise

from reorder.core.alignment import Alignment

Ranks = dict[int, int]


def nakagawa(alignment: Alignment) -> Ranks | None:
    """Sort by first and last target position, as the evaluator published with the paper does.

    There is no order if one word's positions lie strictly inside another's, or if there is no link.
    """
    extents = alignment.extents()
    distinct = sorted(set(extents.values()))
    if not distinct or any(before[1] > after[1] for before, after in pairwise(distinct)):
        return None
    rank = {extent: index for index, extent in enumerate(distinct)}
    return {word: rank[extent] for word, extent in extents.items()}


def equation4(alignment: Alignment) -> Ranks | None:
    """Equation 4 to the letter. It also has no order for interleaved links, as in {1, 3}, {2, 4}.

    Wherever it gives an order, that order is the one `nakagawa` gives.
    """
    targets = [set(linked) for linked in alignment.targets().values()]
    if all(_precedes(a, b) or _precedes(b, a) for a, b in combinations(targets, 2)):
        return nakagawa(alignment)
    return None


def _precedes(first: set[int], second: set[int]) -> bool:
    return all(a <= min(second) for a in first - second) and all(
        max(first) <= b for b in second - first
    )


RANK_RULES: dict[str, Callable[[Alignment], Ranks | None]] = {
    "nakagawa": nakagawa,
    "equation4": equation4,
}
