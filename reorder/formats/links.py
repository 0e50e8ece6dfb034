"""Files of links as they are written, in whichever layout. `conventions` says what they mean."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from reorder.core.errors import InputError, error_at, quoted
from reorder.core.sentence import split_words
from reorder.formats import giza
from reorder.formats.lines import Source, read_lines, source_name

Link = tuple[int, int]

_LINK = re.compile(r"([0-9]{1,9})([-pP?])([0-9]{1,9})")
_LENGTHS = re.compile(r"\s*([0-9]{1,9})-([0-9]{1,9})\s*")
_MAX_LINKS = 200_000


class WrittenLinks(NamedTuple):
    """One sentence pair. `line` is where the links are in the file.

    `lengths` are the two sentences' if the file tells, the first being that of each link's first
    index. But with `columns` it is the source's, whichever way round the links are.
    """

    line: int
    sure: list[Link]
    possible: list[Link]
    lengths: tuple[int, int] | None = None
    columns: bool = False
    from_zero: bool = False  # the layout leaves no doubt

    def __bool__(self) -> bool:
        return bool(self.sure or self.possible or any(self.lengths or ()))


def read_written_links(source: Source, encoding: str = "utf-8") -> Iterator[WrittenLinks]:
    """Pharaoh or gold links, lader's `m-n ||| links`, GIZA++'s A3, or source, target and links."""
    name, lines = source_name(source), read_lines(source, encoding)
    first = next(lines, None)
    if first is None:
        return
    lines = chain([first], lines)
    if giza.is_header(first):
        for pair in giza.parse_pairs(name, lines):
            lengths = len(pair.source), len(pair.target)
            yield WrittenLinks(pair.line, pair.links, [], lengths, from_zero=True)
        return
    for number, line in enumerate(lines, 1):
        try:
            written = _parse_line(number, line)
        except InputError as error:
            raise error_at(name, number, error) from None
        yield written


def table_columns(line: str) -> list[str] | None:
    """Source, target and links, if they are the line's first columns, between tabs or bars."""
    for separator in ("\t", "|||"):
        columns = line.split(separator, 3)[:3]
        if len(columns) == 3 and not _are_links(" ".join(columns[:2]), or_none=False):
            return columns if _are_links(columns[2], or_none=True) else None
    return None


def _are_links(text: str, or_none: bool) -> bool:
    fields = text.split(None, 20)[:20]
    return all(map(_LINK.fullmatch, fields)) and (or_none or bool(fields))


def _parse_line(number: int, line: str) -> WrittenLinks:
    if "\t" not in line and "|" not in line:
        return WrittenLinks(number, *parse_fields(line))
    before, bars, after = line.partition("|||")
    if bars and "|" not in after and (stated := _LENGTHS.fullmatch(before)):
        return WrittenLinks(number, *parse_fields(after), (int(stated[1]), int(stated[2])))
    if line.strip() and (columns := table_columns(line) or _damaged_columns(line)):
        lengths = len(split_words(columns[0])), len(split_words(columns[1]))
        return WrittenLinks(number, *parse_fields(columns[2]), lengths, columns=True)
    if not _are_links(line, or_none=True):
        raise InputError(
            f"{quoted(line)} is in no layout of links; write 0-0 1-2, or m-n ||| links, "
            "or source, target and links between tabs"
        )
    return WrittenLinks(number, *parse_fields(line))


def _damaged_columns(line: str) -> list[str] | None:
    """A row whose links are at fault, or that has lost its last tab along with having none."""
    columns = line.split("\t")
    if len(columns) in (2, 3) and not _are_links(" ".join(columns[:2]), or_none=True):
        return [*columns, ""][:3]
    return None


def parse_fields(text: str) -> tuple[list[Link], list[Link]]:
    """The sure links, `3-4`, and the possible ones, `3p4` or `3?4`."""
    fields = text.split(None, _MAX_LINKS)
    if len(fields) > _MAX_LINKS:
        raise InputError(f"the line has over {_MAX_LINKS:,} links; put one sentence on a line")
    kinds: tuple[list[Link], list[Link]] = [], []
    for link, possible in map(_parse_link, fields):
        kinds[possible].append(link)
    return kinds


@lru_cache(1 << 16)
def _parse_link(field: str) -> tuple[Link, bool]:
    link = _LINK.fullmatch(field)
    if not link:
        raise InputError(
            f"{quoted(field)} is not a link; write links as source-target pairs, as in 0-0 1-2"
        )
    return (int(link[1]), int(link[3])), link[2] != "-"
