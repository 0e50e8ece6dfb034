"""Files that have more than the source on a line: bitext, TSV, GIZA++'s A3 and lader's annot."""

import re
from collections.abc import Sequence

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.formats import giza
from reorder.formats.links import table_columns

Words = tuple[str, ...]

_SPACED_BARS = re.compile(r"(?:^|[ \t])\|\|\|(?:[ \t]|$)")


def layout_of(lines: Sequence[str]) -> str | None:
    """The layout that a file's first lines prove, if any. Tabs alone may just part words."""
    filled = [line for line in lines[:200] if line.strip()]
    if not filled:
        return None
    if giza.is_header(filled[0]):
        return "giza"
    if _most(["|||" in line for line in filled]):
        return "bitext"
    tables = [table_columns(line) for line in filled]
    if _most(list(map(bool, tables))) and any(row[2].strip() for row in filter(None, tables)):
        return "tsv"
    # Text with a tab after every word would have one word in each column.
    widths = [[len(split_words(column)) for column in line.split("\t")] for line in filled]
    even = all(len(row) == len(widths[0]) > 1 and len(set(row)) == 1 for row in widths)
    return "annot" if even and sum(len(row) for row in widths if row[0] > 1) > 2 else None


def _most(truths: list[bool]) -> bool:
    """So that one damaged line is reported as that, and does not make the file plain text."""
    return 2 * sum(truths) > len(truths)


def annotations_of(line: str) -> tuple[Words, ...]:
    """An annot line's tags and classes."""
    words, *others = map(split_words, line.rstrip(" \t").split("\t"))
    if wrong := [len(column) for column in others if len(column) != len(words)]:
        raise InputError(f"{len(words)} words have {wrong[0]} tags or classes; give each word one")
    return tuple(others)


def split_pair(line: str, layout: str) -> tuple[Words, Words | None]:
    """The source and, but for annot, the target. Either may be empty."""
    if layout == "annot":
        return split_words(line.partition("\t")[0]), None
    if not line.strip(" \t"):
        return (), ()
    if layout == "tsv":
        sides = line.split("\t")
    elif table := table_columns(line.replace("\t", " ")):
        sides = table
    else:
        sides = _SPACED_BARS.split(line) if _SPACED_BARS.search(line) else line.split("|||")
        if len(sides) > 2:
            raise InputError("the line has ||| more than once; write a word's | as &#124;")
    if len(sides) < 2:
        wanted = "source, target and links between tabs" if layout == "tsv" else "source ||| target"
        raise InputError(f"the line has only one side; write {wanted}")
    return split_words(sides[0]), split_words(sides[1])
