"""A text file of any kind as records."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.formats.files.lines import Lines, Source, source_name
from reorder.formats.files.verbatim import Line, verbatim_blocks
from reorder.formats.inputs.kinds import OpenFile, open_file, tells_nothing_yet
from reorder.records.json_records import json_records
from reorder.records.line_records import bitext_records, text_records
from reorder.records.record import Record, RecordOptions
from reorder.records.table_records import table_records
from reorder.records.word_rows import conllu_records, tagged_records


class RecordFile(NamedTuple):
    """A file's kind, its own encoding, and all of its text as blocks of records."""

    kind: str
    encoding: str
    blocks: Iterator[list[Record[str]]]


def open_records(
    source: Source, encoding: str, form: str, options: RecordOptions, lenient: bool = False
) -> RecordFile:
    """`form` and `lenient` are as for `open_file`."""
    name = source_name(source)
    encoding, blocks = verbatim_blocks(source, encoding, lenient)
    head = next(blocks, [])
    while form != "text" and (not head or tells_nothing_yet(_texts(head))):
        if (more := next(blocks, None)) is None:
            break
        head += more
    file = open_file(Lines(name, _texts(head)), encoding, form, options.table, lenient)
    if options.names_fields and head and not (file.table or file.kind == "jsonl"):
        fault = f"{name} is read as {file.kind}, which has no fields"
        raise InputError(f"{fault}; leave out --fields, --spans and --tag-names, or see --input")
    lines = _CountedLines(chain([head], blocks))
    records = _records(file, iter(lines), replace(options, table=file.options))
    return RecordFile(file.kind, encoding, _in_blocks(records, lines))


def _texts(lines: list[Line]) -> list[str]:
    return [line.text for line in lines]


def _records(
    file: OpenFile, lines: Iterator[Line], options: RecordOptions
) -> Iterator[Record[str]]:
    if file.table and file.head:
        return table_records(file.name, file.table, lines, options)
    if file.kind == "jsonl":
        return json_records(file.name, file.head, lines, options)
    if file.kind == "tagged":
        return tagged_records(file.name, file.head, lines, options)
    if file.kind == "conllu":
        return conllu_records(file.name, file.head, lines)
    if file.kind == "bitext":
        return bitext_records(file.name, lines, options)
    if file.kind == "text" or not file.head:
        return text_records(lines, options)
    raise InputError(
        f"{file.name} is read as {file.kind}, which --output same cannot write; "
        "choose another output, such as text or conllu"
    )


class _CountedLines:
    """The lines of some blocks. `block_end` is the last line's number in the block being read."""

    def __init__(self, blocks: Iterator[list[Line]]) -> None:
        self._blocks, self.block_end, self.number = blocks, 0, 0

    def __iter__(self) -> Iterator[Line]:
        for block in filter(None, self._blocks):
            self.block_end = block[-1].number
            for line in block:
                self.number = line.number
                yield line


def _in_blocks(records: Iterator[Record[str]], lines: _CountedLines) -> Iterator[list[Record[str]]]:
    """No record waits for lines that have yet to arrive, or is lost to a later fault."""
    block, end = list[Record[str]](), 0
    try:
        for record in records:
            block.append(record)
            end = end or lines.block_end
            if lines.number >= end:
                yield block
                block, end = [], 0
    except InputError:
        yield block
        raise
    yield block
