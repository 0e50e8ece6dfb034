"""Lines that have more than the source: bitext, and lader's annot."""

import re
from collections.abc import Iterable, Iterator, Sequence

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.formats.tables.pharaoh_fields import are_links, is_number
from reorder.formats.tables.records import Record, TableOptions, Unread

Words = tuple[str, ...]

SPACED_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")


def is_annot(lines: Sequence[str]) -> bool:
    """Text with a tab after every word would have one word in each column."""
    widths = [[len(split_words(column)) for column in line.split("\t")] for line in lines]
    even = all(len(row) == len(widths[0]) > 1 and len(set(row)) == 1 for row in widths)
    return even and sum(len(row) for row in widths if row[0] > 1) > 2


def split_annot(line: str) -> tuple[Words, tuple[Words, ...]]:
    """An annot line's words, and their tags and classes."""
    words, *others = map(split_words, line.rstrip(" \t").split("\t"))
    if wrong := [len(column) for column in others if len(column) != len(words)]:
        raise InputError(f"{len(words)} words have {wrong[0]} tags or classes; give each word one")
    return words, tuple(others)


def bitext_records(
    name: str, lines: Iterable[str], options: TableOptions
) -> Iterator[Record | Unread]:
    """`source ||| target`, perhaps with links and a score after. Either side may be empty."""
    for number, line in enumerate(lines, 1):
        fields = SPACED_BARS.split(line)
        if len(fields) == 1 or (len(fields) == 2 and "|||" in fields[1]):
            tight = line.split("|||")
            fields = tight if len(fields) == 1 or are_links(tight[2]) else fields
        if len(fields) == 1:
            fields = line.split("\t") if line.strip(" \t") else ["", ""]
        if len(fields) < 2:
            cure = "write source ||| target, or name a table's separator with --separator"
            yield Unread(number, line, f"the line has only one side; {cure}")
        elif len(fields) > 2 and not are_links(fields[2]) and not is_number(fields[2]):
            yield Unread(
                number, line, "the line has ||| more than once; write a word's | as &#124;"
            )
        else:
            if not all(is_number(field) or not field.strip() for field in fields[3:]):
                options.warn(f"{name}: what follows a line's third ||| is not read")
            yield Record(number, fields[0], fields[1], next(filter(are_links, fields[2:3]), None))
