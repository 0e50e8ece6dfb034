"""One alignment from those of an aligner's two directions (Koehn, Och and Marcu 2003)."""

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

    Then add the links of each direction in turn whose words are both still free.
    """
    links = set(intersection(forward, reverse).links)
    sources, targets = {source for source, _ in links}, {target for _, target in links}

    def add(source: int, target: int) -> None:
        links.add((source, target))
        sources.add(source)
        targets.add(target)

    candidates, size = union(forward, reverse).links, -1
    while size < len(links):
        size = len(links)
        for source, target in candidates:
            free = source not in sources or target not in targets
            if free and any((source + a, target + b) in links for a, b in _NEIGHBOURS):
                add(source, target)
    for source, target in forward.links + reverse.links:
        if source not in sources and target not in targets:
            add(source, target)
    return Alignment.of(links)


METHODS: dict[str, Callable[[Alignment, Alignment], Alignment]] = {
    "intersection": intersection,
    "union": union,
    "grow-diag-final-and": grow_diag_final_and,
}
