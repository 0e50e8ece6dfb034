"""Semantic roles: by head word (Universal Propositions, CoNLL-2009) or by span (CoNLL-2005)."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

from reorder.core.dependency import DependencyTree, TreeError
from reorder.core.errors import InputError, located, quoted
from reorder.core.phrases import PREDICATE, Proposition, Role
from reorder.core.sentence import Sentence, split_words
from reorder.formats.trees.conllu_rows import COLUMNS, DEPS, FORM, HEAD, SENTENCE_COMMENT, word_rows
from reorder.syntax.roles import from_heads

Row = Sequence[str]
Propositions = tuple[Proposition, ...]

_SPAN = re.compile(r"(?:\(([^()*]+))?\*(?:[^()*]*(\)))?")
_MAX_LINES = 200_000
_FILLPRED, _HEAD_2009 = 12, 8


def with_own_roles(sentence: Sentence) -> Sentence:
    """A parsed sentence with the propositions of its CoNLL-U's extra columns, if it had none."""
    if sentence.propositions is not None or sentence.tree is None:
        return sentence
    rows = word_rows(sentence.conllu)
    if not rows or len(rows[0]) == COLUMNS:
        return sentence
    return replace(sentence, propositions=_by_heads(rows, sentence.tree))


def parse_propositions(
    name: str, lines: Iterable[str]
) -> Iterator[tuple[int, tuple[str | None, ...], Propositions]]:
    """Each sentence's first line, its words where the file has them, and its propositions."""
    for filled, group in groupby(enumerate(lines, 1), lambda pair: bool(pair[1].strip())):
        block = list(islice(group, _MAX_LINES)) if filled else []
        content = [(number, line) for number, line in block if not _is_comment(line)]
        if content:
            rows = [line.split("\t") if "\t" in line else split_words(line) for _, line in content]
            with located(name, content[0][0]):
                found = _sentence(rows)
            yield content[0][0], *found


def _is_comment(line: str) -> bool:
    return line.startswith("#") and (
        SENTENCE_COMMENT.match(line) is not None or "*" not in line[-12:]
    )


def _sentence(rows: Sequence[Row]) -> tuple[tuple[str | None, ...], Propositions]:
    if len(rows[0]) < COLUMNS or not rows[0][0][:1].isdecimal() or _SPAN.fullmatch(rows[0][-1]):
        cells = [split_words(" ".join(row)) for row in rows]
        return (None,) * len(rows), _by_spans(cells)
    rows = [row for row in rows if row[0].isdecimal()]
    if not rows or min(map(len, rows)) < COLUMNS:
        raise InputError(f"a word has under {COLUMNS} columns; keep all of the layout's columns")
    column = HEAD if all(row[HEAD].isdecimal() for row in rows) else _HEAD_2009
    column += not rows[0][column].isdecimal()  # CoNLL-2009's predicted head
    if not all(re.fullmatch("[0-9]{1,9}", row[column]) for row in rows):
        raise InputError("a word has no head, which roles marked on head words need")
    try:
        tree = DependencyTree(tuple(int(row[column]) - 1 for row in rows), (), (), ())
    except TreeError as error:
        raise InputError(error) from None
    return tuple(row[FORM] for row in rows), _by_heads(rows, tree, column != HEAD)


def _flagged(rows: Sequence[Row], column: int) -> list[int]:
    return [word for word, row in enumerate(rows) if "Y" in row[column : column + 1]]


def _by_heads(rows: Sequence[Row], tree: DependencyTree, conll_2009: bool = False) -> Propositions:
    """A predicate has a Y and then its sense, or its sense alone after the tenth column."""
    flag = _FILLPRED if conll_2009 else DEPS
    first, predicates = flag + 2, _flagged(rows, flag)
    if not predicates and not conll_2009:
        senses = ("".join(row[COLUMNS : COLUMNS + 1]) for row in rows)
        first, predicates = (
            COLUMNS + 1,
            [at for at, sense in enumerate(senses) if sense not in ("_", "")],
        )
    if predicates and min(map(len, rows)) < first + len(predicates):
        raise InputError(
            f"{len(predicates)} predicates need a column of roles each, for every word"
        )
    found = []
    for column, predicate in enumerate(predicates, first):
        marked = ((word, _label(row[column])) for word, row in enumerate(rows))
        labels = {word: label for word, label in marked if label not in ("_", "", PREDICATE)}
        found.append(from_heads(tree, predicate, labels))
    return tuple(found)


def _by_spans(rows: Sequence[Row]) -> Propositions:
    """The columns of brackets that have a `(V*`. Others hold parses or names."""
    if len(set(map(len, rows))) > 1:
        raise InputError("the words of this sentence differ in their number of columns")
    found = []
    for column in zip(*rows, strict=True):
        if not any(cell.startswith("(V*") for cell in column):
            continue
        roles, label, start = [], "", 0
        for word, cell in enumerate(column):
            match = _SPAN.fullmatch(cell)
            if not match or (match[1] and label) or (match[2] and not (match[1] or label)):
                raise InputError(f"word {word + 1} has {quoted(cell)}; write (A0*, *, and *)")
            if match[1]:
                label, start = _label(match[1]), word
            if match[2]:
                roles.append(Role(label, start, word + 1))
                label = ""
        if label:
            raise InputError(f"the role {quoted(label)} is not closed; end it with *)")
        found.append(tuple(roles))
    return tuple(found)


def _label(text: str) -> str:
    """One spelling for PropBank's ARGM-TMP and CoNLL's AM-TMP."""
    return PREDICATE if text == "V" else text.strip().replace("ARG", "A")
