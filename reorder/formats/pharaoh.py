"""Pharaoh links: `0-0 1-2`, source-target, counted from 0, one sentence a line."""

import re
from collections.abc import Iterator
from functools import lru_cache

from reorder.core.alignment import Alignment, shared_link
from reorder.core.errors import InputError, located, quoted
from reorder.formats.lines import Source, read_lines, source_name

_LINK = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")


def parse_links(line: str) -> Alignment:
    """The links of one line; an empty line has none."""
    return Alignment.of(map(_parse_link, line.split()))


@lru_cache(1 << 16)
def _parse_link(field: str) -> tuple[int, int]:
    link = _LINK.fullmatch(field)
    if not link:
        raise InputError(
            f"{quoted(field)} is not a link; write links as source-target pairs, as in 0-0 1-2"
        )
    return shared_link(int(link[1]), int(link[2]))


def read_links(source: Source, encoding: str = "utf-8") -> Iterator[Alignment]:
    """One alignment for each line."""
    for number, line in enumerate(read_lines(source, encoding), 1):
        with located(source_name(source), number):
            alignment = parse_links(line)
        yield alignment


def format_links(alignment: Alignment) -> str:
    """The links of one sentence as one line."""
    return " ".join(f"{source}-{target}" for source, target in alignment.links)
