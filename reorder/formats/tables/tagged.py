"""Tagged columns: a row for each word, and a blank line after each sentence, as in CoNLL-2003."""

import re
from collections.abc import Sequence
from itertools import groupby

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.wording import Wording
from reorder.formats.columns.choice import usual_width
from reorder.formats.fields.labels import WordLabels
from reorder.formats.fields.span_tags import StrayTagError, are_parts_of_speech, inside_prefix
from reorder.formats.files.lines import bare, line_end, with_text
from reorder.formats.options import TableOptions
from reorder.formats.paths import Path
from reorder.formats.records import Document, LineError, Paragraphs, Parse, Record, lines_of
from reorder.formats.roles import RoleError, Roles
from reorder.formats.tables.comments import Comments
from reorder.text.passage import Passage

Cells = Sequence[str]

_SPAN_TAG = re.compile(r"O|[BIESLU]-[^\W\d]\S*")
_SURE_SPAN_TAG = re.compile(r"[BISU]-[A-Z]{3,}")
_DOCUMENT_START = "-DOCSTART-"


def is_tagged(lines: Sequence[str], by_name: bool) -> bool:
    """Whether nearly all rows are alike, and some column is tags. `by_name`, any tags will do."""
    rows = list(filter(None, map(_word_cells, lines)))
    width = usual_width(rows)
    alike = [row for row in rows if len(row) == width and " " not in "".join(row[:2])]
    if width < 2 or len(alike) < 2 or len(alike) < 0.8 * len(rows):
        return False
    ended = any(not line.strip() for line in lines)
    columns = list(zip(*alike, strict=True))[1:]
    outside = ended and set(columns[-1]) == {"O"}  # no span has come yet
    return by_name or outside or any(map(_are_tags, columns))


def _are_tags(cells: Sequence[str]) -> bool:
    if all(map(_SPAN_TAG.fullmatch, cells)):
        opened = "O" in cells and any(cell.startswith("B-") for cell in cells)
        return opened or any(map(_SURE_SPAN_TAG.fullmatch, cells))
    return are_parts_of_speech(cells)


class TaggedColumns(Paragraphs):
    """A record for each sentence, with the comments before it. Its fields are its columns."""

    kind, has_fields = "tagged", True

    def __init__(self, name: str, head: Sequence[str], options: TableOptions) -> None:
        super().__init__(name, head, options)
        rows = list(map(_word_cells, head))
        self._width = usual_width(rows)
        groups = groupby(rows, self._fits)
        sentences = [list(zip(*group, strict=True)) for fits, group in groups if fits]
        self._column = self._word_column(sentences)
        self._inside = inside_prefix(c for found in sentences for c in found[self._column + 1 :])
        unread = [f"column {index + 1}" for index in range(self._width) if index != self._column]
        options.say_unread(name, [str(self._column + 1)], unread)

    def ends_sentence(self, line: str) -> bool:
        """So does the start of a document."""
        return super().ends_sentence(line) or line.startswith(_DOCUMENT_START)

    def is_row(self, line: str) -> bool:
        """Whether it is no comment. A sentence may also start with the word # or a hashtag."""
        if not line.startswith("#"):
            return True
        cells = _cells(line)
        if not self._fits(cells):
            return False
        tagged = "\t" in line or any(_SPAN_TAG.fullmatch(c) or c in ("#", "SYM") for c in cells[1:])
        return cells[0] != "#" or tagged

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """The column of words."""
        _, _, rows = self._parts(record)
        return Sentence(tuple(filter(None, (row[self._column] for row in rows))))

    def kept(self, record: Record, error: InputError) -> Sentence:
        """A row that lacks some cells is all words."""
        rows = (_cells(line) for line in map(bare, lines_of(record.content)) if self.is_row(line))
        words = (row[self._column] if self._fits(row) else " ".join(row) for row in rows)
        return Sentence.kept(" ".join(words), error)

    def document(self, record: Record) -> Document:
        """All other columns are labels of the words."""
        above, lines, rows = self._parts(record)
        comments = Comments(above, record.line, [row[self._column] for row in rows], self.roles)
        try:
            return _Sentence(comments, lines, rows, self._column, self.roles, self._inside)
        except StrayTagError as error:
            raise LineError(record.line + len(above) + error.word, error) from None

    def written(self, record: Record, old: None, new: str) -> str:
        """The document has written all of its lines."""
        return new

    def _fits(self, row: Cells) -> bool:
        return len(row) == self._width

    def _word_column(self, sentences: Sequence[Sequence[Cells]]) -> int:
        """The first that neither counts the words nor names their document, by default."""
        given = self.options.columns or (self.options.roles and self.options.roles.fields)
        if given and given[0] not in map(str, range(1, self._width + 1)):
            fault = f"{self.name} has no column {given[0]!r}"
            raise InputError(f"{fault}; choose from 1 to {self._width}")
        if given:
            return int(given[0]) - 1
        has_several_words = any(len(columns[0]) > 2 for columns in sentences)
        for index in range(self._width - 2):
            found = [columns[index] for columns in sentences]
            are_numbers = all(cell.isdecimal() for cells in found for cell in cells)
            are_names = has_several_words and all(len(set(cells)) == 1 for cells in found)
            if not (are_numbers or are_names):
                return index
        return max(self._width - 2, 0)

    def _parts(self, record: Record) -> tuple[list[str], list[str], list[Cells]]:
        """A record's comments, its other lines, and the cells of those."""
        lines = lines_of(record.content)
        count = next(index for index, line in enumerate(lines) if self.is_row(bare(line)))
        rows = [_cells(bare(line), self._width) for line in lines[count:]]
        for number, row in enumerate(rows, record.line + count):
            if not self._fits(row):
                fault = f"the line has {len(row)} columns, and the others {self._width}"
                raise LineError(number, f"{fault}; give each word a row with its tags")
        return lines[:count], lines[count:], rows


