"""Joining reordered words up again, with spaces where a writer would put them."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import compress, count, groupby, pairwise
from operator import not_

import regex

from reorder.core.constraints import Span
from reorder.text.invisible import is_invisible
from reorder.text.paired_marks import INVERTED_MARKS, LINK_ENDS
from reorder.text.tags import TAG
from reorder.text.word_table import WordTable

_UNSPACED = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
    r"\u3000-\u303f\u30fb\u30fc\uff01-\uff0f\uff1a-\uff20\uff5b-\uff65]"
)
_WORDLIKE = regex.compile(r"[\p{L}\p{N}]")
_PAUSES = frozenset(",.?!:;\u0964\u060c\u061f")
_IN_WORDS = frozenset("'\u2019`-/&_@=+*:.#\\^~|")


def _has_word(token: str) -> bool:
    is_markup = token.startswith(LINK_ENDS) or TAG.fullmatch(token)
    return bool(_WORDLIKE.search(token) and not is_markup)


_is_wordlike = WordTable(lambda token: token.isalnum() or _has_word(token)).__getitem__


class Spacing:
    """How the words of a text were spaced. `gaps` has what stood before each."""

    def __init__(self, tokens: Sequence[str], gaps: Sequence[str]) -> None:
        self._tokens, self.gaps = tokens, gaps
        touching = list(compress(count(1), map(not_, gaps[1:])))  # the token before each
        self._unspaced = not all(map(str.isascii, tokens)) and any(
            _touch_unspaced(tokens[index - 1], tokens[index]) for index in touching
        )
        self._runs = list[list[int]]()  # of two or more tokens with no gap
        for index in touching:
            if not self._runs or self._runs[-1][-1] != index - 1:
                self._runs.append([index - 1])
            self._runs[-1].append(index)
        self._is_word = {index: _is_wordlike(tokens[index]) for run in self._runs for index in run}
        # The marks that touch the word before them, and those that touch the one after.
        self._clings_back, self._clings_on = set[int](), set[int]()
        for run in self._runs:
            if len(run) == 2 and self._is_word[run[0]] and not self._is_word[run[1]]:
                self._clings_back.add(run[1])  # the commonest case, such as a comma
            else:
                self._note_marks(run)

    def written_words(self) -> Iterator[Span]:
        """The spans of tokens that were one word on the page, as did and n't are in didn't."""
        tokens = self._tokens
        for run in self._runs:
            words = [index for index in run if self._is_word[index]]
            for first, second in pairwise(words):
                between = "".join(tokens[first + 1 : second])
                in_word = len(between) < 3 and _IN_WORDS.issuperset(between) and between != "--"
                if in_word and not _touch_unspaced(tokens[first], tokens[second]):
                    yield first, second + 1
            if words and tokens[run[0]] in "#@" and words[0] == run[0] + 1:
                yield run[0], run[0] + 2
            if words and words[-1] < run[-1] and tokens[words[-1] + 1] in "'\u2019":
                yield from [(words[-1], words[-1] + 2)] * tokens[words[-1]].endswith("s")

    def gap(self, before: int, after: int) -> str:
        """What goes between two tokens that come out side by side."""
        if after == before + 1:
            return self.gaps[after]
        pair = self._tokens[before], self._tokens[after]
        if self._unspaced and _touch_unspaced(*pair):
            return ""
        return "" if before in self._clings_on or after in self._clings_back else " "

    def gaps_in(self, order: Sequence[int]) -> list[str]:
        """`gap` for each two neighbours of an order."""
        if self._unspaced:
            return [self.gap(*pair) for pair in pairwise(order)]
        gaps, on, back = self.gaps, self._clings_on, self._clings_back
        return [
            gaps[b] if b == a + 1 else "" if a in on or b in back else " "
            for a, b in pairwise(order)
        ]

    def new_gap(self, before: tuple[int, str], after: tuple[int, str], raw: bool) -> str:
        """What goes between two words, each given as a token's index and the text in its place."""
        (left, left_text), (right, right_text) = before, after
        if left != right and (left_text, right_text) == (self._tokens[left], self._tokens[right]):
            return self.gap(left, right) if left_text and right_text else " "
        if raw and _UNSPACED.match(left_text[-1:]) and _UNSPACED.match(right_text[:1]):
            return ""
        clings_on = left != right and left in self._clings_on and not _is_wordlike(left_text)
        clings_back = right in self._clings_back if left != right else raw and right_text in _PAUSES
        return "" if clings_on or (clings_back and not _is_wordlike(right_text)) else " "

    def _note_marks(self, run: list[int]) -> None:
        for is_word, group in groupby(run, self._is_word.__getitem__):
            marks = list(group)
            leads, trails = marks[0] == run[0], marks[-1] == run[-1]
            for index in () if is_word else marks:
                if leads != trails:
                    (self._clings_on if leads else self._clings_back).add(index)
                elif (kind := _category(self._tokens[index])) in ("Ps", "Pi", "Sc"):
                    self._clings_on.add(index)
                elif kind in ("Pe", "Pf", "Po"):
                    self._clings_back.add(index)


def _category(mark: str) -> str:
    """Unicode's category of a mark. A tag has that of a bracket, as has whatever opens a phrase."""
    if mark in (*INVERTED_MARKS, "!["):
        return "Ps"
    if is_invisible(mark):
        return "Pe"
    if TAG.fullmatch(mark):
        return "Pe" if mark.startswith("</") else "Ps"
    return unicodedata.category(mark[0])


def _touch_unspaced(first: str, second: str) -> bool:
    return bool(_UNSPACED.match(first[-1]) or _UNSPACED.match(second[0]))
