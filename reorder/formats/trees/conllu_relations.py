"""The relations that Universal Dependencies allows only from left to right."""

import re
from collections.abc import Iterator

from reorder.core.constraints import Span
from reorder.core.sentence import Sentence
from reorder.formats.trees.conllu_numbers import enhanced_arcs, set_enhanced_arcs
from reorder.formats.trees.conllu_rows import COLUMNS, DEPREL, DEPS, HEAD, ID, Row

_BOUND = ("fixed", "goeswith")  # whose words keep their order
_HEADLESS = (*_BOUND, "flat")  # whose first word stands for all, and has all their dependents
_RIGHTWARD = (*_HEADLESS, "conj", "appos")
# Only a word of certain classes may have these, and with the last seven it has few dependents.
_PICKY = ("nummod", "advmod", "expl", "det", "aux", "cop", "case", "mark", "cc", "clf", "punct")
_ARGUMENT = re.compile(r"([CR]-)?A(RG)?[0-9M]")  # a semantic role, which a phrase's head has


def _base(relation: str) -> str:
    return relation.partition(":")[0]


def bound_words(sentence: Sentence) -> set[int]:
    """The words of fixed expressions, and the parts of words that were typed apart."""
    tree = sentence.tree
    arcs = enumerate(zip(tree.heads, tree.relations, strict=True)) if tree else ()
    return {
        end for word, (head, relation) in arcs if _base(relation) in _BOUND for end in (word, head)
    }


def ordered_runs(sentence: Sentence) -> Iterator[Span]:
    """The runs that keep their order, because no later word of one could take its head's place."""
    tree = sentence.tree
    if tree is None:
        return
    relations = list(map(_base, tree.relations))
    modified = {h for h, r in zip(tree.heads, relations, strict=True) if r != "punct"}
    for word, head in enumerate(tree.heads):
        if relations[word] not in _RIGHTWARD or not 0 <= head < word:
            continue
        top = head
        while relations[top] in _RIGHTWARD and 0 <= tree.heads[top] < top:
            top = tree.heads[top]
        is_unlike = tree.upos[word] != tree.upos[top]
        has_dependents = word in modified and relations[top] not in ("nummod", "advmod")
        if relations[word] in _BOUND:
            yield head, word + 1
        elif relations[top] in _PICKY and (is_unlike or has_dependents):
            yield top, word + 1


def points_left(row: Row) -> bool:
    """Whether a word's relation is one that UD allows only rightwards, and its head is after it."""
    is_rightward = _base(row[DEPREL]) in _RIGHTWARD and row[HEAD].isdecimal()
    return is_rightward and row[ID].isdecimal() and int(row[HEAD]) > int(row[ID])


def make_first_words_heads(rows: list[Row]) -> None:
    """Mend in place each arc that `points_left`. `rows` are in their new order."""
    by_id = {row[ID]: row for row in rows}
    for row in rows:
        while points_left(row):
            _promote(row, by_id[row[HEAD]], rows)


def _promote(word: Row, head: Row, rows: list[Row]) -> None:
    """Let a word and its head change places in the tree."""
    relation, new, old = _base(word[DEPREL]), word[ID], head[ID]
    # An enhanced graph that has another arc here, as through an empty node, is left as it is.
    is_enhanced = (old, relation) in [(at, _base(label)) for at, label in enhanced_arcs(word)]
    for column in (HEAD, DEPREL, DEPS) if is_enhanced else (HEAD, DEPREL):
        word[column], head[column] = head[column], word[column]
    for column in range(COLUMNS, min(len(word), len(head))):
        if word[column] == "_" and _ARGUMENT.match(head[column]):
            word[column], head[column] = head[column], word[column]

    def new_head(row: Row, arc: tuple[str, str]) -> str:
        if row is word:
            return old if arc[0] == new else arc[0]
        follows = row is head or relation in _HEADLESS or _base(arc[1]) == relation
        return new if arc[0] == old and follows else arc[0]

    for row in rows:
        row[HEAD] = new_head(row, (row[HEAD], row[DEPREL]))
        if is_enhanced and (arcs := enhanced_arcs(row)):
            set_enhanced_arcs(row, {(new_head(row, arc), arc[1]) for arc in arcs})
