"""Records of a Parquet file. Only the columns that change are made anew."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, BinaryIO

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.records.columnar import ColumnReader, Copy, changed_columns
from reorder.records.paths import Row
from reorder.records.record import Record, RecordOptions, class_names

_SIGNATURE = b"PAR1\x15"
_MAY_CHANGE = re.compile("string|list<")  # of Arrow's types
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 2000, 1 << 20


def is_parquet(source: object) -> bool:
    """Whether it is the path of a Parquet file."""
    with suppress(OSError, ValueError):
        if isinstance(source, str | os.PathLike) and os.path.isfile(source):
            with open(source, "rb") as file:
                return file.read(len(_SIGNATURE)) == _SIGNATURE
    return False


class ParquetTable:
    """A file's rows. Its tags have the names that Hugging Face's `datasets` stored in it."""

    def __init__(self, path: str | os.PathLike[str], options: RecordOptions) -> None:
        self._arrow = import_extra("pyarrow", "a Parquet file")
        self._parquet, self._name = (
            import_extra("pyarrow.parquet", "a Parquet file"),
            os.fspath(path),
        )
        with self._reading():
            self._file = self._parquet.ParquetFile(
                path, buffer_size=_BYTES_AT_ONCE, pre_buffer=False
            )
        self._schema, stored = self._file.schema_arrow, {}
        with suppress(LookupError, TypeError, ValueError):
            stored = class_names(
                json.loads(self._schema.metadata[b"huggingface"])["info"]["features"]
            )
        self._options = replace(options, tag_names=stored | dict(options.tag_names))

    def blocks(self) -> Iterator[tuple[Any, list[Record[Row]]]]:
        """Arrow's batches, each with its records, which are numbered through the file from 1.

        They have only the columns that can hold text or lists.
        """
        metadata, number = self._file.metadata, 1
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        rows = max(1, min(_ROWS_AT_ONCE, metadata.num_rows * _BYTES_AT_ONCE // max(size, 1)))
        names = [field.name for field in self._schema if _MAY_CHANGE.search(str(field.type))]
        batches, reader = (
            self._file.iter_batches(rows, use_threads=False),
            ColumnReader(self._name, self._options),
        )
        while True:
            with self._reading():
                if (batch := next(batches, None)) is None:
                    return
                columns = {name: batch.column(name).to_pylist() for name in names}
            yield batch, reader.records(columns, number, batch.num_rows)
            number += batch.num_rows

    @contextmanager
    def writer(self, stream: BinaryIO) -> Iterator[Callable[[Any, list[Copy]], None]]:
        """A function that writes the copies of a batch's rows, with the file's own schema."""
        metadata = self._file.metadata
        codec = metadata.row_group(0).column(0).compression if metadata.num_row_groups else "NONE"
        codec = codec.replace("UNCOMPRESSED", "NONE")

        def write(batch: Any, copies: list[Copy]) -> None:
            table = self._arrow.Table.from_batches([batch]).take([copy.place for copy in copies])
            for name, values in changed_columns(copies).items():
                field = self._schema.field(name)
                column = self._arrow.array(values, field.type)
                table = table.set_column(self._schema.get_field_index(name), field, column)
            file.write_table(table)

        with self._parquet.ParquetWriter(stream, self._schema, compression=codec) as file:
            yield lambda batch, copies: write(batch, copies) if copies else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (self._arrow.ArrowException, OSError, UnicodeError) as error:
            reason = str(error).partition("\n")[0][:200]
            raise InputError(f"{self._name}: cannot be read ({reason}); copy it again") from None
