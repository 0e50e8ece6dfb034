"""What a CoNLL-U sentence marks over several words: spans in MISC and in columns, and comments."""

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from reorder.core.constraints import Group
from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.formats.fields.names import describes
from reorder.formats.fields.repeats import Letters
from reorder.formats.fields.span_tags import (
    as_span_tags,
    inside_prefix,
    retagged,
    tagged_spans,
    with_prefix,
)
from reorder.formats.trees.conllu_rows import COLUMNS, DEPS, MISC, Row, word_rows

BY_PLACE = ("Discourse", "PDTB")  # attributes that count the words of the whole document
# Each finds the names of the spans that open or close at a word, and whether one does both.
_BRACKETS = {
    "Entity": re.compile(r"\((?P<open>[^-()]+)[^()]*(?P<whole>\))?|(?P<close>[^()]+)\)"),
    "XML": re.compile(r"</(?P<close>[^\s>]+)>|<(?P<open>[^\s>/]+)[^>]*?(?P<whole>/)?>"),
}
_CONTINUES = re.compile(r"[IEL]-[A-Za-z]")  # as in NER=I-PER
_IN_SPAN = re.compile(r"[BIELSU]-[A-Za-z]")
_MAY_MARK = re.compile(r"Entity=|XML=|=[IEL]-")
_HEAD_WORDS = re.compile(r"(?<=-)[0-9]{1,4}(?:,[0-9]{1,4})*(?=-|$)")  # of a mention, from 1
_COMMENT = re.compile(r"#\s*([\w.:-]+)\s*=(.* .*)")


class _Span(NamedTuple):
    """The words [start, end) that an attribute marks, with the mark that opens them."""

    key: str
    start: int
    end: int
    mark: str = ""


def marked_spans(sentence: Sentence) -> Iterator[Group]:
    """Each span as a group. One that MISC tags comes as each of its pairs of neighbours."""
    words = word_rows(sentence.conllu)
    yield from (Group(span.start, span.end, True) for span in _spans(words))
    for _, tags in _tag_columns(words):
        yield from (Group(*span) for span in tagged_spans(tags))


def annotated_words(sentence: Sentence) -> set[int]:
    """The words whose own row opens or closes a span, is tagged as part of one, or has a role."""
    return {
        word
        for word, row in enumerate(word_rows(sentence.conllu))
        if any(cell not in ("_", "", "*") for cell in row[COLUMNS:])
        or row[DEPS] == "Y"
        or any(key in _BRACKETS or _IN_SPAN.match(value) for key, value in _attributes(row))
    }


def spoilt_annotations(reordering: Reordering) -> set[str]:
    """The attributes, comments and numbered columns that cannot follow an order."""
    sentence, places = reordering.source, reordering.positions
    if places == sorted(places):
        return set()
    words = word_rows(sentence.conllu)
    spoilt = {key for key in BY_PLACE if any(f"{key}=" in row[MISC] for row in words)}
    for key, start, end, _ in _spans(words):
        run = places[start:end]
        if not _is_run(run) or run[-1] - run[0] != len(run) - 1:
            spoilt.add(key)
    for column, tags in _tag_columns(words):
        if not all(_is_run(places[start:end]) for start, end in tagged_spans(tags)):
            spoilt.add(f"column {column + 1}")
    old, new = Letters(sentence.tokens), Letters(reordering.words)
    for key, value in (found.groups() for found in map(_COMMENT.match, sentence.conllu) if found):
        is_about_order = not (
            key.startswith(("text", "newpar", "newdoc", "meta")) or describes((key,))
        )
        if key == "translit" or (
            is_about_order and old.is_marked_up_in(value) and old.spoils(value, new)
        ):
            spoilt.add(key)
    return spoilt


def drop_notes(annotations: Iterable[str]) -> list[str]:
    """What to tell the user of a sentence that has lost them."""
    return [
        f"sentences that lose {key}, which cannot follow a new order" for key in sorted(annotations)
    ]


def without(sentence: Sentence, annotations: Set[str]) -> Sentence:
    """A sentence less some of its `spoilt_annotations`."""
    lines = []
    for line in sentence.conllu:
        if not line.startswith("#"):
            row = line.split("\t")
            kept = (
                item for item in row[MISC].split("|") if item.partition("=")[0] not in annotations
            )
            row[MISC] = "|".join(kept) or "_"
            cells = ("_" if f"column {n}" in annotations else cell for n, cell in enumerate(row, 1))
            lines.append("\t".join(cells))
        elif line.lstrip("# ").partition("=")[0].strip() not in annotations:
            lines.append(line)
    return replace(sentence, conllu=tuple(lines))


def retag_columns(words: Sequence[Row], order: Sequence[int]) -> None:
    """Tag anew, in place, the columns past the tenth. `words` are in their old order."""
    for column, tags in _tag_columns(words):
        for word, tag in zip(order, retagged(tags, order, inside_prefix([tags])), strict=True):
            if tag != tags[word]:
                words[word][column] = with_prefix(words[word][column], tag[0])


def renumber_mentions(words: Sequence[Row], places: Sequence[int]) -> None:
    """Follow in place the numbers by which an `Entity` names the head among its own words."""
    for key, start, end, mark in _spans(words):
        found = _HEAD_WORDS.search(mark) if key == "Entity" else None
        heads = [start + int(number) - 1 for number in found[0].split(",")] if found else []
        if found and all(start <= head < end for head in heads):
            numbers = sorted({places[head] - places[start] + 1 for head in heads})
            new = mark[: found.start()] + ",".join(map(str, numbers)) + mark[found.end() :]
            words[start][MISC] = words[start][MISC].replace(mark, new, 1)


def _is_run(places: Sequence[int]) -> bool:
    return max(places) - min(places) == len(places) - 1


def _attributes(row: Row) -> list[tuple[str, str]]:
    return [item.partition("=")[::2] for item in row[MISC].split("|")]


def _tag_columns(words: Sequence[Row]) -> Iterator[tuple[int, list[str]]]:
    for column in range(COLUMNS, min(map(len, words), default=0)):
        if tags := as_span_tags([row[column] for row in words]):
            yield column, tags


def _spans(words: Sequence[Row]) -> list[_Span]:
    spans: list[_Span] = []
    opened: dict[tuple[str, str], list[tuple[int, str]]] = {}
    for word, row in enumerate(words):
        for key, value in _attributes(row) if _MAY_MARK.search(row[MISC]) else ():
            if word and _CONTINUES.match(value):
                spans.append(_Span(key, word - 1, word + 1))
            for mark in _BRACKETS[key].finditer(value[:10_000]) if key in _BRACKETS else ():
                if mark["close"]:  # one that opened in another sentence starts with this one
                    start, opening = (opened.get((key, mark["close"])) or [(0, "")]).pop()
                    spans.append(_Span(key, start, word + 1, opening))
                elif not mark["whole"]:
                    opened.setdefault((key, mark["open"]), []).append((word, mark[0]))
    unclosed = ((key, start) for (key, _), starts in opened.items() for start, _ in starts)
    return spans + [_Span(key, start, len(words)) for key, start in unclosed]
