"""Tagged columns: a row for each word, and a blank line after each sentence, as in CoNLL-2003."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence, split_words
from reorder.formats.tables.columns import usual_width
from reorder.formats.tables.records import TableOptions, Unread

_SPAN_TAG = re.compile(r"O|[BIESLU]-[^\W\d]\S*")
_SURE_SPAN_TAG = re.compile(r"[BISU]-[A-Z]{3,}")
_PART_OF_SPEECH = re.compile(  # the universal tags and the Penn Treebank's
    r"AD[JPV]|AUX|[CS]?CONJ|DET|INTJ|NOUN|NUM|PART|PRON|PROPN|PUNCT|SYM|VERB|X|C[CD]|P?DT|EX|FW|IN"
    r"|JJ[RS]?|LS|MD|NNP?S?|POS|PRP\$?|R[BP][RS]?|TO|UH|VB[DGNPZ]?|W(DT|P\$?|RB)|HYPH|-[LR]RB-"
    r"|[.,:$#()\"]|``|''"
)
_WORD_CLASSES = frozenset(("NOUN", "VERB", "PRON", "NN", "NNS", "NNP", "PRP", "DT"))
DOCUMENT_START = "-DOCSTART-"
MAX_ROWS = 200_000  # of one sentence; a file with no blank line must not fill the memory


def is_tagged(lines: Sequence[str], by_name: bool) -> bool:
    """Whether nearly all rows are alike, and some column is tags. `by_name`, any tags will do."""
    rows = word_rows(lines)
    width = usual_width(rows)
    alike = [row for row in rows if len(row) == width and " " not in "".join(row[:2])]
    if width < 2 or len(alike) < 2 or len(alike) < 0.8 * len(rows):
        return False
    ended = any(not line.strip() for line in lines)
    columns = list(zip(*alike, strict=True))[1:]
    outside = ended and set(columns[-1]) == {"O"}  # no span has come yet
    return (by_name and ended) or outside or any(map(_are_tags, columns))


def _are_tags(cells: Sequence[str]) -> bool:
    if all(map(_SPAN_TAG.fullmatch, cells)):
        opened = "O" in cells and any(cell.startswith("B-") for cell in cells)
        return opened or any(map(_SURE_SPAN_TAG.fullmatch, cells))
    return all(map(_PART_OF_SPEECH.fullmatch, cells)) and not _WORD_CLASSES.isdisjoint(cells)


def tagged_sentences(
    name: str, head: Sequence[str], lines: Iterable[str], options: TableOptions
) -> Iterator[tuple[int, Sentence] | Unread]:
    """Each with its first line's number. The words are column 1, or 2 if that counts them."""
    sample = word_rows(head)
    width = usual_width(sample)
    column = word_column(name, sample, width, options)
    unread = [f"column {index + 1}" for index in range(width) if index != column]
    options.say_unread(name, [str(column + 1)], unread)
    rows: list[tuple[int, Sequence[str]]] = []
    for number, line in enumerate(chain(lines, [""]), 1):
        row = cells_of(line)
        if row and row[0] != DOCUMENT_START and (rows or not is_comment(line, width)):
            rows.append((number, row))
            if len(rows) > MAX_ROWS:
                raise InputError(f"{name} has no end of sentence; put a blank line after each")
        elif rows:
            yield _sentence(rows, width, column)
            rows = []


def _sentence(
    rows: list[tuple[int, Sequence[str]]], width: int, column: int
) -> tuple[int, Sentence] | Unread:
    words = [row[column] if len(row) == width else " ".join(row) for _, row in rows]
    for number, row in rows:
        if len(row) != width:
            return Unread(number, " ".join(words), wrong_width(row, width))
    return rows[0][0], Sentence(tuple(filter(None, words)))


def wrong_width(row: Sequence[str], width: int) -> str:
    """What to say of a row that does not have `width` cells."""
    fault = f"the line has {len(row)} columns, and the others {width}"
    return f"{fault}; give each word a row with its tags"


def word_column(name: str, rows: Sequence[Sequence[str]], width: int, options: TableOptions) -> int:
    """The index of the column of words."""
    if not options.columns:
        counted = all(row[0].isdecimal() for row in rows if len(row) == width)
        return int(counted and width > 2)
    if options.columns[0] not in map(str, range(1, width + 1)):
        raise InputError(f"{name} has no column {options.columns[0]!r}; choose from 1 to {width}")
    return int(options.columns[0]) - 1


def is_comment(line: str, width: int) -> bool:
    """Whether a line is a comment. A sentence may also start with the word # or a hashtag."""
    cells = cells_of(line)
    tagged = "\t" in line or any(_SPAN_TAG.fullmatch(c) or c in ("#", "SYM") for c in cells[1:])
    return line.startswith("#") and (len(cells) != width or (cells[0] == "#" and not tagged))


def word_rows(lines: Sequence[str]) -> list[Sequence[str]]:
    """The cells of each line that is surely a word's."""
    return [
        row
        for line in lines
        if (row := cells_of(line)) and not line.startswith(("#", DOCUMENT_START))
    ]


def cells_of(line: str) -> Sequence[str]:
    """A line's cells: between tabs if it has any, and otherwise between spaces."""
    line = line.strip(" \t")
    return line.split("\t") if "\t" in line else split_words(line)
