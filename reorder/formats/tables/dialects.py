"""What the first lines of a TSV or CSV file show: its separator, its quoting and its header."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, islice, pairwise
from typing import Any, NamedTuple

from reorder.core.errors import InputError, quoted
from reorder.formats.columns.choice import usual_width
from reorder.formats.columns.column_names import Row, is_header
from reorder.formats.columns.pharaoh_fields import is_number
from reorder.formats.files.lines import MAX_LINE_CHARACTERS, bare
from reorder.formats.options import TableOptions

SEPARATORS = "\t,;|"
MAX_COLUMNS = 1000
_STATED = re.compile(r'"?sep=(.)"?')  # Excel's first line
_ROWS, _TITLE_ROWS = 200, 6
_INSIDE_QUOTES = {"double": r'(?:[^"]|"")*+', "backslash": r'(?:[^"\\]|\\.)*+'}
_RETURN = "\0"  # stands for a CR inside a row, at which `csv` would end the row


class Dialect(NamedTuple):
    """How rows are written. A `quoting` of None has seen no sign of any, and looks at each cell."""

    separator: str
    quoting: str | None

    @property
    def is_quoted(self) -> bool:
        """Whether a quoted cell may hold separators and line ends."""
        return self.quoting in _INSIDE_QUOTES

    def row_lengths(self, lines: Sequence[str], ended: bool) -> Iterator[int]:
        """How many lines each row has. One whose quotes are at fault has one, and swallows none."""
        start = 0
        while start < len(lines):
            count = 1
            if self.is_quoted and '"' in lines[start]:
                reader = self._reader(lines[index] for index in range(start, len(lines)))
                try:
                    next(reader)
                    count = reader.line_num
                except csv.Error as error:
                    if not ended and "end of data" in str(error):
                        return
            yield count
            start += count

    def cells(self, row: str) -> list[str]:
        """The text of each cell of a `bare` row."""
        if not self.is_quoted or '"' not in row:
            cells = row.split(self.separator)
            return list(map(_unquoted, cells)) if not self.quoting and '""' in row else cells
        is_plain = self.quoting == "double" and ' "' not in row and "\r" not in row
        try:
            values = next(self._reader([row], skips_spaces=not is_plain))
        except csv.Error:
            raise InputError("a quoted cell is not closed; mend its quotes") from None
        if is_plain:
            return values
        # `csv` has dropped the spaces before each cell, and a span's offsets count them.
        pairs = zip(self.written_cells(row), values, strict=False)
        return [
            v.replace(_RETURN, "\r") if cell.lstrip(" ")[:1] == '"' else cell for cell, v in pairs
        ]

    def written_cells(self, row: str) -> list[str]:
        """Each cell with its quotes, which `csv` forgets."""
        if not self.is_quoted:
            return row.split(self.separator)
        inside, mark = _INSIDE_QUOTES[self.quoting or ""], re.escape(self.separator)
        space = "" if self.separator in "\t " else " *+"
        return re.findall(rf'(?s)({space}"{inside}"|[^{mark}]*+){mark}', row + self.separator)

    def written_as(self, cell: str, old: str, new: str) -> str:
        """A `cell` whose text was `old`, with a new one. It is quoted if it was, or must be."""
        if self.separator in new and not self.is_quoted:
            fault = f"{quoted(new)} has the separator, and this table quotes no cell"
            raise InputError(f"{fault}; add --quoting double")
        needs_quotes = self.is_quoted and (new.lstrip(" ")[:1] == '"' or self.separator in new)
        if cell == old and not needs_quotes:
            return new
        is_escaped = self.quoting == "backslash"
        inside = re.sub(r'(["\\])', r"\\\1", new) if is_escaped else new.replace('"', '""')
        indent = "" if cell == old else cell.partition('"')[0]
        return f'{indent}"{inside}"'

    def _reader(self, lines: Iterable[str], skips_spaces: bool = True) -> Any:
        # The module has one limit for the whole process, which is only ever raised here.
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))
        return csv.reader(
            (bare(line).replace("\r", _RETURN) + "\n" for line in lines),
            delimiter=self.separator,
            escapechar="\\" if self.quoting == "backslash" else None,
            skipinitialspace=skips_spaces and self.separator not in "\t ",
            strict=True,
        )


class Table(NamedTuple):
    """What the first lines show. `skipped` counts the lines that come before the data."""

    dialect: Dialect
    header: Row | None
    skipped: int
    rows: Sequence[Row]
    titles: int = 0  # of the skipped rows, those that are text
    doubtful: bool = False  # whether the first row could be a header as well as a pair

    @property
    def separator(self) -> str:
        """The character between its cells."""
        return self.dialect.separator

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
        has_quotes = table.dialect.is_quoted and any('"' in line for line in head[:_ROWS])
        regular, tight = table.is_regular, is_tight(head, table.separator)
        tabs = regular and table.separator == "\t"
        return regular and bool(table.header), has_quotes, regular, tabs, tight, table.regularity

    return max(tables, key=merit)


def _table(head: Sequence[str], separator: str, options: TableOptions, stated: bool) -> Table:
    dialect = Dialect(separator, options.quoting or _quoting(head[stated : 5 * _ROWS], separator))
    texts = list(islice(_row_texts(head, dialect), _ROWS))
    ends = list(accumulate(text.count("\n") + 1 for text in texts))
    rows: list[Row] = [[] for _ in texts]
    for index, text in enumerate(texts):
        with suppress(InputError):
            rows[index] = dialect.cells(text)
    wanted = {name.lower() for name in options.columns if not name.isdecimal()}
    width, titles = usual_width(rows[int(stated) :]), 0
    unnamed = Table(dialect, None, int(stated), rows[int(stated) :])
    if options.header is False or width > MAX_COLUMNS:
        return unnamed
    for index in range(int(stated), min(_TITLE_ROWS, len(rows))):
        row, rest = rows[index], rows[index + 1 :]
        filled = sum(bool(cell.strip()) for cell in row)
        named = bool(wanted) and wanted <= {cell.strip().lower() for cell in row}
        title = filled < min(width, 2) and not (row and not row[0].strip() and len(row) == 2)
        header = named or (not title and bool(filled) and (options.header or is_header(row, rest)))
        if header:
            return Table(dialect, row, ends[index], rest, titles)
        if header is None or (filled and not title and not row[0].startswith("#")):
            return unnamed._replace(doubtful=header is None)
        titles += bool(filled)
    return unnamed


def _row_texts(head: Sequence[str], dialect: Dialect) -> Iterator[str]:
    """The rows that are complete in a file's first lines."""
    start = 0
    for count in dialect.row_lengths(head, ended=False):
        yield "\n".join(head[start : start + count])
        start += count


