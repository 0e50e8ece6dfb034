"""TSV and CSV. Only the cells that change are written anew."""

from collections.abc import Iterable, Sequence

from reorder.core.errors import InputError
from reorder.formats.columns.choice import Columns, choose_columns
from reorder.formats.columns.column_names import Row, filled_cells
from reorder.formats.fields.cells import cell_value, is_strings
from reorder.formats.files.lines import bare, with_text
from reorder.formats.files.text import unbroken
from reorder.formats.options import TableOptions
from reorder.formats.paths import Row as NamedCells
from reorder.formats.records import Document, Format, Record, Sides, check_no_formula
from reorder.formats.tables.columnar import documents
from reorder.formats.tables.dialects import MAX_COLUMNS, Table


class Delimited(Format):
    """A record for each row but the header, what is above it, and blank lines."""

    is_parallel = has_fields = True

    def __init__(self, name: str, head: Sequence[str], options: TableOptions, table: Table) -> None:
        super().__init__(name, head, options)
        self.kind = "tsv" if table.separator == "\t" else "csv"
        self._dialect, self._width, self._skipped = table.dialect, table.width, table.skipped
        self._header = head[table.skipped - 1] if table.header else None
        header = [cell.strip() for cell in table.header or [""] * table.width]
        self._names = [
            cell if cell and header.count(cell) == 1 else str(number)
            for number, cell in enumerate(header, 1)
        ]
        if table.width > MAX_COLUMNS:
            raise InputError(f"{name} has over {MAX_COLUMNS:,} columns; put one pair on a line")
        if options.roles:
            rows = [dict(zip(self._names, row, strict=False)) for row in table.rows if any(row)]
            sample: list[NamedCells] = [dict.fromkeys(self._names), *rows]
            self._documents = documents(
                name, sample, options, lambda: self._names[self._chosen(table).source or 0]
            )
        else:
            self._columns = self._chosen(table)
            self._say_unread(table)

    def cut(self, lines: list[str], ended: bool) -> Iterable[int]:
        """A quoted cell may have several lines."""
        return self._dialect.row_lengths(lines, ended)

    def is_data(self, line: int, text: str) -> bool:
        """An empty row is an empty pair, so that other files stay in step.

        A blank line is such a row only in a bare TSV file, whose last tabs are often trimmed.
        """
        row, separator = bare(text), self._dialect.separator
        if line <= self._skipped or not super().is_data(line, text):
            return False
        is_spreadsheet = self._width > 1 and (self._header or separator != "\t")
        is_empty = not row.strip(f' "{separator}') and (not row.strip() or separator in row)
        if self.options.roles:
            return row != self._header and not is_empty
        if row == self._header:
            fault = f"{self.name} repeats its header, as joined files do"
            self.options.warn(f"{fault}; such rows are not read")
        elif is_spreadsheet and is_empty and separator in row:
            self.options.warn(f"{self.name} has rows of empty cells; each is an empty sentence")
        return row != self._header and not (is_spreadsheet and is_empty and separator not in row)

    def sides(self, record: Record) -> Sides:
        """A cell that has a list of words is those words."""
        # With tabs, what follows the links is a score or a note, which a row need not have.
        is_open_ended = self.kind == "tsv" and self._columns.links is not None
        cells = self._cells(record, is_open_ended)
        if "[" in record.content:
            cells = list(map(_text, cells))
        return self._columns.sides(record.line, cells)

    def document(self, record: Record) -> Document:
        """The row's cells by their names, or by their numbers from 1."""
        return self._documents(dict(zip(self._names, self._cells(record), strict=False)))

    def written(self, record: Record, old: NamedCells, new: NamedCells) -> str:
        """Each cell is quoted as it was."""
        cells = self._dialect.written_cells(bare(record.content))
        for index, name in enumerate(new):
            if new[name] != old[name]:
                check_no_formula(old[name], new[name])
                cells[index] = self._dialect.written_as(cells[index], old[name], new[name])
        return with_text(record.content, self._dialect.separator.join(cells))

    def _cells(self, record: Record, is_open_ended: bool = False) -> list[str]:
        spelt, width = self.options.spelt, self._width
        try:
            cells = self._dialect.cells(bare(record.content))
        except InputError as error:
            cure = f"if they are text, add {spelt('quoting', 'none')}"
            raise InputError(f"{error} or, {cure}") from None
        if any(map(str.strip, cells[width:])):
            if not is_open_ended:
                raise InputError(
                    f"the line has {len(cells)} columns, and the others {width}; quote a cell that "
                    f"holds {self._dialect.separator!r}, or name the separator, as in "
                    f"{spelt('separator', 'tab')}"
                )
            self.options.warn(f"{self.name}: what some lines have after column {width} is not read")
        return cells

    def _chosen(self, table: Table) -> Columns:
        if table.doubtful:
            yes, no = ("true", "false") if self.options.in_config else ("yes", "no")
            cure = f"add {self.options.spelt('header', yes)} or {self.options.spelt('header', no)}"
            raise InputError(f"{self.name}: its first row could be names or text; {cure}")
        return choose_columns(self.name, table.header, table.rows, self.options)

    def _say_unread(self, table: Table) -> None:
        name, options = self.name, self.options
        if not options.sides:
            return
        if table.titles:
            options.warn(f"{name}: the text above its header is not read")
        if not table.header and _starts_with_title(table.rows):
            cure = "remove it if it is a title"
            options.warn(f"{name}: line 1 has one cell, and is read as a pair; {cure}")
        used = self._columns.used(options)
        unread = [
            self._names[i]
            for i in range(table.width)
            if filled_cells(table.rows, i) and i not in used
        ]
        unread = [f"column {column}" if column.isdecimal() else column for column in unread]
        options.say_unread(name, [self._names[index] for index in used], unread)


def _text(cell: str) -> str:
    value = cell_value(cell)
    return " ".join(map(unbroken, value)) if is_strings(value) and value else cell


def _starts_with_title(rows: Sequence[Row]) -> bool:
    """Whether line 1 may be a title.

    With no header, it may also be a sentence with no translation.
    """
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return filled[:1] == [1] and len(rows[0]) > 1 and 2 * filled.count(1) < len(filled)
