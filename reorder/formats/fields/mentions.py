"""One span of a text: the ways to read some offsets as one, and where it goes in a new order."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from reorder.core.constraints import Span
from reorder.formats.fields.offsets import Offsets
from reorder.formats.fields.texts import Text
from reorder.formats.paths import Path, last_key
from reorder.formats.roles import CHARACTERS, INCLUSIVE, TOKENS
from reorder.text.passage import Rewritten

_TWO_LETTERS = re.compile(r"\w\w")


class Mention(NamedTuple):
    """A span. `end` is past its last character or token, even if its `unit` is inclusive."""

    text: Text
    unit: str
    start: int
    end: int

    @classmethod
    def of(cls, offsets: Offsets, text: Text, unit: str) -> "Mention":
        """With no end, a span is as long as the copy that matches, or else as its `text`."""
        start, end = offsets.numbers
        if offsets.end:
            return cls(text, unit, start, end + (unit == INCLUSIVE and not offsets.has_length))
        mention = cls(text, unit, start, start)
        for path in sorted(offsets.copies, key=lambda path: last_key(path) == "text"):
            copy = offsets.copies[path]
            length = len(copy if unit == CHARACTERS else copy.split())
            mention = mention._replace(end=start + length)
            if mention.fits and path in mention.copies_in(offsets):
                break
        return mention

    @property
    def size(self) -> int:
        """The text's length, in its unit."""
        return len(self.text.characters if self.unit == CHARACTERS else self.text.passage.tokens)

    @property
    def fits(self) -> bool:
        """Whether it lies in the text."""
        return 0 <= self.start <= self.end <= self.size

    @property
    def characters(self) -> Span:
        """Where it is in the text's string."""
        if self.unit == CHARACTERS:
            return self.start, self.end
        if self.start == self.end:
            return 0, 0
        offsets = self.text.passage.offsets
        return offsets[self.start][0], offsets[self.end - 1][1]

    @property
    def surface(self) -> str:
        """The characters that the span covers."""
        return self.text.characters[slice(*self.characters)]

    @property
    def cuts_word(self) -> bool:
        """Whether it starts or ends between two letters of one word."""
        inner = (edge for edge in self.characters if edge and edge not in self.text.edges)
        return any(_TWO_LETTERS.match(self.text.characters, edge - 1) for edge in inner)

    def copies_in(self, offsets: Offsets) -> list[Path]:
        """The fields beside its offsets that have its text, however that is spaced."""
        letters = "".join(self.surface.split())
        same = (path for path, copy in offsets.copies.items() if "".join(copy.split()) == letters)
        return [path for path in same if letters or last_key(path) == "text"]

    def keep(self) -> None:
        """Have its words stay together."""
        passage = self.text.passage
        keep = passage.keep_characters if self.unit == CHARACTERS else passage.keep_together
        keep(self.start, self.end)


def possible_units(offsets: Offsets, text: Text) -> Sequence[str]:
    """What some offsets may count, the usual unit first.

    In a field that has offsets of two kinds, the user's unit is that of the kind which it suits.
    """
    by_word = [TOKENS, INCLUSIVE] if offsets.end and not offsets.has_length else [TOKENS]
    if offsets.counts_characters:
        units = [CHARACTERS]
    elif offsets.counts_words:
        units = by_word
    else:
        units = [*by_word, CHARACTERS] if text.string is None else [CHARACTERS, *by_word]
    flag = offsets.flag
    if flag and flag.unit and (flag.unit in units or len(flag.names) == 2):
        return [flag.unit]
    return units


class Moves:
    """Where the spans of a text are in its new wording."""

    def __init__(self, new: Rewritten) -> None:
        self._new = new
        self._places: dict[int, list[int]] = {}
        for place, word in enumerate(new.origins):
            self._places.setdefault(word, []).append(place)

    def of(self, mention: Mention) -> tuple[int, int, str]:
        """A span's new start and end in its own unit, and its new text."""
        start, end = mention.text.passage.moved_characters(*mention.characters, self._new)
        surface = self._new.text[start:end]
        if mention.unit == CHARACTERS:
            return start, end, surface
        words = range(mention.start, mention.end)
        places = [place for word in words for place in self._places.get(word, ())]
        start = min(places, default=min(mention.start, len(self._new.origins)))
        return start, start + len(places), surface
