"""How often each two children keep their order, however many others come between them."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import Self

from reorder.models.tag_lm.members import Member

_PRIOR = 10  # the weight, in pairs, of the estimate from a coarser description
_SUREST = 9.0  # log-odds


class Precedence:
    """`counts` has how often each description of a pair was kept in order, and how often seen."""

    def __init__(self, counts: Mapping[str, Sequence[int]]) -> None:
        self._counts = counts

    @classmethod
    def counted(cls, nodes: Iterable[tuple[str, Sequence[Member]]]) -> Self:
        """From each node's label, and its members in the target's order."""
        counts: dict[str, list[int]] = {}
        for label, members in nodes:
            for first, second in combinations(members, 2):
                kept = first.own.start < second.own.start
                for level in _descriptions(label, *((first, second) if kept else (second, first))):
                    for description in level:
                        count = counts.setdefault(description, [0, 0])
                        count[:] = count[0] + kept, count[1] + 1
        return cls(counts)

    @classmethod
    def parse(cls, content: bytes) -> Self:
        """The inverse of `serialized`."""
        return cls(
            {key: (int(kept), int(seen)) for key, (kept, seen) in json.loads(content).items()}
        )

    def serialized(self) -> bytes:
        """As JSON."""
        return json.dumps(self._counts, sort_keys=True, ensure_ascii=False).encode()

    def log_odds(self, label: str, left: Member, right: Member) -> float:
        """The log-odds that two members of a node stay in their order."""
        odds = 0.0
        for level in _descriptions(label, left, right):
            prior = _PRIOR / (1 + math.exp(-odds))
            counts = (self._counts.get(description, (0, 0)) for description in level)
            odds = fmean(math.log((k + prior) / (n - k + _PRIOR - prior)) for k, n in counts)
            odds = max(-_SUREST, min(odds, _SUREST))
        return odds


def _descriptions(label: str, left: Member, right: Member) -> list[tuple[str, ...]]:
    """From the coarsest to the finest. Each level is smoothed towards the one before it."""
    first, second = left.relation + left.side, right.relation + right.side
    return [
        (f"{left.side} {right.side}",),
        (f"{first} {right.side}", f"{left.side} {second}"),
        (f"{first} {second}",),
        (f"{label} {left.role} {right.role}",),
        (f"{first}{',' * left.parted} {second}{',' * right.parted} marks",),
    ]
