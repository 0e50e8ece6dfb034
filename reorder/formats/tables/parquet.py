"""Parquet files. Only the columns that change are made anew."""

import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, NamedTuple

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.formats.files.output import Destination, binary_stream, writing
from reorder.formats.options import TableOptions
from reorder.formats.paths import Row
from reorder.formats.records import Record
from reorder.formats.roles import class_names
from reorder.formats.tables.columnar import Rows, rows_of

_SIGNATURE = b"PAR1\x15"
_MAY_MATTER = re.compile("string|int|double|float|list<")  # of Arrow's types
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 2000, 1 << 20


def is_parquet(source: object) -> bool:
    """Whether it is the path of a Parquet file."""
    with suppress(OSError, ValueError):
        if isinstance(source, str | os.PathLike) and os.path.isfile(source):
            with open(source, "rb") as file:
                return file.read(len(_SIGNATURE)) == _SIGNATURE
    return False


class _Row(NamedTuple):
    """A record's content: the cells that may matter to an order, and where Arrow has them all."""

    cells: Row
    old: Row
    batch: Any
    place: int


class Parquet(Rows):
    """A file's rows. Its tags have the names that Hugging Face's `datasets` stored in it."""

    kind = "parquet"

    def __init__(self, name: str, options: TableOptions) -> None:
        self.name, self._unit = name, "ns"
        with self._reading():
            file = self._opened()
            self._has_int96 = any(column.physical_type == "INT96" for column in file.schema)
            self._unit = "us" if self._has_int96 and self._needs_microseconds() else "ns"
            self._schema, metadata = self._opened().schema_arrow, file.metadata
        codec = metadata.row_group(0).column(0).compression if metadata.num_row_groups else "NONE"
        self._codec = codec.replace("UNCOMPRESSED", "NONE")
        with suppress(LookupError, TypeError, ValueError):
            features = json.loads(self._schema.metadata[b"huggingface"])["info"]["features"]
            if options.roles:
                tag_names = class_names(features) | dict(options.roles.tag_names)
                options = replace(options, roles=replace(options.roles, tag_names=tag_names))
        rows = (record.content.cells for record in chain.from_iterable(self.read()))
        super().__init__(name, rows, options)

    def read(self) -> Iterator[list[Record]]:
        """The records of each of Arrow's batches, numbered through the file from 1."""
        names = [field.name for field in self._schema if _MAY_MATTER.search(str(field.type))]
        batches, first = self._batches(), 1
        while True:
            with self._reading():
                if (batch := next(batches, None)) is None:
                    return
                rows = rows_of({name: batch.column(name).to_pylist() for name in names})
            yield [Record(first + at, _Row(row, row, batch, at)) for at, row in enumerate(rows)]
            first += batch.num_rows

    def row(self, record: Record) -> Row:
        """The cells of the columns that can hold text, numbers or lists."""
        return record.content.cells

    def written(self, record: Record, old: Row, new: Row) -> _Row:
        """The row with other cells."""
        return record.content._replace(cells=new)

    @contextmanager
    def writer(self, file: Destination) -> Iterator[Callable[[list[Any]], None]]:
        """A writer that keeps the input's schema, compression and kind of timestamp."""
        parquet = import_extra("pyarrow.parquet", "a Parquet file")

        def write(copies: list[list[_Row]]) -> None:
            if rows := list(chain.from_iterable(copies)):
                with writing(str(file)):
                    table.write_table(self._table(rows))

        with (
            binary_stream(file) as stream,
            parquet.ParquetWriter(
                stream,
                self._schema,
                compression=self._codec,
                use_deprecated_int96_timestamps=self._has_int96,
            ) as table,
        ):
            yield write

    def _table(self, rows: Sequence[_Row]) -> Any:
        """Some rows of one batch. It is sliced, since Arrow cannot `take` from every type."""
        arrow, batch = import_extra("pyarrow", "a Parquet file"), rows[0].batch
        runs = groupby(enumerate(rows), lambda numbered: numbered[1].place - numbered[0])
        places = ([row.place for _, row in run] for _, run in runs)
        table = arrow.Table.from_batches([batch.slice(run[0], len(run)) for run in places])
        for name in rows[0].cells:
            if any(row.cells[name] is not row.old[name] for row in rows):
                field = self._schema.field(name)
                column = arrow.array([row.cells[name] for row in rows], field.type)
                table = table.set_column(self._schema.get_field_index(name), field, column)
        return table.combine_chunks()

    def _opened(self, unit: str | None = None) -> Any:
        return import_extra("pyarrow.parquet", "a Parquet file").ParquetFile(
            self.name,
            buffer_size=_BYTES_AT_ONCE,
            pre_buffer=False,
            coerce_int96_timestamp_unit=unit or self._unit,
        )

    def _batches(self, unit: str | None = None) -> Iterator[Any]:
        file = self._opened(unit)
        metadata = file.metadata
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        rows = max(1, min(_ROWS_AT_ONCE, metadata.num_rows * _BYTES_AT_ONCE // max(size, 1)))
        yield from file.iter_batches(rows, use_threads=False)

    def _needs_microseconds(self) -> bool:
        """Whether an INT96 timestamp is past the years that nanoseconds reach, as 9999 is."""
        for fine, coarse in zip(self._batches("ns"), self._batches("us"), strict=True):
            for column, other in zip(fine.columns, coarse.columns, strict=True):
                if column.type != other.type and not column.cast(other.type, False).equals(other):
                    return True
        return False

    @contextmanager
    def _reading(self) -> Iterator[None]:
        arrow = import_extra("pyarrow", "a Parquet file")
        try:
            yield
        except (arrow.ArrowException, OSError, UnicodeError, OverflowError) as error:
            reason = str(error).partition("\n")[0][:200]
            raise InputError(f"{self.name}: cannot be read ({reason}); copy it again") from None
