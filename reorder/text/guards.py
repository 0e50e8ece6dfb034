"""The guards: a line as the sentences to order, with the constraints that their marks ask for."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, count, pairwise

from reorder.core.constraints import Constraints, Group, Span
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence, unchecked_sentence
from reorder.text.invisible import CONTROLS, DIRECTION_MARKS, INVISIBLE
from reorder.text.markdown import MARKER_STARTS, marker_count, without_code
from reorder.text.paired_marks import INVERTED_MARKS, SPELT_MARKS, has_mark, paired_marks
from reorder.text.quantities import is_number, is_unit, quantities
from reorder.text.sentence_ends import (
    LOCAL_STOPS,
    TERMINATORS,
    Outline,
    own_stops,
    sentence_starts,
    without_marks,
)
from reorder.text.word_table import WordTable

_LONGEST_ASIDE = 100  # words. A longer pair of marks is more likely two that lack their partners.
_FREE = Constraints()
# A _HELD mark is one that models have hardly seen, and cannot be trusted to leave in its place.
_MARK, _END, _NUMBER, _UNIT, _LOCAL_STOP, _HELD, _BACKTICK = (1 << bit for bit in range(7))
_TERMINATORS = frozenset(TERMINATORS)
_HELD_ANYWHERE = frozenset(f"|{INVERTED_MARKS}{DIRECTION_MARKS}{CONTROLS}")


def _signs(word: str) -> int:
    """Bits that say which guards a word may concern. Most words concern none."""
    if word.isalpha():
        return _UNIT * is_unit(word)
    bare, shown = without_marks(word), word.strip(INVISIBLE)
    ends = bare[-1:] in _TERMINATORS
    is_held = not _HELD_ANYWHERE.isdisjoint(word) or (shown != word and (ends or not shown))
    return (
        _MARK * has_mark(SPELT_MARKS.get(word, word))
        + _END * ends
        + _NUMBER * is_number(word)
        + _UNIT * is_unit(word)
        + _LOCAL_STOP * bare.endswith(LOCAL_STOPS)
        + _HELD * is_held
        + _BACKTICK * ("`" in word)
    )


_signs_of = WordTable(_signs).__getitem__


def guarded(
    sentence: Sentence, requires: Requirements, tokens: Sequence[str] | None = None
) -> list[Sentence] | None:
    """The parts to order one by one, or None if the guards leave the sentence as it is.

    `tokens` stands in for the sentence's own, if it shows more of which way their marks face.
    """
    guards, tokens = requires.guards, tokens or sentence.tokens
    signs = list(map(_signs_of, tokens))
    marks, numbers, inner_end, seen = [], [], False, 0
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
        seen |= sign
    if seen & _LOCAL_STOP and own_stops(tokens, requires.language):
        seen |= _HELD
    markers = marker_count(tokens) if tokens and tokens[0] in MARKER_STARTS else 0
    has_unit = seen & _UNIT
    if not (inner_end or len(marks) > 1 or (has_unit and numbers) or seen >= _HELD or markers):
        return None
    may_cut = guards.sentences and not _is_analysed(sentence)
    may_split = may_cut and (inner_end or seen & _HELD)
    pairs: list[Span] = []
    zones: list[Span] = []
    walls: list[int] = []
    groups: list[Group] = []
    cuts: list[int] = []
    if seen & _BACKTICK and guards.brackets:
        tokens, zones = without_code(tokens)
        marks = [index for index in marks if _signs_of(tokens[index]) & _MARK]
    if marks and (guards.brackets or may_split):
        if not SPELT_MARKS.keys().isdisjoint(tokens):
            tokens = [SPELT_MARKS.get(token, token) for token in tokens]
        pairs = paired_marks(tokens, marks)
    if guards.brackets:
        groups += [Group(start, end, True) for start, end in pairs]
    starts = sentence_starts(tokens, pairs, requires.language) if may_split else []
    if starts:
        cuts, inner = _outside_asides(tokens, starts, pairs if guards.brackets else [])
        groups += inner
    if seen & _HELD:
        outline = Outline.from_starts(tokens, starts, pairs, requires.language)
        if guards.sentences:
            walls += outline.walls(asides=set(starts).difference(cuts))
        if guards.brackets:
            groups += outline.inverted_phrases()
    if markers and may_cut:
        cuts = sorted({*range(1, markers + 1), *cuts})
    if guards.numbers and has_unit:
        for span, in_order in quantities(tokens, numbers):
            if in_order:
                zones.append(span)
            else:
                groups.append(Group(*span))
    if not (zones or walls or groups or cuts):
        return None
    return _parts(sentence, cuts, zones, walls, groups)


def _is_analysed(sentence: Sentence) -> bool:
    """Whoever parsed or tagged a sentence has said where it ends."""
    return bool(sentence.tree or sentence.conllu or sentence.annotations)


def _parts(
    sentence: Sentence, cuts: list[int], zones: list[Span], walls: list[int], groups: list[Group]
) -> list[Sentence]:
    """A line in pieces, each with its share of these constraints and of the line's own."""
    tokens = sentence.tokens
    given, found = sentence.constraints or _FREE, None
    if zones or walls or given is not _FREE:
        zones, groups = [*given.zones, *zones], [*given.groups, *groups]
        found = Constraints.unchecked(len(tokens), zones, [*given.walls, *walls], groups)
    elif groups:  # which need no tidying
        found = Constraints(groups=tuple(groups))
    if cuts:
        ends = [*cuts, len(tokens)]
        parts = zip(pairwise([0, *ends]), (found or _FREE).split(ends), strict=True)
        return [unchecked_sentence(tokens[a:b], constraints=share) for (a, b), share in parts]
    if _is_analysed(sentence):
        return [replace(sentence, constraints=found)]
    return [unchecked_sentence(tokens, constraints=found)]  # which is quicker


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
