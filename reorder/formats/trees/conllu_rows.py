"""From the lines of a CoNLL-U sentence to a `Sentence`.

The `conllu` package is not used, because errors here must name their line, and a sentence must keep
its lines as they were typed so that it can be written back.
"""

import re
from collections.abc import Iterable

from reorder.core.dependency import DependencyTree, TreeError
from reorder.core.errors import quoted
from reorder.core.sentence import Sentence
from reorder.formats.records import LineError

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
COLUMNS = 10

SENTENCE_COMMENT = re.compile(r"#\s*(sent_id\b|text\s*=)")
OTHER_ID = re.compile(r"([0-9]{1,9})([-.])([0-9]{1,9})")  # a multi-word token or an empty node
_NUMBER = re.compile(r"-?[0-9]{1,9}")

Row = list[str]


def word_rows(lines: Iterable[str]) -> list[Row]:
    """The cells of each word: of no comment, multi-word token or empty node."""
    return [line.split("\t") for line in lines if line.partition("\t")[0].isdecimal()]


def parse_sentence(lines: list[tuple[int, str]]) -> Sentence:
    """The sentence of some numbered lines, none of which is blank."""
    rows: list[list[str]] = []
    numbers, references = [], []
    for number, line in lines:
        if line.startswith("#"):
            continue
        row = line.split("\t")
        if len(row) < COLUMNS or not row[FORM]:
            fault = f"has {len(row)} columns" if len(row) < COLUMNS else "has no FORM"
            raise LineError(number, f"the line {fault}; a CoNLL-U word has ten, separated by tabs")
        if row[ID] == str(len(rows) + 1):
            rows.append(row)
            numbers.append(number)
        elif other := OTHER_ID.fullmatch(row[ID]):
            references.append((number, other))
        else:
            raise LineError(
                number,
                f"the ID is {quoted(row[ID])} where {len(rows) + 1} is due; "
                "count words from 1, and put a blank line between sentences",
            )
    for number, other in references:
        first, last = int(other[1]), int(other[3])
        if not (1 <= first <= last <= len(rows) if other[2] == "-" else first <= len(rows)):
            raise LineError(
                number, f"ID {other[0]} is out of range; the sentence has {len(rows)} words"
            )
    tokens = tuple(row[FORM] for row in rows)
    return Sentence(tokens, _tree(numbers, rows), tuple(line for _, line in lines))


def _tree(numbers: list[int], rows: list[list[str]]) -> DependencyTree | None:
    """The rows' dependency tree, or None for words that were tokenized or tagged but not parsed."""
    if all(row[HEAD] == "_" for row in rows):
        return None
    columns = list(zip(*rows, strict=False))
    for number, head in zip(numbers, columns[HEAD], strict=True):
        if not _NUMBER.fullmatch(head):
            raise LineError(
                number, f"HEAD is {quoted(head)}; give the head's ID, or 0 for the root"
            )
    heads = tuple([int(head) - 1 for head in columns[HEAD]])
    try:
        return DependencyTree(heads, columns[DEPREL], columns[UPOS], columns[XPOS])
    except TreeError as error:
        raise LineError(numbers[error.word], error) from None
