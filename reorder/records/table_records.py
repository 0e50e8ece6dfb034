"""Records of CSV and TSV. Only the cells that change are written anew."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from reorder.core.errors import InputError, quoted
from reorder.core.wording import Wording
from reorder.formats.files.lines import MAX_LINE_CHARACTERS
from reorder.formats.files.verbatim import Line
from reorder.formats.tables.column_names import filled_cells
from reorder.formats.tables.columns import has_links
from reorder.formats.tables.delimited import INSIDE_QUOTES, Table, table_columns
from reorder.records.cells import cell_value, with_value
from reorder.records.fields import parse_fields
from reorder.records.layout import Layout
from reorder.records.line_records import SPOILT_LINKS, line_record
from reorder.records.paths import Row
from reorder.records.record import Parsed, Record, RecordOptions


class _Cell(NamedTuple):
    """A cell as it was written, and its text."""

    written: str
    text: str


def table_records(
    name: str, table: Table, lines: Iterable[Line], options: RecordOptions
) -> Iterator[Record[str]]:
    """A record for each row but the header, what is above it, and empty ones."""
    header = [cell.strip() for cell in table.header or [""] * table.width]
    names = [
        cell if cell and header.count(cell) == 1 else str(number)
        for number, cell in enumerate(header, 1)
    ]
    cells = (filled_cells(table.rows, index) for index in range(table.width))
    nested = [2 * sum(cell_value(c) is not c for c in column) > len(column) for column in cells]
    quotes, linked = _Quotes(table), has_links(table.rows)

    def row_of(texts: Sequence[str]) -> Row:
        values = zip(names, nested, texts, strict=False)
        return {key: cell_value(text) if is_nested else text for key, is_nested, text in values}

    def default_text() -> str:
        return names[table_columns(name, table, options.table, 1).source or 0]

    sample = [dict.fromkeys(names), *(row_of(row) for row in table.rows if any(row))]
    layout = Layout(name, sample, options, default_text)

    def parse(line: Line, cells: list[_Cell] | None) -> Parsed[str]:
        if cells is None:
            raise InputError("a quoted cell is not closed; close it, or add --quoting none")
        if any(cell.text.strip() for cell in cells[table.width :]):
            fault = f"the row has {len(cells)} cells, and the others {table.width}"
            raise InputError(f"{fault}; quote a cell that holds the separator")
        parsed = parse_fields(row := row_of([cell.text for cell in cells]), layout)

        def rewrite(wordings: Sequence[Wording]) -> str:
            if linked:
                raise InputError(f"{name} {SPOILT_LINKS}")
            written = [cell.written for cell in cells]
            for index, (key, value) in enumerate(parsed.rewrite(wordings).items()):
                if value != row[key]:
                    text = value if isinstance(value, str) else with_value(cells[index].text, value)
                    written[index] = quotes.written(cells[index], text)
            return line.written(table.separator.join(written))

        return Parsed(parsed.sentences, rewrite, parsed.passages)

    for index, (line, row) in enumerate(quotes.rows(lines)):
        texts = [cell.text for cell in row or ()]
        is_data = index >= table.skipped and texts != table.header
        is_data = is_data and (row is None or any(map(str.strip, texts)))
        yield line_record(line)._replace(parse=partial(parse, line, row) if is_data else None)


class _Quotes:
    """How a table quotes its cells.

    The `csv` module is not used, because it forgets which cells were quoted, and limits their size.
    """

    def __init__(self, table: Table) -> None:
        self._separator, self._quoting = table.separator, table.quoting
        inside, mark = INSIDE_QUOTES.get(table.quoting or "double"), re.escape(table.separator)
        space = "" if table.separator in "\t " else " *+"
        self._quoted = re.compile(rf'(?s){space}"({inside})"')
        self._cell = re.compile(rf'(?s)({space}"{inside}"|(?!{space}")[^{mark}]*+)(?:{mark}|(\Z))')
        self._unclosed = re.compile(rf'(?s){space}"{inside}\Z')

    def rows(self, lines: Iterable[Line]) -> Iterator[tuple[Line, list[_Cell] | None]]:
        """Each row as one line, with its cells. They are None if its quotes are at fault."""
        rest, again = iter(lines), deque[Line]()
        while line := again.popleft() if again else next(rest, None):
            taken, size, (cells, is_open) = [line], 0, self._cells(line.text)
            while is_open and size < MAX_LINE_CHARACTERS:
                if not (more := again.popleft() if again else next(rest, None)):
                    break
                taken.append(more)
                size += len(more.text)
                if '"' in more.text:
                    cells, is_open = self._cells(_as_one(taken).text)
            if cells is None:  # the lines that the open quote swallowed are read again
                again.extendleft(reversed(taken[1:]))
            yield (line if cells is None else _as_one(taken)), cells

    def written(self, old: _Cell, text: str) -> str:
        """A cell's new text, quoted if it was or if it must be."""
        needs_quotes = text.lstrip(" ").startswith('"') or self._separator in text
        if self._quoting not in INSIDE_QUOTES and self._separator in text:
            fault = f"{quoted(text)} has the separator, and this table quotes no cell"
            raise InputError(f"{fault}; add --quoting double")
        if old.written == old.text and not (needs_quotes and self._quoting in INSIDE_QUOTES):
            return text
        backslash = self._quoting == "backslash"
        inside = re.sub(r'(["\\])', r"\\\1", text) if backslash else text.replace('"', '""')
        indent = old.written.partition('"')[0] if old.written != old.text else ""
        return f'{indent}"{inside}"'

    def _cells(self, text: str) -> tuple[list[_Cell] | None, bool]:
        """A row's cells, or else None and whether it ends inside a quoted one."""
        if self._quoting not in INSIDE_QUOTES or '"' not in text:
            cells = text.split(self._separator)
            may_be_quoted = self._quoting is None  # as only doubled marks show
            return [
                self._read(c) if may_be_quoted and '""' in c[1:-1] else _Cell(c, c) for c in cells
            ], False
        found, place = [], 0
        while cell := self._cell.match(text, place):
            found.append(self._read(cell[1]))
            if cell[2] is not None:
                return found, False
            place = cell.end()
        return None, self._unclosed.match(text, place) is not None

    def _read(self, written: str) -> _Cell:
        if not (found := self._quoted.fullmatch(written)):
            return _Cell(written, written)
        if self._quoting == "backslash":
            return _Cell(written, re.sub(r"(?s)\\(.)", r"\1", found[1]))
        return _Cell(written, found[1].replace('""', '"'))


def _as_one(lines: list[Line]) -> Line:
    first, last = lines[0], lines[-1]
    whole = "".join(map(Line.written, lines))
    return Line(
        first.number, first.mark, whole[len(first.mark) : len(whole) - len(last.end)], last.end
    )
