"""Strings that repeat a text's words, with or without marks among them."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

from reorder.core.constraints import Span

_NO_LETTER = re.compile(r"[\W_]+")
_PIECE = re.compile(r"[^\s:|;=()\[\]<>{}\"]+(?: [^\s:|;=()\[\]<>{}\"]+)*")  # between markup
_LABELS_AT_ENDS = re.compile(r"(?:[A-Z][A-Z_-]+ )?(.*?)(?: [A-Z][A-Z_-]+)?")
_FEWEST_LETTERS = 8  # in a text whose words would not be found in turn by chance
_MOST_MARKUP = 8  # times the text's own letters, as in a bracketed tree


def _letters(text: str) -> str:
    return _NO_LETTER.sub("", text).casefold()


def _trimmed(string: str, start: int, end: int) -> Span:
    """Some characters, from the first letter or digit among them to the last."""
    places = [place for place in range(start, end) if string[place].isalnum()]
    return places[0], places[-1] + 1


class Letters:
    """A text's words as one string of their letters, whatever their case, spaces and marks."""

    def __init__(self, tokens: Sequence[str]) -> None:
        self._tokens = tokens

    @cached_property
    def _text(self) -> str:
        return _letters("".join(self._tokens))

    @cached_property
    def _words(self) -> list[str]:
        return list(map(_letters, self._tokens))

    def excerpts(self, string: str) -> Iterator[tuple[Span, Span]]:
        """The parts of a string that are runs of the text's words: their characters and words."""
        if words := self._find(_letters(string)):
            yield _trimmed(string, 0, len(string)), words
            return
        for piece in _PIECE.finditer(string):
            unlabelled = _LABELS_AT_ENDS.fullmatch(string, *piece.span())
            assert unlabelled
            for start, end in (piece.span(), unlabelled.span(1)):
                if words := self._find(_letters(string[start:end])):
                    yield _trimmed(string, start, end), words
                    break

    def _find(self, letters: str) -> Span | None:
        start = self._text.find(letters) if letters else -1
        while start >= 0:
            first, end = self._starts.get(start), self._ends.get(start + len(letters))
            if first is not None and end is not None:
                return first, end
            start = self._text.find(letters, start + 1)
        return None

    @cached_property
    def _starts(self) -> dict[int, int]:
        offsets = accumulate(map(len, self._words), initial=0)
        return {offset: word for word, offset in enumerate(offsets)}

    @cached_property
    def _ends(self) -> dict[int, int]:
        offsets = accumulate(map(len, self._words))
        return {offset: word + 1 for word, offset in enumerate(offsets) if self._words[word]}

    def is_marked_up_in(self, string: str) -> bool:
        """Whether a string has all of the text's words in turn, with little else between."""
        letters = _letters(string)
        if not 0 < len(self._text) <= len(letters):
            return False
        if self._text in letters:
            return True
        if len(self._text) < _FEWEST_LETTERS or len(letters) > _MOST_MARKUP * len(self._text):
            return False
        end = 0
        for word in self._words:
            start = letters.find(word, end)
            if start < 0:
                return False
            end = start + len(word)
        return True

    def spoils(self, string: str, new: "Letters") -> bool:
        """Whether a string repeats several of these words, in an order that `new` does not have."""
        if self.is_marked_up_in(string):
            return len(self._tokens) > 1 and not new.is_marked_up_in(string)
        return any(
            last - first > 1 and _letters(string[start:end]) not in new._text
            for (start, end), (first, last) in self.excerpts(string)
        )
