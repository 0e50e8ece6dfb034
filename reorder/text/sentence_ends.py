"""Where one sentence ends and the next starts, among a line's tokens."""

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from itertools import compress, count, pairwise, takewhile
from typing import NamedTuple, Self

from reorder.core.constraints import Group, Span
from reorder.text.abbreviations import is_small
from reorder.text.full_stops import full_stops, has_capitals, short_code
from reorder.text.invisible import INVISIBLE, is_invisible
from reorder.text.languages import ANY
from reorder.text.markdown import without_code
from reorder.text.paired_marks import (
    INVERTED_MARKS,
    MARKS,
    QUOTES,
    has_mark,
    inverted_phrases,
    paired_marks,
)
from reorder.text.spelling import plain_spelling
from reorder.text.word_table import WordTable

# The full stops, question marks and exclamation marks of the living scripts that have any.
TERMINATORS = (
    ".?!\u2026\u037e\u0589\u061f\u06d4\u0700\u0701\u0702\u07f9\u0964\u0965\u0f0d\u104b\u1362\u1367"
    "\u1368\u166e\u17d4\u17d5\u1803\u1809\u1944\u1945\u1c3b\u1c3c\u1c7e\u1c7f\u203c\u203d\u2047"
    "\u2048\u2049\u2e2e\u3002\ua4ff\ua60e\ua60f\ua6f3\ua6f7\ua9c8\ua9c9\uabeb\ufe12\ufe52\ufe56"
    "\ufe57\uff01\uff0e\uff1f\uff61"
)
_BAR = "|"  # It parts the cells of a table, and is typed for the danda.
# Marks that end a sentence in one script only, by its languages. Ethiopic's are typed twice.
_OWN_STOPS = {"el": ";", "grc": ";", "hy": ":", "hyw": ":", "am": "\u1361:", "ti": "\u1361:"}
LOCAL_STOPS = tuple("".join(_OWN_STOPS.values()))
_TYPED_TWICE, _ARMENIAN = ("am", "ti"), ("hy", "hyw")
_SCRIPTS = {
    "el": re.compile("[\u0386-\u03ce]"),
    "hy": re.compile("[\u0531-\u0587]"),
    "am": re.compile("[\u1200-\u135a]"),
}
_MARKUP = re.compile(rf"^(?:<.+>|\][(\[].+|!\[|\[\^.+\]|[*_~]+|[{INVISIBLE}]+)$|&nbsp;")
_NO_PART_OF_WORD = re.compile(rf"{_MARKUP.pattern}|[{re.escape(MARKS)}{INVISIBLE}*\s]|\\\|")
_INVERTED = re.compile(f"[{INVERTED_MARKS}]")
_PAUSES = ",;:\u3001\uff0c\u060c"
# What follows a quotation in the same sentence, in scripts that have no small letters to show it.
_QUOTATIVE = re.compile(
    "[とのをがはにでも]$|って|とい|とし|など|이?라[고며는]|[고며]$|하[고며는]"
    "|என்[றப]|என$|అని|అన్|ಎಂ[ದಬ]|എന്ന[്ു]|असे|भन|বলে|යැයි|دەپ|دېدى"
)


def without_marks(token: str) -> str:
    """A token less its brackets, quotation marks, markup and format characters."""
    return token if token.isalnum() else _NO_PART_OF_WORD.sub("", plain_spelling(token))


_bare = WordTable(without_marks).__getitem__
_SIGNS = frozenset([*TERMINATORS, *INVISIBLE, *INVERTED_MARKS, *LOCAL_STOPS, _BAR, *"`&"])


def _says_nothing(token: str) -> bool:
    """Whether a token has no bearing on the outline. An apostrophe, as in n't, has none."""
    return _SIGNS.isdisjoint(token) and not has_mark(token)


_is_plain = WordTable(_says_nothing).__getitem__


def own_stops(tokens: Sequence[str], language: str | None) -> str:
    """The `LOCAL_STOPS` that end sentences in the language. If it is None, the script decides."""
    return _OWN_STOPS.get(_language_of(tokens, language), "")


def inner_stops(tokens: Sequence[str], language: str) -> set[int]:
    """The tokens that have the stop of an abbreviation or an ordinal, inside a sentence."""
    words, places = _words(tokens)
    return {places[word] for word in full_stops(language).inner(words)}


def sentence_starts(
    tokens: Sequence[str], pairs: Sequence[Span], language: str | None
) -> list[int]:
    """The first token of each sentence but the first. `pairs` is from `paired_marks`.

    What may be either neighbour's is a sentence by itself: a mark with no partner, a table's bar,
    and format characters, also at the edges of the line.
    """
    words, places = _words(tokens)
    opening, closing = {start for start, _ in pairs}, {end - 1 for _, end in pairs}
    starts = set(_round_loose_tokens(tokens))
    for word in _last_words(words, places, closing, _language_of(words, language)):
        between = range(places[word] + 1, places[word + 1])
        marks = list(takewhile(lambda mark: mark not in opening, between))
        start = max(closing.intersection(marks), default=places[word]) + 1
        starts.update(range(start, between.start + len(marks) + 1))
    return sorted(start for start in starts if 0 < start < len(tokens))


