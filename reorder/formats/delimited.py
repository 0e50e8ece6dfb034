"""TSV and CSV: finding their separator, quoting and header, and reading their rows."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from reorder.core.errors import InputError, error_at
from reorder.formats.columns import Row, choose_columns, is_header, usual_width
from reorder.formats.records import Record, TableOptions

SEPARATORS = "\t,;|"
_STATED = re.compile(r'"?sep=(.)"?')  # Excel's first line
_ROWS, _TITLE_ROWS, _MAX_COLUMNS = 200, 6, 1000
_INSIDE_QUOTES = {"double": r'(?:[^"]|"")*+', "backslash": r'(?:[^"\\]|\\.)*+'}


class Table(NamedTuple):
    """What the first lines show. `skipped` counts the rows that come before the data."""

    separator: str
    quoting: str | None  # None has seen no sign of any, and looks at each cell
    header: Row | None
    skipped: int
    rows: Sequence[Row]

    @property
    def width(self) -> int:
        """Its number of columns."""
        return len(self.header) if self.header else usual_width(self.rows)

    @property
    def regularity(self) -> float:
        """The share of the rows that have that many."""
        widths = [len(row) for row in self.rows if any(map(str.strip, row))]
        return widths.count(self.width) / len(widths) if widths else 1.0


def sniff(head: Sequence[str], separators: str, options: TableOptions) -> Table:
    """By the separator that gives a header, or else the most regular rows."""
    stated = _STATED.fullmatch(head[0].strip(" ")) if head else None
    choices = options.separator or (stated[1] if stated and stated[1] != '"' else separators)
    present = [mark for mark in choices if any(mark in line for line in head[:_ROWS])]
    tables = [_table(head, mark, options, bool(stated)) for mark in present or choices[0]]

    def merit(table: Table) -> tuple[object, ...]:
        whole = table.width > 1 and table.regularity > 0.5
        quoted = table.quoting in _INSIDE_QUOTES
        return whole and bool(table.header), quoted, whole, table.regularity

    return max(tables, key=merit)


def table_records(
    name: str, lines: Iterable[str], table: Table, options: TableOptions, sides: int
) -> Iterator[Record]:
    """One for each row of data. An empty row is an empty pair, so that other files stay in step.

    A blank line is such a row only in a bare TSV file, whose last tabs are often trimmed.
    """
    if (width := table.width) > _MAX_COLUMNS:
        raise InputError(f"{name} has over {_MAX_COLUMNS:,} columns; put one pair on a line")
    columns = choose_columns(name, table.header, table.rows, options, sides)
    # With tabs, what follows the links is a score or a note, which a row need not have.
    open_ended = table.separator == "\t" and columns.links is not None
    spreadsheet = width > 1 and (table.header or table.separator != "\t")
    if not table.header and _starts_with_title(table.rows):
        options.warn(
            f"{name}: line 1 has one cell, and is read as a pair; remove it if it is a title"
        )
    rows = _rows(name, lines, table.separator, table.quoting, options)
    for line, row in islice(rows, table.skipped, None):
        if row == table.header:  # of a file that was joined on
            continue
        if spreadsheet and not any(map(str.strip, row)):
            if len(row) < 2:
                continue
            options.warn(f"{name} has rows of empty cells, and each counts as an empty sentence")
        try:
            if len(row) > width and not open_ended and any(map(str.strip, row[width:])):
                raise InputError(
                    f"the line has {len(row)} columns, and the others {width}; quote a cell that "
                    f"holds {table.separator!r}, or name the separator, as in "
                    f"{options.spelt('separator', 'tab')}"
                )
            yield columns.record(line, row)
        except InputError as error:
            raise error_at(name, line, error) from None


def _starts_with_title(rows: Sequence[Row]) -> bool:
    """With no header, it could also be a sentence that lacks its translation."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return filled[:1] == [1] and len(rows[0]) > 1 and 2 * filled.count(1) < len(filled)


