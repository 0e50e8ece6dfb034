"""One alignment from those of an aligner's two directions (Koehn, Och and Marcu 2003)."""

from bisect import bisect_right, insort
from collections.abc import Callable

from reorder.core.alignment import Alignment

_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def intersection(forward: Alignment, reverse: Alignment) -> Alignment:
    """Few links, and precise ones."""
    return Alignment.of(set(forward.links).intersection(reverse.links))


def union(forward: Alignment, reverse: Alignment) -> Alignment:
    """The links of either."""
    return Alignment.of(forward.links + reverse.links)


def grow_diag_final_and(forward: Alignment, reverse: Alignment) -> Alignment:
    """From the intersection, grow into neighbouring links of the union that join a free word.

    Then add the links of each direction in turn whose words are both still free. The result depends
    on the order of visits, which is that of Moses's `symal`: by target word, then by source word.
    """
    links = sorted((target, source) for source, target in intersection(forward, reverse))
    targets, sources = {target for target, _ in links}, {source for _, source in links}

    def add(target: int, source: int) -> None:
        insort(links, (target, source))
        targets.add(target)
        sources.add(source)

    candidates, size = set(union(forward, reverse)), -1
    while size < len(links):
        size, link = len(links), (-1, -1)
        while (following := bisect_right(links, link)) < len(links):  # which may be a new one
            link = links[following]
            for target, source in ((link[0] + a, link[1] + b) for a, b in _NEIGHBOURS):
                free = source not in sources or target not in targets
                if free and (source, target) in candidates:
                    add(target, source)
    for direction in (forward, reverse):
        for target, source in sorted((target, source) for source, target in direction):
            if source not in sources and target not in targets:
                add(target, source)
    return Alignment.of((source, target) for target, source in links)


METHODS: dict[str, Callable[[Alignment, Alignment], Alignment]] = {
    "intersection": intersection,
    "union": union,
    "grow-diag-final-and": grow_diag_final_and,
}
