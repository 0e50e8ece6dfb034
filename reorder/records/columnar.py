"""Records of a table that is in memory, as a list for each column."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from reorder.formats.tables.named_rows import SAMPLE_ROWS
from reorder.records.fields import parse_fields
from reorder.records.layout import Layout
from reorder.records.paths import Row
from reorder.records.record import Record, RecordOptions


class Copy(NamedTuple):
    """A row in a new order, with the row that it was made from and that one's place in a batch."""

    place: int
    old: Row
    new: Row


class ColumnReader:
    """Reads batches of one table. The first says what its fields are for."""

    def __init__(self, name: str, options: RecordOptions) -> None:
        self._name, self._options = name, options
        self._layout: Layout | None = None

    def records(
        self, columns: Mapping[str, Sequence[Any]], first: int, count: int
    ) -> list[Record[Row]]:
        """A record for each of a batch's `count` rows, numbered from `first`."""
        rows = [{name: cells[index] for name, cells in columns.items()} for index in range(count)]
        if not rows:
            return []
        layout = self._layout = self._layout or Layout(
            self._name, rows[:SAMPLE_ROWS], self._options
        )
        return [
            Record(number, row, partial(parse_fields, row, layout))
            for number, row in enumerate(rows, first)
        ]


def changed_columns(copies: Sequence[Copy]) -> dict[str, list[Any]]:
    """The new cells of each column in which any has changed."""
    names = {name for _, old, new in copies for name in new if new[name] is not old[name]}
    return {name: [copy.new[name] for copy in copies] for name in names}
