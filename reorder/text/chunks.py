"""Tokenizing a line by its chunks, which are what spaces part, each from a table.

Moses's rules take some 25 passes over a line. But they look past a space only at the kind of
character that follows a full stop, and they treat most letters alike. So they are asked once for
each shape of chunk, such as `(Qqqq,`. Whole lines are never kept.
"""

import re
import string
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate, chain, pairwise

from reorder.core.sentence import split_words
from reorder.text.invisible import DIRECTION_MARKS
from reorder.text.word_table import LONGEST_WORD, MOST_WORDS, WordTable

_APOSTROPHES = "'`\u00b4\u2018\u2019"
# Tags, escapes, addresses, code, links, format characters and the marks of subwords change what the
# chunks beside them are.
_REACHES = rf"[<@`\u200b{DIRECTION_MARKS}]|\][(\[]|&(?:#|\w+;)|##|DOT|www\.|://|\f"
# A chunk's key has these, which no chunk does, for the line's edges and for what follows a stop.
_EDGE, _BEFORE_LOWER, _BEFORE_DIGIT, _BEFORE_OTHER = "\n", "\t", "\r", "\f"
_NEXT_WORD = {_EDGE: "", _BEFORE_LOWER: " x", _BEFORE_DIGIT: " 0"}
_STOP = re.compile(r"\. (?=([a-z])|([0-9])|[^\x00-\x7f\u2000-\u206f])")
_SHAPES = str.maketrans(
    string.ascii_lowercase + string.ascii_uppercase + string.digits, "q" * 26 + "Q" * 26 + "0" * 10
)
# The start of a chunk, as far as spelling does not matter. It does in n't and in %s.
_ANONYMOUS = re.compile(f"(?:[^%{_APOSTROPHES}](?![{_APOSTROPHES}]))*")
_BEFORE_STOP = re.compile(r"(?<![^\W_])[^\W_]+(?=\.)")


class ChunkTable:
    """The words of each chunk that it has met.

    Args:
        rules: splits a whole line. The table gives the same words.
        abbreviations: those that keep their full stop.
        english: the rules are English ones, whose apostrophes do not depend on the rest of a line.
    """

    def __init__(
        self, rules: Callable[[str], tuple[str, ...]], abbreviations: Iterable[str], english: bool
    ) -> None:
        self._rules, self._edges = rules, lru_cache(MOST_WORDS // 4)(self._find_edges)
        self._words = WordTable(self._find_words)
        self._abbreviated = set(_BEFORE_STOP.findall(". ".join([*abbreviations, ""])))
        more = "\u0900-\u09ff" if english else _APOSTROPHES
        self._reaches = re.compile(f"{_REACHES}|[{more}]").search

    def split(self, line: str) -> tuple[str, ...]:
        """The words of a line."""
        if not line.isprintable() or "  " in line or line[:1] == " " or line[-1:] == " ":
            line = " ".join(split_words(line))
        keys = f"{_EDGE}{_STOP.sub(_marked_stop, line)}{_EDGE}".split(" ")
        words = list(map(self._words.__getitem__, keys))
        return tuple(chain.from_iterable(words)) if all(words) else self._rules(line)

    def _find_words(self, key: str) -> tuple[str, ...]:
        """Nothing, if it takes the whole line to tell.

        Lines share these strings, so the tables that come later find them without hashing again.
        """
        chunk = key.strip("\n\t\r")
        if self._reaches(chunk):
            return ()
        if chunk.isascii() and chunk.isalnum():
            return (chunk,)
        context = "" if key[0] == _EDGE else "x ", _NEXT_WORD.get(key[-1], " X")
        find = self._edges if len(chunk) <= LONGEST_WORD else self._find_edges
        return tuple([chunk[start:end] for start, end in find(self._shape(chunk), *context)])

    def _shape(self, chunk: str) -> str:
        end = found.end() if (found := _ANONYMOUS.match(chunk)) else 0
        shape = chunk[:end].translate(_SHAPES) + chunk[end:]
        stopped = _BEFORE_STOP.findall(f"{chunk} {shape}") if "." in chunk else ()
        return shape if self._abbreviated.isdisjoint(stopped) else chunk

    def _find_edges(self, chunk: str, before: str, after: str) -> list[tuple[int, int]]:
        words = self._rules(f"{before}{chunk}{after}")[bool(before) : -1 if after else None]
        return list(pairwise(accumulate(map(len, words), initial=0)))


def _marked_stop(found: re.Match[str]) -> str:
    return f".{_BEFORE_LOWER if found[1] else _BEFORE_DIGIT if found[2] else _BEFORE_OTHER} "
