"""The guards: a line as the sentences to order, with the constraints that their marks ask for."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, count, pairwise

from reorder.core.constraints import Constraints, Group, Span
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence, unchecked_sentence
from reorder.text.paired_marks import SPELT_MARKS, has_mark, paired_marks
from reorder.text.quantities import is_number, is_unit, quantities
from reorder.text.sentence_ends import TERMINATORS, sentence_starts
from reorder.text.word_table import WordTable

_TERMINATOR = re.compile(f"[{TERMINATORS}]")
_LONGEST_ASIDE = 100  # words. A longer pair of marks is more likely two that lack their partners.
_FREE = Constraints()
_MARK, _END, _NUMBER, _UNIT = 1, 2, 4, 8


def _signs(word: str) -> int:
    """Bits that say which guards a word may concern. Most words concern none."""
    if word.isalpha():
        return _UNIT * is_unit(word)
    signs = _MARK * has_mark(SPELT_MARKS.get(word, word)) + _END * bool(_TERMINATOR.search(word))
    return signs + _NUMBER * is_number(word) + _UNIT * is_unit(word)


_signs_of = WordTable(_signs).__getitem__


def guarded(
    sentence: Sentence, requires: Requirements, tokens: Sequence[str] | None = None
) -> list[Sentence] | None:
    """The parts to order one by one, or None if the guards leave the sentence as it is.

    `tokens` stands in for the sentence's own, if it shows more of which way their marks face.
    """
    guards, tokens = requires.guards, tokens or sentence.tokens
    signs = list(map(_signs_of, tokens))
    marks, numbers, inner_end, has_unit = [], [], False, False
    for index in compress(count(), signs):
        sign = signs[index]
        if sign & _MARK:
            marks.append(index)
        if sign & _NUMBER:
            numbers.append(index)
        if sign & _END and not inner_end:  # a word follows it
            inner_end = index + 1 < len(signs) and (
                not all(signs[index + 1 :]) or any(map(str.isalnum, tokens[index + 1 :]))
            )
        has_unit = has_unit or sign >= _UNIT
    if not (inner_end or len(marks) > 1 or (has_unit and numbers)):
        return None
    # Whoever parsed or tagged a sentence has said where it ends.
    analysed = sentence.tree or sentence.conllu or sentence.annotations
    may_split = inner_end and guards.sentences and not analysed
    pairs: list[Span] = []
    zones: list[Span] = []
    groups: list[Group] = []
    cuts: list[int] = []
    if marks and (guards.brackets or may_split):
        if not SPELT_MARKS.keys().isdisjoint(tokens):
            tokens = [SPELT_MARKS.get(token, token) for token in tokens]
        pairs = paired_marks(tokens, marks)
    if guards.brackets:
        groups += [Group(start, end, True) for start, end in pairs]
    if may_split and (starts := sentence_starts(tokens, pairs, requires.language)):
        cuts, inner = _outside_asides(tokens, starts, pairs if guards.brackets else [])
        groups += inner
    if guards.numbers and has_unit:
        for span, in_order in quantities(tokens, numbers):
            if in_order:
                zones.append(span)
            else:
                groups.append(Group(*span))
    if not (zones or groups or cuts):
        return None
    given, found = sentence.constraints or _FREE, None
    if zones or given is not _FREE:
        zones, groups = [*given.zones, *zones], [*given.groups, *groups]
        found = Constraints.unchecked(len(tokens), zones, given.walls, groups)
    elif groups:  # which need no tidying
        found = Constraints(groups=tuple(groups))
    if cuts:
        ends = [*cuts, len(tokens)]
        parts = zip(pairwise([0, *ends]), (found or _FREE).split(ends), strict=True)
        return [
            unchecked_sentence(sentence.tokens[a:b], constraints=share) for (a, b), share in parts
        ]
    if analysed:
        return [replace(sentence, constraints=found)]
    return [unchecked_sentence(sentence.tokens, constraints=found)]  # which is quicker


def _outside_asides(
    tokens: Sequence[str], starts: list[int], pairs: list[Span]
) -> tuple[list[int], list[Group]]:
    """The starts at which to cut the line, and groups that keep the other sentences in order.

    An aside is a pair of marks round several sentences, in the middle of another. Straight quotes
    are too often wrongly paired to make one.
    """
    edges, groups, inner = [0, *starts, len(tokens)], [], set[int]()
    for start, end in pairs:
        first, last = bisect_right(edges, start), bisect_left(edges, end)
        before = (
            tokens[edges[first - 1] : start] if first < last and tokens[start] not in "\"'" else ()
        )
        if any(map(str.isalnum, before)) and end < edges[last] and end - start <= _LONGEST_ASIDE:
            inner.update(edges[first:last])
            groups += [Group(start, edge, True) for edge in edges[first:last]]
    return [start for start in starts if start not in inner], groups