class _Sentence(Document):
    """Each row goes with its word. A column that the user keeps is not changed on the way."""

    value = None

    def __init__(
        self,
        comments: Comments,
        lines: list[str],
        rows: list[Cells],
        word_column: int,
        roles: Roles,
        inside: str,
    ) -> None:
        self._comments, self._lines, self._width = comments, lines, len(rows[0])
        columns: dict[Path, Cells] = {}
        for number, cells in enumerate(zip(*rows, strict=True), 1):
            if not roles.is_kept((str(number),)):
                columns[str(number),] = cells
        counter = (str(word_column),)  # the column before the words may count them
        self._labels = WordLabels(comments.passage, columns, roles, inside, counter)
        if self._labels.doubts and roles.may_change:
            raise RoleError(f"column {RoleError.of(self._labels.doubts)}")

    @property
    def passages(self) -> list[Passage]:
        return [self._comments.passage]

    def rewritten(self, wordings: Sequence[Wording]) -> str:
        new = self._comments.passage.rewritten(wordings)
        rows = [_with_gaps(bare(self._lines[word]), self._width) for word in new.origins]
        for (number,), cells in self._labels.rewritten(new).items():
            for row, cell in zip(rows, cells, strict=True):
                row[2 * int(number) - 1] = cell
        first, last = self._lines[0], self._lines[-1]
        text = (line_end(first) or "\n").join(map("".join, rows))
        return "".join([*self._comments.rewritten(wordings[0], new), with_text(first + last, text)])


def _word_cells(line: str) -> Cells:
    """The cells of a line that is surely a word's, and none of any other."""
    return () if line.startswith(("#", _DOCUMENT_START)) else _cells(line)


def _cells(line: str, width: int = 0) -> Cells:
    """A line's cells: between tabs if it has any, and otherwise between spaces."""
    return line.split("\t") if line.count("\t") + 1 == width > 1 else _with_gaps(line, 0)[1::2]


def _with_gaps(line: str, width: int) -> list[str]:
    """A line's cells, with the white space before and after each.

    Where its tabs give `width` cells, the first and the last may be empty.
    """
    body = line if line.count("\t") + 1 == width > 1 else line.strip(" \t")
    if not body:
        return [line]
    before, _, after = line.partition(body)
    return [before, *re.split("(\t)" if "\t" in body else "([ \r]+)", body), after]
