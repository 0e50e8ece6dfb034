"""Giving a CoNLL-U sentence's words new numbers, wherever its rows name one."""

import re
from collections.abc import Iterable, Mapping

from reorder.formats.trees.conllu_rows import DEPS, HEAD, ID, MISC, Row

# The attributes of MISC that name words of the sentence, and those words' numbers in one.
_REFERENCES = re.compile(r"(?<![^|])(?:CxnElt|CopyOf|CorrectHead|Antecedent)=[^|]*")
_WORD = re.compile(r"(?<=[=,])[0-9]{1,9}(?=[:,.#]|$)")
_NODE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")


def renumber(rows: Iterable[Row], new: Mapping[str, str]) -> None:
    """Change ID, HEAD, DEPS and MISC in place. By default, an empty node follows its word."""

    def moved(identifier: str) -> str:
        word, dot, node = identifier.partition(".")
        return new.get(identifier) or new.get(word, word) + dot + node

    for row in rows:
        row[ID] = "-".join(map(moved, row[ID].split("-")))
        row[HEAD] = moved(row[HEAD])
        row[MISC] = _REFERENCES.sub(
            lambda found: _WORD.sub(lambda word: moved(word[0]), found[0]), row[MISC]
        )
        if arcs := enhanced_arcs(row):
            set_enhanced_arcs(row, [(moved(head), relation) for head, relation in arcs])


def enhanced_arcs(row: Row) -> list[tuple[str, str]]:
    """The heads and relations of DEPS. There are none if it holds anything else."""
    arcs = [arc.partition(":")[::2] for arc in row[DEPS].split("|")]
    return arcs if all(_NODE.fullmatch(head) for head, _ in arcs) else []


def set_enhanced_arcs(row: Row, arcs: Iterable[tuple[str, str]]) -> None:
    """Write DEPS, sorted as UD asks."""
    ordered = sorted(arcs, key=lambda arc: (list(map(int, arc[0].split("."))), arc[1]))
    row[DEPS] = "|".join(":".join(filter(None, arc)) for arc in ordered)