class Outline(NamedTuple):
    """Some tokens with their sentences, and each quotation as far as its first sentence goes."""

    tokens: Sequence[str]
    sentences: list[Span]
    quotations: list[Span]
    stops: str  # the marks that can end a sentence

    @classmethod
    def of(cls, tokens: Sequence[str], language: str | None) -> Self:
        """The outline of a line in that language."""
        if tokens and tokens[-1] in (".", "?", "!") and all(map(_is_plain, tokens[:-1])):
            return cls(tokens, [(0, len(tokens))], [], TERMINATORS)  # as most are
        visible, _ = without_code(tokens)
        pairs = paired_marks(visible)
        return cls.from_starts(tokens, sentence_starts(visible, pairs, language), pairs, language)

    @classmethod
    def from_starts(
        cls, tokens: Sequence[str], starts: list[int], pairs: list[Span], language: str | None
    ) -> Self:
        """`of`, for a caller that has the line's `sentence_starts` and `paired_marks`."""
        edges = [0, *starts, len(tokens)]
        quoted = (pair for pair in pairs if tokens[pair[0]] in QUOTES)
        quotations = [(start, min(end, edges[bisect_right(edges, start)])) for start, end in quoted]
        stops = TERMINATORS + own_stops(tokens, language)
        return cls(tokens, list(pairwise(edges)), quotations, stops + INVISIBLE)

    def walls(self, asides: Container[int] = ()) -> Iterator[int]:
        """Walls that keep final marks last, and format characters at the edges of sentences.

        A sentence that ends at one of `asides` is inside another, and is left free to move.
        """
        for start, end in self.sentences:
            if end not in asides:
                yield from self._final_marks(start, end)
                if is_invisible(self.tokens[start]):
                    yield from (start, start + 1)

    def inverted_phrases(self) -> Iterator[Group]:
        """A group from each inverted mark to its partner, or else to the end of its sentence."""
        if _INVERTED.search("".join(self.tokens)):
            for start, end in self.sentences:
                yield from (
                    Group(*span, True) for span in inverted_phrases(self.tokens, start, end)
                )

    def _final_marks(self, start: int, end: int) -> Iterator[int]:
        """The tokens that end a sentence, such as a full stop or each mark of ?!."""
        for index in range(end - 1, start, -1):
            token = self.tokens[index]
            if not token.strip(self.stops):
                yield index
            elif not _MARKUP.fullmatch(token):
                return


def _words(tokens: Sequence[str]) -> tuple[list[str], list[int]]:
    """The tokens without brackets, quotation marks and markup, and the index of each one left."""
    bare = list(map(_bare, tokens))
    return list(filter(None, bare)), list(compress(count(), bare))


def _language_of(words: Sequence[str], language: str | None) -> str:
    """The given language. If that is unknown, a script with stops of its own may show it."""
    code = short_code(language or ANY)
    if code != ANY:
        return code
    text = "".join(words)
    shown = (code for code, script in _SCRIPTS.items() if 3 * len(script.findall(text)) > len(text))
    return next(shown, ANY)


def _last_words(
    words: list[str], places: list[int], closing: set[int], language: str
) -> Iterator[int]:
    """The last of `words` in each sentence but the last.

    `places` has their tokens, and `closing` the tokens that close a pair of marks.
    """
    own = _OWN_STOPS.get(language, "")
    stops = TERMINATORS + own
    if language in _ARMENIAN:  # whose dot is a semicolon
        stops = stops.replace(".", "")
    stopped = {index for index, word in enumerate(words[:-1]) if word[-1] in stops}
    if stopped:
        stopped.difference_update(full_stops(language).inner(words))
    cased = bool(stopped) and has_capitals(words)
    for index in sorted(stopped):
        before, following = "".join(words[max(index - 2, 0) : index + 1]), words[index + 1]
        if not following.strip(stops + _PAUSES):
            continue
        if before[-1] in own and not _is_own_stop(before, following, language):
            continue
        has_dash = not following.strip("-\u2013\u2014") and index + 2 < len(words)
        typed = range(places[index], places[index + 1])
        is_question = (
            before[-1] in "?!" and len(typed) > 1
        )  # whose closing mark may have no partner
        after_marks = has_dash or is_question or not closing.isdisjoint(typed)
        if not _goes_on(before, words[index + 1 + has_dash], after_marks, cased):
            yield index


def _is_own_stop(before: str, following: str, language: str) -> bool:
    """Whether one of `_OWN_STOPS`, at the end of `before`, is a stop, and not as in 5:30."""
    if language in _TYPED_TWICE:
        return before[-2:-1] in _OWN_STOPS[language] + TERMINATORS
    return not (before[-2:-1].isdigit() and following[0].isdigit())


def _goes_on(before: str, word: str, after_marks: bool, cased: bool) -> bool:
    """Whether a word is in the same sentence as the text `before` it, which ends in a stop."""
    if before.endswith(("..", "\u2026")):
        return is_small(word) or word[0].isdigit() or word == "I"
    if after_marks and is_small(word):  # as in "Why?" she asked
        return cased or before[-1] in "?!"
    return bool(_QUOTATIVE.match(word)) if after_marks else before.endswith("Yahoo!")


def _round_loose_tokens(tokens: Sequence[str]) -> Iterator[int]:
    """The places round each bar, and round the format characters at each end of the line."""
    if _BAR in "".join(tokens):
        for index, token in enumerate(tokens):
            if token == _BAR:
                yield index
            if token.endswith(_BAR) and not token.endswith("\\|"):
                yield index + 1
    if tokens and (is_invisible(tokens[0]) or is_invisible(tokens[-1])):
        leading = len(list(takewhile(is_invisible, tokens)))
        trailing = len(list(takewhile(is_invisible, reversed(tokens))))
        yield from (*range(leading + 1), *range(len(tokens) - trailing, len(tokens)))
