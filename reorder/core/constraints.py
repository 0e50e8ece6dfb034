"""What an order must not do to a sentence."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.core.settings import whole_number

Span = tuple[int, int]


class Group(NamedTuple):
    """The words [start, end), which stay together in any order.

    With `fixed_ends`, the first of them stays first and the last stays last, as brackets do.
    """

    start: int
    end: int
    fixed_ends: bool = False


GroupLike = Span | tuple[int, int, bool]


@dataclass(frozen=True, slots=True)
class Constraints:
    """The words [i, j) of a zone stay together and in order, and those of a `Group` together.

    No word crosses the wall before k. The unchanged order obeys any constraints.
    """

    zones: tuple[Span, ...] = ()
    walls: tuple[int, ...] = ()
    groups: tuple[Group, ...] = ()

    @classmethod
    def of(
        cls,
        length: int,
        zones: Iterable[Span],
        walls: Iterable[int],
        groups: Iterable[GroupLike] = (),
    ) -> Constraints | None:
        """Checked, with zones that share a word joined. None if nothing is constrained."""
        places = sorted({whole_number("a wall", wall) for wall in walls})
        if places and not 0 <= places[0] <= places[-1] <= length:
            raise InputError(f"a wall in {length} words is from 0 to {length}, not {places}")
        checked_zones = [_checked("zone", zone, length, 2)[:2] for zone in zones]
        checked_groups = [_checked("group", group, length, 3) for group in groups]
        return cls.unchecked(length, checked_zones, places, checked_groups)

    @classmethod
    def unchecked(
        cls, length: int, zones: Iterable[Span], walls: Iterable[int], groups: Iterable[Group]
    ) -> Constraints | None:
        """`of`, for a caller whose spans and walls are sure to lie in the sentence."""
        joined = _joined(zones)
        inner = tuple(sorted({wall for wall in walls if 0 < wall < length}))
        binding = sorted({g for g in groups if 1 < g.end - g.start < length + g.fixed_ends})
        return cls(joined, inner, tuple(binding)) if joined or inner or binding else None

    def allow(self, words: Sequence[int]) -> bool:
        """Whether these words, all of a span, may come out in this order."""
        low, place = min(words, default=0), {word: index for index, word in enumerate(words)}
        high = low + len(words)
        for start, end in self.zones:
            for word in range(max(start, low), min(end, high) - 1):
                if place[word + 1] != place[word] + 1:
                    return False
        for start, end, fixed_ends in self.groups:
            if places := [place[word] for word in range(max(start, low), min(end, high))]:
                first, last = min(places), max(places)
                ends = place.get(start, first), place.get(end - 1, last)
                if last - first >= len(places) or (fixed_ends and ends != (first, last)):
                    return False
        inside = (wall for wall in self.walls if low < wall < high)
        return all(max(words[: wall - low]) < wall for wall in inside)

    def within(self, low: int, high: int) -> Constraints | None:
        """The constraints on the words [low, high), counted from `low`, if those have walls round.

        The part of a group that lies across such a wall can only stay beside the wall.
        """
        zones, walls, groups = list[Span](), list(self.walls), list[Group]()
        for start, end in self.zones:
            if low <= start and end <= high:
                zones.append((start - low, end - low))
            else:
                walls += range(max(start, low), min(end, high) + 1)
        for start, end, fixed_ends in self.groups:
            if low <= start and end <= high:
                groups.append(Group(start - low, end - low, fixed_ends))
            elif start < high and low < end:
                walls += [start, start + fixed_ends, end - fixed_ends, end]
        return Constraints.unchecked(high - low, zones, (wall - low for wall in walls), groups)

    def split(self, ends: Sequence[int]) -> list[Constraints | None]:
        """`within` for each of the parts that end at `ends`, in time linear in their number."""
        edges = [0, *ends]
        shares = [(list[Span](), list[int](), list[Group]()) for _ in ends]
        for zone in self.zones:
            for share in shares[bisect_right(ends, zone[0]) : bisect_left(edges, zone[1])]:
                share[0].append(zone)
        for wall in self.walls:
            shares[bisect_right(ends, wall)][1].append(wall)
        for group in self.groups:
            for share in shares[bisect_right(ends, group.start) : bisect_left(edges, group.end)]:
                share[2].append(group)
        return [
            Constraints(tuple(zones), tuple(walls), tuple(groups)).within(*span)
            if zones or walls or groups
            else None
            for span, (zones, walls, groups) in zip(pairwise(edges), shares, strict=True)
        ]

    def nested(self) -> Constraints:
        """Constraints that are at least as strict, in which no two spans overlap only in part.

        Spans that do are made one zone, for a search that gives each span a node of its own.
        """
        zones, groups = self.zones, set(self.groups)
        while True:
            spans = [*zones, *(group[:2] for group in groups)]
            crossed = {g for g in groups if any(_cross(g[:2], span) for span in spans)}
            if not crossed:
                return Constraints(zones, self.walls, tuple(sorted(groups)))
            zones, groups = _joined([*zones, *(group[:2] for group in crossed)]), groups - crossed


def _checked(kind: str, given: GroupLike, length: int, most_fields: int) -> Group:
    fields = tuple(given) if isinstance(given, Iterable) else ()
    if not 2 <= len(fields) <= most_fields:
        raise InputError(f"a {kind} is a pair (start, end), not {given!r:.60}")
    start = whole_number(f"a {kind}'s start", fields[0])
    end = whole_number(f"a {kind}'s end", fields[1])
    if not start <= end <= length:
        raise InputError(f"the {kind} ({start}, {end}) is not a span of {length} words")
    return Group(start, end, any(fields[2:]))


def _joined(zones: Iterable[Span]) -> tuple[Span, ...]:
    """Zones in order, with those that share a word made one, and without those of one word."""
    joined: list[Span] = []
    for start, end in sorted(zones):
        if joined and start < joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif end - start > 1:
            joined.append((start, end))
    return tuple(joined)


def _cross(first: Span, second: Span) -> bool:
    """Whether two spans share a word, and neither holds the other."""
    (a, b), (c, d) = sorted((first, second))
    return a < c < b < d
