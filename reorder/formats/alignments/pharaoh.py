"""Pharaoh links: `0-0 1-2`, source-target, counted from 0, one sentence a line."""

from collections.abc import Iterator

from reorder.core.alignment import Alignment
from reorder.formats.alignments.links import read_written_links
from reorder.formats.columns.pharaoh_fields import parse_fields
from reorder.formats.files.lines import Source


def parse_links(line: str) -> Alignment:
    """The sure links of one line; an empty line has none."""
    return Alignment.of(parse_fields(line)[0])


def read_links(source: Source, encoding: str = "utf-8") -> Iterator[Alignment]:
    """The sure links of each sentence, as they are written. `with_links` checks them too."""
    return (Alignment.of(written.sure) for written in read_written_links(source, encoding))


def format_links(alignment: Alignment) -> str:
    """The links of one sentence as one line."""
    return str(alignment)
