"""Writing a reordered sentence as CoNLL-U."""

import re

from reorder.core.permutation import Reordering
from reorder.formats.files.text import one_line
from reorder.formats.trees.conllu_numbers import renumber
from reorder.formats.trees.conllu_relations import make_first_words_heads, points_left
from reorder.formats.trees.conllu_rows import COLUMNS, DEPS, FORM, ID, MISC, Row
from reorder.formats.trees.conllu_spans import (
    renumber_mentions,
    retag_columns,
    spoilt_annotations,
    without,
)

_TEXT = re.compile(r"#\s*text\s*=")
_SENTENCE_ID = re.compile(r"(?m)^#\s*sent_id\s*=[ \t]*\S+")
_FIRST_ONLY = re.compile(
    r"(?m)^#\s*(?:newdoc|newpar|parallel_id|global\.\w+)\b[^\r\n]*(?:\r?\n|\r)"
)
_SPACING = re.compile(r"Spaces?(After|Before)=")


def format_conllu(reordering: Reordering) -> str:
    """The sentence's lines in the new order, ending in the newline that makes a blank line follow.

    ID, HEAD, DEPS and word numbers in MISC are renumbered, and `# text` is rewritten. An empty node
    follows its word. A multi-word token, and a mark such as `SpaceAfter=No`, stay where their words
    stay together. The `spoilt_annotations` are left out.
    """
    return conllu_with_losses(reordering)[0]


def conllu_with_losses(reordering: Reordering) -> tuple[str, set[str]]:
    """The text of `format_conllu`, and the names of the annotations that it leaves out."""
    if reordering.source.fault and reordering.source.conllu:
        return "\n".join([*reordering.source.conllu, ""]), set()
    spoilt, places = spoilt_annotations(reordering), reordering.positions
    sentence = without(reordering.source, spoilt) if spoilt else reordering.source
    lines = sentence.conllu or _bare_lines(sentence.tokens)
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    word_rows = [row for row in rows if row[ID].isdecimal()]
    is_rightward = not any(map(points_left, word_rows))  # or its scheme is another than UD's
    retag_columns(word_rows, reordering.order)
    renumber_mentions(word_rows, places)
    arranged, tokens = _arrange(rows, reordering)
    renumber(arranged, {str(word + 1): str(place + 1) for word, place in enumerate(places)})
    if is_rightward:
        make_first_words_heads(arranged)
    _move_role_columns(rows)
    gaps = ("" if "SpaceAfter=No" in row[MISC].split("|") else " " for row in tokens)
    words = "".join(row[FORM] + gap for row, gap in zip(tokens, gaps, strict=True))
    text = f"# text = {words}".rstrip(" ")
    comments = [text if _TEXT.match(line) else line for line in lines if line.startswith("#")]
    if text not in comments:
        comments.append(text)
    return "\n".join([*comments, *map("\t".join, arranged), ""]), spoilt


def as_later_copy(sentence: str, number: int) -> str:
    """A sentence's text with a `sent_id` of its own, which starts no document or paragraph."""
    return _SENTENCE_ID.sub(rf"\g<0>-copy{number}", _FIRST_ONLY.sub("", sentence.lstrip("\ufeff")))


def _bare_lines(tokens: tuple[str, ...]) -> tuple[str, ...]:
    forms = (one_line(token) or "_" for token in tokens)
    return tuple(f"{i}\t{form}" + "\t_" * (COLUMNS - 2) for i, form in enumerate(forms, 1))


def _arrange(rows: list[Row], reordering: Reordering) -> tuple[list[Row], list[Row]]:
    """All rows in their new order, and those among them that make up the text."""
    words = [row for row in rows if row[ID].isdecimal()]
    ranges, empty = {}, dict[int, list[Row]]()
    for row in rows:
        if "-" in row[ID]:
            first, last = map(int, row[ID].split("-"))
            ranges[first - 1] = last, row
        elif "." in row[ID]:
            empty.setdefault(int(row[ID].split(".")[0]), []).append(row)
    order = [*reordering.order, len(words)]
    arranged, tokens, covered = empty.get(0, []), [], 0
    for place, word in enumerate(order[:-1]):
        if place >= covered:
            end, token = ranges.get(word, (word + 1, words[word]))
            if order[place : place + end - word] != list(range(word, end)):
                end, token = word + 1, words[word]
            if token is not words[word]:
                arranged.append(token)
            covered = place + end - word
            if order[covered] != end:
                kept = [item for item in token[MISC].split("|") if not _SPACING.match(item)]
                token[MISC] = "|".join(kept) or "_"
            tokens.append(token)
        arranged += [words[word], *empty.get(word + 1, [])]
    return arranged, tokens


def _move_role_columns(rows: list[Row]) -> None:
    """Universal Propositions adds a column for each predicate, in the order of the predicates.

    `rows` are renumbered but still in source order. A predicate has its sense in column 11, or `Y`
    in column 9 and its sense in column 10.
    """
    words = [row for row in rows if row[ID].isdecimal()]
    if not words or len({len(row) for row in words}) > 1 or len(words[0]) == COLUMNS:
        return
    first, predicates = COLUMNS, [row for row in words if row[DEPS] == "Y"]
    if not predicates:
        first, predicates = COLUMNS + 1, [row for row in words if row[COLUMNS] not in ("_", "")]
    if len(predicates) == len(words[0]) - first:
        columns = sorted(range(len(predicates)), key=lambda index: int(predicates[index][ID]))
        for row in rows:
            if len(row) == len(words[0]):
                row[first:] = [row[first + column] for column in columns]
