"""TSV and CSV: finding their separator, quoting and header, and reading their rows."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.formats.tables.column_names import Row, filled_cells, is_header
from reorder.formats.tables.columns import Columns, choose_columns, usual_width
from reorder.formats.tables.pharaoh_fields import is_number
from reorder.formats.tables.records import Record, TableOptions, Unread

SEPARATORS = "\t,;|"
_STATED = re.compile(r'"?sep=(.)"?')  # Excel's first line
_ROWS, _TITLE_ROWS, _MAX_COLUMNS = 200, 6, 1000
INSIDE_QUOTES = {"double": r'(?:[^"]|"")*+', "backslash": r'(?:[^"\\]|\\.)*+'}


class Table(NamedTuple):
    """What the first lines show. `skipped` counts the rows that come before the data."""

    separator: str
    quoting: str | None  # None has seen no sign of any, and looks at each cell
    header: Row | None
    skipped: int
    rows: Sequence[Row]
    titles: int = 0  # of the skipped rows, those that are text
    doubtful: bool = False  # whether the first row could be a header as well as a pair

    @property
    def width(self) -> int:
        """The table's number of columns."""
        return len(self.header) if self.header else usual_width(self.rows)

    @property
    def regularity(self) -> float:
        """The share of the rows that have that many."""
        widths = [len(row) for row in self.rows if any(map(str.strip, row))]
        return widths.count(self.width) / len(widths) if widths else 1.0

    @property
    def is_regular(self) -> bool:
        """Whether most rows have the same number of columns, and more than one."""
        return self.width > 1 and self.regularity > 0.5


def is_tight(lines: Sequence[str], separator: str) -> bool:
    """False if most lines use the separator as prose does: before a space, or inside a number."""

    def as_in_prose(left: str, right: str) -> bool:
        digits = left[-1:].isdigit() and right[:1].isdigit() and separator == ","
        return right[:1].isspace() or (digits and not (is_number(left) and is_number(right)))

    rows = (re.sub(r'(?<![^,;|])"[^"]*"', '""', line).split(separator) for line in lines[:_ROWS])
    prose = [any(as_in_prose(*cells) for cells in pairwise(row)) for row in rows if row[1:]]
    return separator == "\t" or 2 * sum(prose) < len(prose)


def sniff(head: Sequence[str], separators: str, options: TableOptions) -> Table:
    """Read a file's start by the separator that gives a header, or else the most regular rows."""
    stated = _STATED.fullmatch(head[0].strip(" ")) if head else None
    choices = options.separator or (stated[1] if stated and stated[1] != '"' else separators)
    present = [mark for mark in choices if any(mark in line for line in head[:_ROWS])]
    tables = [_table(head, mark, options, bool(stated)) for mark in present or choices[0]]

    def merit(table: Table) -> tuple[object, ...]:
        quoted = table.quoting in INSIDE_QUOTES and any('"' in line for line in head[:_ROWS])
        regular, tight = table.is_regular, is_tight(head, table.separator)
        tabs = regular and table.separator == "\t"
        return regular and bool(table.header), quoted, regular, tabs, tight, table.regularity

    return max(tables, key=merit)


def table_records(
    name: str, lines: Iterable[str], table: Table, options: TableOptions, sides: int
) -> Iterator[Record | Unread]:
    """A record for each row. An empty row is an empty pair, so that other files stay in step.

    A blank line is such a row only in a bare TSV file, whose last tabs are often trimmed.
    """
    columns, width = table_columns(name, table, options, sides), table.width
    # With tabs, what follows the links is a score or a note, which a row need not have.
    open_ended = table.separator == "\t" and columns.links is not None
    spreadsheet = width > 1 and (table.header or table.separator != "\t")
    for line, text, row in islice(
        _rows(lines, table.separator, table.quoting), table.skipped, None
    ):
        if row and row == table.header:
            options.warn(f"{name} repeats its header, as joined files do; such rows are not read")
            continue
        if spreadsheet and row is not None and not any(map(str.strip, row)):
            if len(row) < 2:
                continue
            options.warn(f"{name} has rows of empty cells, and each counts as an empty sentence")
        try:
            if row is None:
                raise InputError(
                    f"a quoted cell is not closed, or has over {csv.field_size_limit():,} "
                    "characters; if its quotation marks are text, "
                    f"add {options.spelt('quoting', 'none')}"
                )
            if len(row) > width and any(map(str.strip, row[width:])):
                if not open_ended:
                    raise InputError(
                        f"the line has {len(row)} columns, and the others {width}; quote a cell "
                        f"that holds {table.separator!r}, or name the separator, as in "
                        f"{options.spelt('separator', 'tab')}"
                    )
                options.warn(f"{name}: what some lines have after column {width} is not read")
            record: Record | Unread = columns.record(line, row)
        except InputError as error:
            record = Unread(line, text, error)
        yield record


