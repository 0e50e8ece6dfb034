"""Records that are rows of named fields, as those of JSON, of Parquet and of a batch are."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from reorder.formats.columns.named_rows import SAMPLE_ROWS, Fields, texts_of
from reorder.formats.options import TableOptions
from reorder.formats.paths import Row
from reorder.formats.records import Document, Format, Record, Sides


def rows_of(columns: Mapping[str, Sequence[Any]]) -> list[Row]:
    """The rows of a table that has a list for each column."""
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def documents(
    name: str,
    sample: Sequence[Row],
    options: TableOptions,
    default_text: Callable[[], str] | None = None,
) -> Callable[[Row], Document]:
    """What makes a document of each row, in the `Layout` of a file's first rows."""
    from reorder.formats.fields.layout import Layout  # late, so that plain text starts sooner
    from reorder.formats.fields.rows import RowDocument

    return partial(RowDocument, layout=Layout(name, sample, options, default_text))


class NamedRows(Format):
    """The base of the formats whose records are rows of named fields."""

    is_parallel = has_fields = True

    def __init__(self, name: str, rows: Iterable[Row], options: TableOptions) -> None:
        """The first of the `rows` show what their fields are for."""
        super().__init__(name, (), options)
        sample = list(islice(rows, SAMPLE_ROWS))
        self._documents = documents(name, sample, options) if sample and options.roles else None
        has_sides = sample and not options.roles
        self._fields = Fields(name, list(map(texts_of, sample)), options) if has_sides else None

    def row(self, record: Record) -> Row:
        """A record's fields."""
        return record.content

    def sides(self, record: Record) -> Sides:
        """A text may be a list of words."""
        texts = texts_of(self.row(record))
        return (self._fields or Fields(self.name, [texts], self.options)).sides(record.line, texts)

    def document(self, record: Record) -> Document:
        """The row, with all that it holds at any depth."""
        row = self.row(record)
        return (self._documents or documents(self.name, [row], self.options))(row)


class Rows(NamedRows):
    """Rows that are in memory. A record's content is its row."""

    kind, unit = "rows", "row"

    def check(self, record: Record) -> None:
        """No bytes were decoded."""

    def written(self, record: Record, old: Row, new: Row) -> Any:
        """The new row itself."""
        return new

    def joined(self, record: Record, copies: list[Any]) -> Any:
        """The list of them."""
        return copies
