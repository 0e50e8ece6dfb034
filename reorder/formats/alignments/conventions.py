"""Whether links count from 0 or 1, and which side comes first: told from what fits the text."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reorder.core.alignment import Alignment, shared_link
from reorder.core.errors import InputError, quoted
from reorder.formats.alignments.links import WrittenLinks
from reorder.formats.options import TableOptions
from reorder.text.diagnosis import UNBREAKABLE_SPACES, has_unbreakable_spaces
from reorder.text.folding import fold
from reorder.text.spelling import plain_spelling

DIRECTIONS = ("source-target", "target-source")
POSSIBLE = ("ignore", "use")
# With no target text, one stray link would fit the other way round, so it proves nothing.
_MIN_MISFITS = 2
# Sentences by which the second index must reach the source's last word more often than the first.
_MIN_LEAD = 10

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class LinkOptions:
    """What the user says of a file of links. None is for the data to show."""

    first_index: int | None = None
    direction: str | None = None
    possible: str | None = None  # None ignores possible links, and says so
    in_config: bool = False  # so messages name config keys, not flags
    table: TableOptions = field(default_factory=TableOptions)

    def spelt(self, name: str, value: object) -> str:
        """How the user would say that."""
        return f"data.{name}={value}" if self.in_config else f"--{name.replace('_', '-')} {value}"


class Row(NamedTuple):
    """One pair's links, with the words on each side where the texts are at hand."""

    written: WrittenLinks
    source: int | None
    target: int | None
    words: Sequence[str] | None = None  # the source's


class Reading(NamedTuple):
    """One way to understand a file."""

    first_index: int
    reversed: bool

    def __str__(self) -> str:
        return f"{DIRECTIONS[self.reversed]}, counted from {self.first_index}"

    def lengths(self, row: Row) -> tuple[int | None, int | None]:
        """The source's and the target's length. Lengths that the file states must be the texts'."""
        stated = row.written.lengths
        if stated is None:
            return row.source, row.target
        if self.reversed and not row.written.columns:
            stated = stated[::-1]
        for side, size, theirs in zip(("source", "target"), row[1:3], stated, strict=True):
            if size is not None and size != theirs:
                raise InputError(
                    f"these links are for a {side} sentence of {theirs} words, and it has {size}; "
                    "give the text that was aligned, with the same tokens"
                )
        return stated

    def check(self, row: Row) -> None:
        """Refuse a link, sure or possible, that points outside its sentences."""
        source_length, target_length = self.lengths(row)
        self._check_words(row)
        links = row.written.sure + row.written.possible
        if links:
            columns = list(zip(*links, strict=True))
            self._check_side(row, "source", source_length, columns[self.reversed])
            self._check_side(row, "target", target_length, columns[not self.reversed])

    def _check_side(self, row: Row, side: str, length: int | None, indices: Sequence[int]) -> None:
        first = self.first_index
        end = math.inf if length is None else length + first
        # No link is written with a sign, so only a count from 1 has a lower bound to check.
        if max(indices) < end and not (first and 0 in indices):
            return
        links = zip(row.written.sure + row.written.possible, indices, strict=True)
        a, b = next(link for link, index in links if not first <= index < end)
        size = "" if length is None else f": the {side} sentence has {length} words"
        if side == "source" and has_unbreakable_spaces([row.words or ()]):
            size += f", as it {UNBREAKABLE_SPACES}"
        raise InputError(f"link {a}-{b} is out of range{size}")

    def _check_words(self, row: Row) -> None:
        if row.words is None or row.written.words is None:
            return
        stated = row.written.words[self.reversed and not row.written.columns]
        for ours, theirs in zip(row.words, stated, strict=True) if stated != row.words else ():
            if not _is_same_word(ours, theirs):
                raise InputError(
                    f"these links are for a sentence with {quoted(theirs)} where the source has "
                    f"{quoted(ours)}; give the text that was aligned, in the same order"
                )

    def fits(self, row: Row) -> bool:
        """Whether `check` passes."""
        try:
            self.check(row)
        except InputError:
            return False
        return True

    def alignment(self, written: WrittenLinks, with_possible: bool) -> Alignment:
        """Source-target, counted from 0."""
        links = written.sure + written.possible if with_possible else written.sure
        if self == _USUAL:
            return Alignment.of(links)
        (source, target), first = self._columns, self.first_index
        return Alignment.of(
            shared_link(link[source] - first, link[target] - first) for link in links
        )

    @property
    def _columns(self) -> tuple[int, int]:
        return (1, 0) if self.reversed else (0, 1)


_USUAL = Reading(first_index=0, reversed=False)


def _is_same_word(given: str, theirs: str) -> bool:
    """Aligners are often run on lowercased or escaped text, or on words cut short."""
    ours, other = (fold(plain_spelling(word)) for word in (given, theirs))
    return ours == other or theirs == "UNK" or (len(other) > 2 and ours.startswith(other))


def choose_reading(name: str, rows: Sequence[Row], options: LinkOptions) -> Reading:
    """The usual reading if it fits `rows`, or else the one that they prove. Logs what it finds.

    If none fits, it is the nearest, under which the first misfit is then reported. Where several
    fit, source-target wins: it is the usual way.
    """
    from_zero = any(row.written.from_zero for row in rows[:1])
    firsts = (
        (0,) if from_zero else (0, 1) if options.first_index is None else (options.first_index,)
    )
    ways = (False, True) if options.direction is None else (options.direction == DIRECTIONS[1],)
    usual, *others = (Reading(first, way) for way in ways for first in firsts)
    if all(map(usual.fits, rows)):
        _warn_of_doubt(name, rows, usual, others, options)
        return usual
    misfits = {reading: sum(not reading.fits(row) for row in rows) for reading in (usual, *others)}
    both_sides = any(row.target is not None or row.written.lengths for row in rows)
    if not both_sides:
        for reading in others:
            if reading.reversed and misfits.get(reading._replace(reversed=False), 9) < _MIN_MISFITS:
                del misfits[reading]
    fitting = [reading for reading, count in misfits.items() if not count]
    if not fitting:
        return min(misfits, key=misfits.__getitem__)
    logger.warning("%s: reading the links as %s, as only that fits the text", name, fitting[0])
    _warn_of_doubt(name, rows, fitting[0], fitting[1:], options)
    return fitting[0]


def _warn_of_doubt(
    name: str, rows: Sequence[Row], chosen: Reading, others: Sequence[Reading], options: LinkOptions
) -> None:
    links = [row.written.sure + row.written.possible for row in rows]
    from_one, turned = chosen._replace(first_index=1), chosen._replace(reversed=True)
    if from_one in others and any(links) and all(map(from_one.fits, rows)):
        message = "%s: no link has the index 0; they are read from 0, unless you add %s"
        logger.warning(message, name, options.spelt("first_index", 1))
    if turned in others and all(map(turned.fits, rows)):
        lead = 0
        for row, row_links in zip(rows, links, strict=True):
            if row_links and row.source:
                first, second = map(max, zip(*row_links, strict=True))
                last = row.source - 1 + chosen.first_index
                lead += (second == last) - (first == last)
        if lead >= min(_MIN_LEAD, max(2, len(rows) // 2)):
            message = "%s: the links look target-source, but fit both ways; if they are, add %s"
            logger.warning(message, name, options.spelt("direction", DIRECTIONS[1]))