def table_columns(name: str, table: Table, options: TableOptions, sides: int) -> Columns:
    """Choose the columns, and say what is not read."""
    if table.width > _MAX_COLUMNS:
        raise InputError(f"{name} has over {_MAX_COLUMNS:,} columns; put one pair on a line")
    if table.doubtful:
        yes, no = ("true", "false") if options.in_config else ("yes", "no")
        cure = f"add {options.spelt('header', yes)} or {options.spelt('header', no)}"
        raise InputError(f"{name}: its first row could be names or text; {cure}")
    columns = choose_columns(name, table.header, table.rows, options, sides)
    if not sides or options.whole:
        return columns
    if table.titles:
        options.warn(f"{name}: the text above its header is not read")
    if not table.header and _starts_with_title(table.rows):
        options.warn(
            f"{name}: line 1 has one cell, and is read as a pair; remove it if it is a title"
        )
    names = [cell.strip() for cell in table.header or [""] * table.width]
    used = columns.used(options, sides)
    unread = [i for i in range(table.width) if i not in used and filled_cells(table.rows, i)]
    options.say_unread(
        name,
        [names[i] or str(i + 1) for i in used],
        [names[i] or f"column {i + 1}" for i in unread],
    )
    return columns


def _starts_with_title(rows: Sequence[Row]) -> bool:
    """Whether line 1 may be a title.

    With no header, it may also be a sentence with no translation.
    """
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return filled[:1] == [1] and len(rows[0]) > 1 and 2 * filled.count(1) < len(filled)


def _table(head: Sequence[str], separator: str, options: TableOptions, stated: bool) -> Table:
    quoting = options.quoting or _quoting(head[int(stated) : 5 * _ROWS], separator)
    rows = [row or [] for _, _, row in islice(_rows(head, separator, quoting), _ROWS)]
    wanted = {name.lower() for name in options.columns if not name.isdecimal()}
    width, titles = usual_width(rows[int(stated) :]), 0
    bare = Table(separator, quoting, None, int(stated), rows[int(stated) :])
    if options.header is False or width > _MAX_COLUMNS:
        return bare
    for index in range(int(stated), min(_TITLE_ROWS, len(rows))):
        row, rest = rows[index], rows[index + 1 :]
        filled = sum(bool(cell.strip()) for cell in row)
        named = bool(wanted) and wanted <= {cell.strip().lower() for cell in row}
        title = filled < min(width, 2) and not (row and not row[0].strip() and len(row) == 2)
        header = named or (not title and bool(filled) and (options.header or is_header(row, rest)))
        if header:
            return Table(separator, quoting, row, index + 1, rest, titles)
        if header is None or (filled and not title and not row[0].startswith("#")):
            return bare._replace(doubtful=header is None)
        titles += bool(filled)
    return bare


def _quoting(head: Sequence[str], separator: str) -> str | None:
    """Sentences have quotation marks of their own, so a TSV file must show that it quotes."""
    text, mark = "".join(f"{line}\n" for line in head), re.escape(separator)
    if '"' not in text:
        return None if separator == "\t" else "double"
    for quoting, inside in INSIDE_QUOTES.items():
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
    lines: Iterable[str], separator: str, quoting: str | None
) -> Iterator[tuple[int, str, Row | None]]:
    """Each row's first line number, its text, and its cells; None if its quotes do not close."""
    if quoting not in INSIDE_QUOTES:
        for number, line in enumerate(lines, 1):
            cells = line.split(separator)
            yield number, line, [*map(_unquoted, cells)] if not quoting and '""' in line else cells
        return
    rest, again, taken, number = iter(lines), deque[str](), list[str](), 1

    def ended_lines() -> Iterator[str]:
        while (line := again.popleft() if again else next(rest, None)) is not None:
            taken.append(line)
            yield f"{line}\n"

    while True:
        try:
            for row in csv.reader(
                ended_lines(),
                delimiter=separator,
                escapechar="\\" if quoting == "backslash" else None,
                skipinitialspace=separator not in "\t ",
                strict=True,
            ):
                yield number, " ".join(taken), row
                number += len(taken)
                taken.clear()
            return
        except csv.Error:  # the lines that the open quote swallowed are read again
            yield number, taken[0], None
            again.extendleft(reversed(taken[1:]))
            number += 1
            taken.clear()


def _unquoted(cell: str) -> str:
    """Remove a spreadsheet's quoting, which shows in doubled marks inside a pair of them."""
    found = re.fullmatch(f'"({INSIDE_QUOTES["double"]})"', cell)
    return found[1].replace('""', '"') if found and '""' in found[1] else cell