def _table(head: Sequence[str], separator: str, options: TableOptions, stated: bool) -> Table:
    quoting = options.quoting or _quoting(head[int(stated) : 5 * _ROWS], separator)
    rows: list[Row] = []
    with suppress(InputError):  # the head may end inside a cell; a real fault is met again
        rows.extend(row for _, row in islice(_rows("", head, separator, quoting, options), _ROWS))
    wanted = {name.lower() for name in options.columns if not name.isdecimal()}
    width = usual_width(rows[int(stated) :])
    for index in range(int(stated), min(_TITLE_ROWS, len(rows))):
        row, rest = rows[index], rows[index + 1 :]
        filled = sum(bool(cell.strip()) for cell in row)
        if options.header is False or width > _MAX_COLUMNS:
            break
        named = bool(wanted) and wanted <= {cell.strip().lower() for cell in row}
        title = filled < min(width, 2) and not (row and not row[0].strip() and len(row) == 2)
        if named or (not title and filled and (options.header or is_header(row, rest))):
            return Table(separator, quoting, row, index + 1, rest)
        if filled and not title and not row[0].startswith("#"):
            break
    return Table(separator, quoting, None, int(stated), rows[int(stated) :])


def _quoting(head: Sequence[str], separator: str) -> str | None:
    """Sentences have quotation marks of their own, so a TSV file must show that it quotes."""
    text, mark = "".join(f"{line}\n" for line in head), re.escape(separator)
    if '"' not in text:
        return None if separator == "\t" else "double"
    for quoting, inside in _INSIDE_QUOTES.items():
        space = "" if separator == "\t" else " *+"
        cell = re.compile(rf'(?:{space}"({inside})"|([^"{mark}\n]*+))[{mark}\n]', re.DOTALL)
        cells, end = [], 0
        while found := cell.match(text, end):
            cells.append(found)
            end = found.end()
        # The head may end inside a cell.
        cut = len(head) > _ROWS and re.fullmatch(rf'{space}"{inside}', text[end:], re.DOTALL)
        if end == len(text) or (cut and text.count("\n", end) < 10):
            if separator != "\t":
                return quoting
            return _tab_quoting(quoting, cells)
    return "none"


def _tab_quoting(quoting: str, cells: Sequence[re.Match[str]]) -> str | None:
    quoted = [cell[1] for cell in cells if cell[1] is not None]
    bare = [cell[2] for cell in cells if cell[2]]
    if any("\t" in text and "\n" in text for text in quoted):  # a speech over several lines
        return "none"
    escaped = any(re.search('["\t\n]', text) for text in quoted)
    every = not any(" " in text or not text.isascii() for text in bare) and len(quoted) > 1
    commas = all("," in text for text in quoted) and not any("," in text for text in bare)
    return quoting if escaped or every or (commas and len(quoted) > 1) else None


def _rows(
    name: str, lines: Iterable[str], separator: str, quoting: str | None, options: TableOptions
) -> Iterator[tuple[int, Row]]:
    """Each with the number of its first line."""
    if quoting not in _INSIDE_QUOTES:
        for number, line in enumerate(lines, 1):
            cells = line.split(separator)
            yield number, list(map(_unquoted, cells)) if not quoting and '""' in line else cells
        return
    reader = csv.reader(
        (f"{line}\n" for line in lines),
        delimiter=separator,
        escapechar="\\" if quoting == "backslash" else None,
        skipinitialspace=separator not in "\t ",
        strict=True,
    )
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise error_at(
            *(name, number),
            f"a quoted cell is not closed, or has over {csv.field_size_limit():,} characters; "
            f"if its quotation marks are text, add {options.spelt('quoting', 'none')}",
        ) from None


def _unquoted(cell: str) -> str:
    """Only a spreadsheet doubles the marks inside a pair of them."""
    found = re.fullmatch(f'"({_INSIDE_QUOTES["double"]})"', cell)
    return found[1].replace('""', '"') if found and '""' in found[1] else cell
