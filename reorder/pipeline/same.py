"""Reading a file's records through an orderer, and writing what they become."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import Origin
from reorder.formats.files.lines import Lines, identity
from reorder.formats.files.output import Destination, binary_stream, line_writer
from reorder.formats.files.overwriting import spare_origin
from reorder.formats.inputs.reader import SentenceReader, shard_range
from reorder.pipeline.progress import progress_bar
from reorder.pipeline.records import Copies, RecordOrderer
from reorder.records.columnar import Copy
from reorder.records.parquet import ParquetTable, is_parquet
from reorder.records.record import Content, Record, RecordOptions
from reorder.records.text_file import RecordFile, open_records
from reorder.records.word_rows import as_later_copy


def write_same(
    reader: SentenceReader,
    file: Destination,
    orderer: RecordOrderer,
    options: RecordOptions,
    shard: tuple[int, int] | None,
    progress: bool,
) -> None:
    """Reorder the records of the file that `reader` is for, which it does not read itself."""
    _check(reader, file, shard)
    if is_parquet(reader.file):
        _write_parquet(reader, file, orderer, options, shard, progress)
        return
    part = _Part(orderer, shard)
    records = _opened(reader, options, part, orderer.keep_faulty)
    with (
        line_writer(file, "", records.encoding) as write,
        orderer.run(part.of(records.blocks), reader.never_waits) as blocks,
        progress_bar(progress, part.size, "records") as advance,
    ):
        for block in blocks:
            write(_joined(record, copies, records.kind) for record, copies in block)
            advance(_count(block))


def write_lines_of(
    reader: SentenceReader,
    file: Destination,
    orderer: RecordOrderer,
    options: RecordOptions,
    shard: tuple[int, int] | None,
    progress: bool,
) -> None:
    """As `write_same`, for an orderer that gives lines of text in place of records."""
    _check(reader, file, shard)
    records: Iterable[list[Record[Any]]]
    if is_parquet(reader.file):
        orderer, part, table = _opened_parquet(reader, orderer, options, shard)
        records = (block for _, block in table.blocks())
    else:
        part = _Part(orderer, shard)
        records = _opened(reader, options, part, orderer.keep_faulty).blocks
    with (
        line_writer(file) as write,
        orderer.run(part.of(records), reader.never_waits) as blocks,
        progress_bar(progress, part.size, "records") as advance,
    ):
        for block in blocks:
            write(line for _, lines in block for line in lines)
            advance(_count(block))


def _check(reader: SentenceReader, file: Destination, shard: tuple[int, int] | None) -> None:
    if reader.constraints or reader.trees or reader.roles:
        raise InputError("--output same takes no --constraints, --trees or --roles; leave them out")
    if shard and not reader.rereadable:
        raise InputError("--shard must count the records first; give it a file, not a stream")
    if found := identity(reader.file):
        spare_origin(file, Origin(found, "records"), None if shard else "same")


def _opened(
    reader: SentenceReader, options: RecordOptions, part: _Part, lenient: bool
) -> RecordFile:
    """A text file's records, once they have been checked if that can be done."""

    def opened(options: RecordOptions) -> RecordFile:
        source = reader.file or Lines(reader.label, reader.source)  # type: ignore[arg-type]
        return open_records(source, reader.encoding, reader.form, options, lenient)

    if reader.rereadable:
        part.check(lambda: opened(options.for_checking()).blocks)
    return opened(options)


def _joined(record: Record[str], copies: list[str], kind: str) -> str:
    first, *others = copies
    others = [copy.removeprefix("\ufeff") for copy in others]
    if kind == "conllu":
        others = [as_later_copy(copy, number) for number, copy in enumerate(others, 2)]
    return record.parting.join([first, *others])


def _opened_parquet(
    reader: SentenceReader,
    orderer: RecordOrderer,
    options: RecordOptions,
    shard: tuple[int, int] | None,
) -> tuple[RecordOrderer, _Part, ParquetTable]:
    orderer = replace(orderer, place=lambda number: f"{reader.name}, row {number}")
    part = _Part(orderer, shard)
    skimmed = ParquetTable(reader.name, options.for_checking())
    part.check(lambda: (records for _, records in skimmed.blocks()))
    return orderer, part, ParquetTable(reader.name, options)


def _write_parquet(
    reader: SentenceReader,
    file: Destination,
    orderer: RecordOrderer,
    options: RecordOptions,
    shard: tuple[int, int] | None,
    progress: bool,
) -> None:
    orderer, part, table = _opened_parquet(reader, orderer, options, shard)
    waiting = deque[tuple[Any, int]]()

    def record_blocks() -> Iterator[list[Record[Any]]]:
        for batch, records in table.blocks():
            waiting.append((batch, records[0].line if records else 0))
            yield records

    with (
        binary_stream(file) as stream,
        table.writer(stream) as write,
        orderer.run(part.of(record_blocks()), True) as blocks,
        progress_bar(progress, part.size, "records") as advance,
    ):
        for block in blocks:
            batch, first = waiting.popleft()
            write(
                batch,
                [Copy(old.line - first, old.content, new) for old, news in block for new in news],
            )
            advance(_count(block))


def _count(block: Copies[Content]) -> int:
    return sum(record.parse is not None for record, _ in block)


class _Part:
    """The records of a shard, or all. What lies between records goes with the one before it."""

    def __init__(self, orderer: RecordOrderer, shard: tuple[int, int] | None) -> None:
        self._orderer, self._shard, self._wanted = orderer, shard, range(sys.maxsize)
        self.size: int | None = None

    def check(self, read: Callable[[], Iterable[list[Record[Any]]]]) -> None:
        """Read the file through, so that a fault at its end does not wait for hours of work."""
        if self._shard:
            total = sum(record.parse is not None for record in chain.from_iterable(read()))
            self._wanted = shard_range(total, *self._shard)
        self.size = self._orderer.check(chain.from_iterable(self.of(read())))

    def of(self, blocks: Iterable[list[Record[Content]]]) -> Iterator[list[Record[Content]]]:
        """The same blocks, with only its own records. The first shard has any header."""
        index, is_first = -1, not self._shard or self._shard[0] == 1
        for block in blocks:
            kept = []
            for record in block:
                index += record.parse is not None
                if index in self._wanted or (index < 0 and is_first):
                    kept.append(record)
            yield kept
