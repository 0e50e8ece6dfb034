"""Reading CoNLL-U.

The `conllu` package is not used, because errors here must name their line, and a sentence must keep
its lines as they were typed so that it can be written back.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace

from reorder.core.dependency import DependencyTree, TreeError
from reorder.core.errors import InputError, error_at, located, quoted
from reorder.core.sentence import Sentence
from reorder.formats.files.lines import check_line

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
COLUMNS = 10

SENTENCE_COMMENT = re.compile(r"#\s*(sent_id\b|text\s*=)")
_TEXT_COMMENT = re.compile(r"#\s*text\s*=\s*\S")
_NAMES = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_NAMED_COLUMNS = re.compile(r"#\s*global\.columns\s*=(.*)")  # CoNLL-U Plus
_METADATA = re.compile(r"#\s*(newdoc|newpar|sent_id|[\w.:-]+( id)?\s*=)")
_FIRST_ROW = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){5}\t([0-9]+|_)(\t|$)")
_OTHER_ID = re.compile(r"([0-9]{1,9})([-.])([0-9]{1,9})")  # a multi-word token or an empty node
_NUMBER = re.compile(r"-?[0-9]{1,9}")
_MAX_LINES = 200_000  # of one sentence; a file with no blank line must not fill the memory


def is_preamble(lines: list[str]) -> bool:
    """Whether all of them are comments, and some such as `# key = value`."""
    comments = all(line.startswith("#") or not line for line in lines)
    return comments and any(map(_METADATA.match, lines))


def is_conllu(lines: list[str], by_comments: bool = True) -> bool:
    """Whether the first line that is no comment is a row. `by_comments`, a damaged one will do."""
    commented = False
    for line in lines:
        if _NAMED_COLUMNS.match(line):
            return True
        if line.strip() and not line.startswith("#"):
            return _FIRST_ROW.match(line) is not None or (commented and by_comments)
        commented = commented or SENTENCE_COMMENT.match(line) is not None
    return commented and not any(map(_TEXT_COMMENT.match, lines))  # sentences of no words


def parse_conllu(
    name: str, blocks: Iterable[list[str]], keep: bool = False
) -> Iterator[list[tuple[int, Sentence]]]:
    """For each block of lines, the sentences that it completes, each with its first line's number.

    Comments that a blank line parts from their sentence stay with it, unless they have a `sent_id`
    or a `text` of their own: then they are a sentence of no words. With `keep`, a sentence that
    has a fault comes with that `Fault`, in place of an error.
    """
    parse = _sentence_or_fault if keep else _sentence
    pending: list[tuple[int, str]] = []
    has_words = False
    number = rows = 0
    columns: list[str] | None = None
    for block in blocks:
        complete = []
        try:
            for line in block:
                number += 1
                if line.startswith("#") and (named := _NAMED_COLUMNS.match(line)):
                    columns = _named_columns(name, number, named[1])
                    line = (
                        f"# global.columns = {' '.join(_standard_first(columns))}"
                        if columns
                        else line
                    )
                elif columns and line.strip(" \t") and not line.startswith("#"):
                    with suppress(InputError) if keep else nullcontext():  # it is met again
                        line = _rearranged(name, number, line, columns, rows := rows + 1)
                if line.strip(" \t"):
                    pending.append((number, line.rstrip(" ")))
                    has_words = has_words or _is_content(line)
                elif has_words:
                    complete.append((pending[0][0], parse(name, pending)))
                    pending, has_words, rows = [], False, 0
                if len(pending) > _MAX_LINES:
                    raise error_at(name, number, "no end of sentence; put a blank line after each")
        except ValueError:
            yield complete  # what came before a fault is not lost
            raise
        yield complete
    if has_words:
        yield [(pending[0][0], parse(name, pending))]


def standard_columns(name: str, lines: Iterable[str]) -> bool:
    """Whether a file that starts with these lines has the usual ten columns first."""
    named = ((number, _NAMED_COLUMNS.match(line)) for number, line in enumerate(lines, 1))
    return not any(found and _named_columns(name, number, found[1]) for number, found in named)


def _named_columns(name: str, number: int, text: str) -> list[str] | None:
    """The columns that a `global.columns` line names, or None if they start with the usual ten."""
    columns = text.upper().replace("UPOSTAG", "UPOS").replace("XPOSTAG", "XPOS").split()
    if "FORM" not in columns or len(set(columns)) < len(columns):
        raise error_at(name, number, "global.columns must name FORM, and no column twice")
    return None if columns[:COLUMNS] == _NAMES else columns


def _standard_first(columns: list[str]) -> list[str]:
    return list(dict.fromkeys([*_NAMES, *columns]))


def _rearranged(name: str, number: int, line: str, columns: list[str], word: int) -> str:
    """The row with the usual ten columns first. `word` is its ID if it has none."""
    if len(cells := line.rstrip(" ").split("\t")) != len(columns):
        fault = f"the line has {len(cells)} columns, and global.columns names {len(columns)}"
        raise error_at(name, number, f"{fault}; separate them by tabs")
    row = {"ID": str(word), **dict(zip(columns, cells, strict=True))}
    return "\t".join(row.get(column, "_") for column in _standard_first(columns))


def _is_content(line: str) -> bool:
    return not line.startswith("#") or SENTENCE_COMMENT.match(line) is not None


def _sentence_or_fault(name: str, lines: list[tuple[int, str]]) -> Sentence:
    try:
        for number, line in lines:
            with located(name, number):
                check_line(line)
        return _sentence(name, lines)
    except InputError as error:
        rows = (line.split("\t") for _, line in lines if not line.startswith("#"))
        words = (row[FORM if row[1:] else ID] for row in rows if not _OTHER_ID.fullmatch(row[ID]))
        kept = Sentence.kept(" ".join(words), error)
        return replace(kept, conllu=tuple(line for _, line in lines))


def _sentence(name: str, lines: list[tuple[int, str]]) -> Sentence:
    rows: list[list[str]] = []
    numbers, references = [], []
    for number, line in lines:
        if line.startswith("#"):
            continue
        row = line.split("\t")
        if len(row) < COLUMNS or not row[FORM]:
            fault = f"has {len(row)} columns" if len(row) < COLUMNS else "has no FORM"
            raise error_at(
                name, number, f"the line {fault}; a CoNLL-U word has ten, separated by tabs"
            )
        if row[ID] == str(len(rows) + 1):
            rows.append(row)
            numbers.append(number)
        elif other := _OTHER_ID.fullmatch(row[ID]):
            references.append((number, other))
        else:
            raise error_at(
                name,
                number,
                f"the ID is {quoted(row[ID])} where {len(rows) + 1} is due; "
                "count words from 1, and put a blank line between sentences",
            )
    for number, other in references:
        first, last = int(other[1]), int(other[3])
        if not (1 <= first <= last <= len(rows) if other[2] == "-" else first <= len(rows)):
            raise error_at(
                name, number, f"ID {other[0]} is out of range; the sentence has {len(rows)} words"
            )
    tokens = tuple(row[FORM] for row in rows)
    return Sentence(tokens, _tree(name, numbers, rows), tuple(line for _, line in lines))


def _tree(name: str, numbers: list[int], rows: list[list[str]]) -> DependencyTree | None:
    """The rows' dependency tree, or None for words that were tokenized or tagged but not parsed."""
    if all(row[HEAD] == "_" for row in rows):
        return None
    for number, row in zip(numbers, rows, strict=True):
        if not _NUMBER.fullmatch(row[HEAD]):
            raise error_at(
                name, number, f"HEAD is {quoted(row[HEAD])}; give the head's ID, or 0 for the root"
            )
    heads = tuple(int(row[HEAD]) - 1 for row in rows)
    labels = (tuple(row[column] for row in rows) for column in (DEPREL, UPOS, XPOS))
    try:
        return DependencyTree(heads, *labels)
    except TreeError as error:
        raise error_at(name, numbers[error.word], error) from None
