"""Putting other words into a CoNLL-U sentence, so that its tree stays a tree."""

import unicodedata
from collections.abc import Mapping
from itertools import accumulate, groupby

from reorder.core.sentence import Sentence
from reorder.core.wording import Order, Words
from reorder.formats.trees.conllu_numbers import enhanced_arcs, renumber, set_enhanced_arcs
from reorder.formats.trees.conllu_rows import (
    DEPREL,
    DEPS,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
    Row,
)
from reorder.formats.trees.conllu_spans import renumber_mentions

_FUNCTION_WORDS = frozenset(  # by class or by relation
    ("ADP", "AUX", "CCONJ", "DET", "PART", "SCONJ", "aux", "case", "cc", "cop", "det", "mark")
)
_PUNCTUATION = frozenset(",.?!:;\u0964\u060c\u061f")
_OF_THE_FORM = ("Translit=", "LTranslit=", "CorrectForm=", "MSeg=")  # in MISC


def replace_words(
    sentence: Sentence, order: Order, replacements: Mapping[int, Words]
) -> tuple[Sentence, Order]:
    """The sentence with its new words, still in the old order, and their order.

    The first of several words takes the old word's row, and the others hang from it. The dependents
    of a word that is left out pass to its head, so a root must not be.
    """
    if not replacements:
        return sentence, order
    rows = [line.split("\t") for line in sentence.conllu if not line.startswith("#")]
    words = [row for row in rows if row[ID].isdecimal()]
    sizes = [len(replacements.get(word, ("",))) for word in range(len(words))]
    starts = list(accumulate(sizes, initial=0))
    renumber_mentions(words, starts)
    _drop_stale_spacing(words, replacements)
    kept = [row for row in rows if not _is_spoilt(row, replacements)]
    numbers = _new_numbers(words, kept, sizes, starts)
    old_words = {id(row): word for word, row in enumerate(words)}
    renumber(kept, numbers)
    written = []
    for row in kept:
        _drop_loops(row)
        new = replacements.get(old_words.get(id(row), -1))
        written += [row] if new is None else _rows_of(row, new)
    comments = (line for line in sentence.conllu if line.startswith("#"))
    tokens = tuple(row[FORM] for row in written if row[ID].isdecimal())
    new_order = [place for word in order for place in range(starts[word], starts[word + 1])]
    return Sentence(tokens, conllu=(*comments, *map("\t".join, written))), new_order


def _is_spoilt(row: Row, replacements: Mapping[int, Words]) -> bool:
    """Whether it is a word that is left out, or a multi-word token that has a replaced word."""
    if row[ID].isdecimal():
        return replacements.get(int(row[ID]) - 1) == ()
    first, dash, last = row[ID].partition("-")
    return bool(dash) and any(word in replacements for word in range(int(first) - 1, int(last)))


def _new_numbers(
    words: list[Row], rows: list[Row], sizes: list[int], starts: list[int]
) -> dict[str, str]:
    """By each old ID, the new. A word that is left out has that of the nearest above it."""
    numbers = {}
    for word, row in enumerate(words):
        while not sizes[word] and words[word][HEAD] not in ("0", "_"):
            word = int(words[word][HEAD]) - 1
        numbers[row[ID]] = str(max(starts[word] + bool(sizes[word]), 1))
    empty = (row[ID] for row in rows if "." in row[ID])
    for word, nodes in groupby(empty, lambda node: starts[int(node.partition(".")[0])]):
        numbers |= {node: f"{word}.{number}" for number, node in enumerate(nodes, 1)}
    return numbers


def _drop_stale_spacing(words: list[Row], replacements: Mapping[int, Words]) -> None:
    """Two words touch no longer if one is replaced, unless the other is a mark."""
    for word, row in enumerate(words):
        pair = words[word : word + 2]
        with_mark = any(not any(map(str.isalnum, member[FORM])) for member in pair)
        is_gone = replacements.get(word + 1) == ()
        if is_gone or (not with_mark and (word in replacements or word + 1 in replacements)):
            _drop_attributes(row, ("SpaceAfter=",))


def _drop_loops(row: Row) -> None:
    """Mend the arcs that passing dependents up has doubled, or led back to their own word."""
    if arcs := enhanced_arcs(row):
        others = {arc for arc in arcs if arc[0] != row[ID]}
        set_enhanced_arcs(row, others or [(row[HEAD], row[DEPREL])])


def _rows_of(row: Row, words: Words) -> list[Row]:
    words = tuple(unicodedata.normalize("NFC", word) for word in words)  # as CoNLL-U must be
    first, gloss = list(row), row[FORM].replace("|", "/")
    first[FORM], first[LEMMA] = words[0], "_"
    _drop_attributes(first, (*_OF_THE_FORM, "Gloss="))
    first[MISC] = "|".join(filter("_".__ne__, [f"Gloss={gloss}", first[MISC]]))
    rows = [first]
    for number, word in enumerate(words[1:], int(row[ID]) + 1):
        rows.append(extra := [*first[:MISC], *["_"] * (len(row) - MISC)])
        extra[ID], extra[FORM], extra[FEATS] = str(number), word, "_"
        relation = (
            "fixed" if {row[UPOS], row[DEPREL].partition(":")[0]} & _FUNCTION_WORDS else "flat"
        )
        if word in _PUNCTUATION:
            relation, extra[XPOS], extra[UPOS] = "punct", "_", "_" if row[UPOS] == "_" else "PUNCT"
        if row[HEAD] != "_":
            extra[HEAD], extra[DEPREL] = row[ID], relation
        extra[DEPS] = f"{row[ID]}:{relation}" if enhanced_arcs(row) else "_"
    if len(rows) > 1 and "SpaceAfter=No" in first[MISC].split("|"):
        _drop_attributes(first, ("SpaceAfter=",))
        rows[-1][MISC] = "SpaceAfter=No"
    return rows


def _drop_attributes(row: Row, starts: tuple[str, ...]) -> None:
    row[MISC] = "|".join(i for i in row[MISC].split("|") if not i.startswith(starts)) or "_"
