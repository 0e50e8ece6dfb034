"""The annotations in CoNLL-U's MISC that mark spans, which a new order can break."""

import re
from collections.abc import Iterator, Sequence

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.formats.trees.conllu import COLUMNS, DEPS, ID, MISC

# Each finds the names of the spans that open or close at a word, and whether one does both.
_BRACKETS = {
    "Entity": re.compile(r"\((?P<open>[^-()]+)[^()]*(?P<whole>\))?|(?P<close>[^()]+)\)"),
    "XML": re.compile(r"</(?P<close>[^\s>]+)>|<(?P<open>[^\s>/]+)[^>]*?(?P<whole>/)?>"),
}
_BY_PLACE = ("Discourse", "PDTB")  # they count the document's words, so any move spoils them
_CONTINUES = re.compile(r"[IEL]-[A-Za-z]")  # as in NER=I-PER
_IN_SPAN = re.compile(r"[BIELSU]-[A-Za-z]")

Span = tuple[str, int, int]  # the attribute, and the first and last word


def broken_attributes(reordering: Reordering) -> set[str]:
    """The attributes with a span that is torn apart, or that no longer ends at its two marks."""
    attributes = _attributes(reordering.source)
    if not attributes or (places := reordering.positions) == sorted(places):
        return set()
    broken = {key for word in attributes for key, _ in word if key in _BY_PLACE}
    for key, first, last in _spans(attributes):
        span_places = places[first : last + 1]
        if (span_places[0], span_places[-1]) != (min(span_places), max(span_places)) or span_places[
            -1
        ] - span_places[0] != last - first:
            broken.add(key)
    return broken


def marked_spans(sentence: Sentence) -> Iterator[Span]:
    """Each span that MISC marks. One of prefixed tags comes as each of its pairs of neighbours."""
    return _spans(_attributes(sentence))


def annotated_words(sentence: Sentence) -> set[int]:
    """The words whose own row opens or closes a span, is tagged as part of one, or has a role."""
    rows = (line.split("\t") for line in sentence.conllu if not line.startswith("#"))
    words = (row for row in rows if row[ID].isdecimal())
    return {
        word
        for word, (row, pairs) in enumerate(zip(words, _attributes(sentence), strict=True))
        if any(cell not in ("_", "", "*") for cell in row[COLUMNS:])
        or row[DEPS] == "Y"
        or any(key in _BRACKETS or _IN_SPAN.match(value) for key, value in pairs)
    }


def _attributes(sentence: Sentence) -> list[list[tuple[str, str]]]:
    rows = (line.split("\t") for line in sentence.conllu if not line.startswith("#"))
    return [
        [item.partition("=")[::2] for item in row[MISC].split("|")]
        for row in rows
        if row[ID].isdecimal()
    ]


def _spans(attributes: Sequence[Sequence[tuple[str, str]]]) -> Iterator[Span]:
    opened: dict[tuple[str, str], list[int]] = {}
    for word, pairs in enumerate(attributes):
        for key, value in pairs:
            if word and _CONTINUES.match(value):
                yield key, word - 1, word
            for mark in _BRACKETS[key].finditer(value[:10_000]) if key in _BRACKETS else ():
                if mark["close"]:  # one that opened in another sentence starts with this one
                    yield key, (opened.get((key, mark["close"])) or [0]).pop(), word
                elif not mark["whole"]:
                    opened.setdefault((key, mark["open"]), []).append(word)
    for (key, _), starts in opened.items():
        yield from ((key, start, len(attributes) - 1) for start in starts)