def _quoting(head: Sequence[str], separator: str) -> str | None:
    """The first way of quoting by which all the rows can be read."""
    if not any('"' in line for line in head):
        return None if separator == "\t" else "double"
    for quoting in _INSIDE_QUOTES:
        dialect = Dialect(separator, quoting)
        texts = list(_row_texts(head, dialect))
        with suppress(InputError):
            for text in texts:
                dialect.cells(text)
            return _tab_quoting(dialect, texts, len(head)) if separator == "\t" else quoting
    return "none"


def _tab_quoting(dialect: Dialect, rows: Sequence[str], lines: int) -> str | None:
    """Sentences have quotation marks of their own, so a TSV file must show that it quotes."""
    cells = [cell for row in rows for cell in dialect.written_cells(row) if cell]
    inside = [cell[1:-1] for cell in cells if cell.startswith('"')]
    others = [cell for cell in cells if not cell.startswith('"')]
    left_open = lines - sum(row.count("\n") + 1 for row in rows)
    is_unclosed = left_open > (10 if lines > _ROWS else 0)
    is_speech = any("\t" in text and "\n" in text for text in inside)  # over several lines
    if is_unclosed or is_speech or any('"' in text for text in others):
        return "none"
    escaped = any(re.search('["\t\n]', text) for text in inside)
    every = not any(" " in text or not text.isascii() for text in others)
    commas = all("," in text for text in inside) and not any("," in text for text in others)
    return dialect.quoting if escaped or (len(inside) > 1 and (every or commas)) else None


def _unquoted(cell: str) -> str:
    """Remove a spreadsheet's quoting, which shows in doubled marks inside a pair of them."""
    found = re.fullmatch(f'"({_INSIDE_QUOTES["double"]})"', cell)
    return found[1].replace('""', '"') if found and '""' in found[1] else cell
