"""Files of links as they are written, in whichever layout. `conventions` says what they mean."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from reorder.core.errors import InputError, error_at, quoted
from reorder.core.sentence import split_words
from reorder.core.wording import Words
from reorder.formats.columns.pharaoh_fields import Link, are_links, is_number, parse_fields
from reorder.formats.files.lines import Source, bare, is_stream
from reorder.formats.inputs.kinds import LINKS, OpenFile, open_file
from reorder.formats.options import TableOptions
from reorder.formats.records import Sides

_LENGTHS = re.compile(r"\s*([0-9]{1,9})-([0-9]{1,9})\s*")
_BETWEEN_FIELDS = re.compile(r"\t|\|\|\|")


class WrittenLinks(NamedTuple):
    """One sentence pair. `line` is where the links are in the file.

    `lengths` are the two sentences' if the file tells, the first being that of each link's first
    index. But with `columns` it is the source's, whichever way round the links are. `words` are the
    sentences themselves, in the same order.
    """

    line: int
    sure: list[Link]
    possible: list[Link]
    lengths: tuple[int, int] | None = None
    columns: bool = False
    from_zero: bool = False  # the layout leaves no doubt
    words: tuple[Words, Words] | None = None

    def __bool__(self) -> bool:
        return bool(self.sure or self.possible or any(self.lengths or ()))


def read_written_links(
    source: Source, encoding: str = "utf-8", table: TableOptions | None = None
) -> Iterator[WrittenLinks]:
    """Pharaoh or gold links, lader's `m-n ||| links`, GIZA++'s A3, or a table that has links."""
    file = _opened(source, encoding, table)
    yield from _from_records(file) if file.format.is_parallel else _from_lines(file)


def holds_sentences(links: Source, encoding: str, table: TableOptions | None = None) -> bool:
    """Whether a file has both links and their text. A stream is not looked at."""
    if is_stream(links) or not (file := _opened(links, encoding, table)).format.is_parallel:
        return False
    filled = (record for record in file.sides() if any(record[1:]))
    return None not in next(filled, (None,))


def _opened(source: Source, encoding: str, table: TableOptions | None) -> OpenFile:
    return open_file(source, encoding, LINKS, replace(table or TableOptions(), sides=0))


def _from_records(file: OpenFile) -> Iterator[WrittenLinks]:
    linked = False
    for record in file.sides():
        linked = linked or record.links is not None
        if not linked and (record.source or record.target):
            raise error_at(
                *(file.format.name, record.line),
                "this has no links, such as 0-0 1-2 in a third column; "
                "`reorder align` finds them, and `reorder learn` needs none",
            )
        try:
            yield _written(record, from_giza=file.format.kind == "giza")
        except InputError as error:
            raise error_at(file.format.name, record.line, error) from None


def _written(record: Sides, from_giza: bool) -> WrittenLinks:
    links = WrittenLinks(record.line, *parse_fields(record.links or ""))
    if record.source is None or record.target is None:
        return links
    words = split_words(record.source), split_words(record.target)
    lengths = len(words[0]), len(words[1])
    return links._replace(lengths=lengths, columns=not from_giza, from_zero=from_giza, words=words)


def _from_lines(file: OpenFile) -> Iterator[WrittenLinks]:
    previous = -1
    for number, line, _ in file.records():
        try:
            written, key = _parse_line(number, bare(line))
            if key is not None and key < previous:
                raise InputError(f"number {key} comes after {previous}; sort the lines by number")
        except InputError as error:
            raise error_at(file.format.name, number, error) from None
        previous = previous if key is None else key
        yield written


def _parse_line(number: int, line: str) -> tuple[WrittenLinks, int | None]:
    """And the number that the line starts with, if any. Other numbers are scores."""
    if "\t" not in line and "|" not in line:
        return WrittenLinks(number, *parse_fields(line)), None
    fields, lengths = _BETWEEN_FIELDS.split(line), None
    first = fields[0].strip()
    key = int(first) if first.isascii() and first.isdecimal() and len(first) < 19 else None
    stated = _LENGTHS.fullmatch(line.partition("|||")[0])
    if stated and "|||" in line and not is_number(fields[1]):
        fields, lengths = fields[1:], (int(stated[1]), int(stated[2]))
    links = " ".join(field for field in fields if not is_number(field))
    if not lengths and not are_links(links):
        raise InputError(
            f"{quoted(line)} is in no layout of links; write 0-0 1-2, or m-n ||| links, "
            "or source, target and links between tabs"
        )
    return WrittenLinks(number, *parse_fields(links), lengths), key
