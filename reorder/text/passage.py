"""A text or a list of words as what a model orders, and as it is written in a new order."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from reorder.core.constraints import Constraints, Group, Span
from reorder.core.sentence import Sentence, split_words
from reorder.text.capitals import recased
from reorder.text.sentence_ends import Outline
from reorder.text.tokenizing import Split

if TYPE_CHECKING:
    from reorder.text.spacing import Spacing

# Text between line ends and tabs, less the white space round it.
_STRETCH = re.compile(r"\S(?:[^\t\n\v\f\r\x1c-\x1e\x85\u2028\u2029]*\S)?")

Order = Sequence[int]


class Rewritten(NamedTuple):
    """A passage in a new order. `starts` has the new first character of each of its old words."""

    text: str
    order: list[int]
    starts: list[int]


class Passage:
    """The words of a text, in stretches that no word leaves: those between line ends and tabs.

    Args:
        tokens: its words, if they are given. They are then one stretch, and `text` must hold them
            in turn. Otherwise `split` cuts them.
        language: for raw text, whose written words stay whole and whose capitals move, the code of
            its language. None leaves each word as it is.
    """

    def __init__(
        self,
        text: str,
        tokens: Sequence[str] | None = None,
        split: Split = split_words,
        language: str | None = None,
    ) -> None:
        stretches = [tokens] if tokens is not None else list(map(split, _STRETCH.findall(text)))
        self.text, self.tokens = text, tuple(word for words in stretches for word in words)
        self.offsets = Sentence(self.tokens, raw=text).offsets
        edges = accumulate(map(len, stretches), initial=0)
        self._stretches = [(start, end) for start, end in pairwise(edges) if start < end]
        self._language, self._zones, self._groups = language, list[Span](), list[Group]()
        self._spacings: dict[int, Spacing] = {}  # by each stretch's first word, once it is needed
        self._outlines: dict[int, Outline] = {}

    @classmethod
    def of_words(cls, tokens: Sequence[str], text: str | None = None) -> "Passage":
        """Given words, with the spacing of `text` if that is just those words."""
        return cls(text if text and spells(tokens, text) else " ".join(tokens), tokens)

    def keep_together(self, start: int, end: int) -> None:
        """Make a group of some words."""
        self._groups.append(Group(start, end))

    def keep_characters(self, start: int, end: int) -> None:
        """Keep these characters a span. If they are part of a word, its span stays in order."""
        first, last = self._words_at(start, end)
        if first < last:
            whole = start <= self.offsets[first][0] and self.offsets[last - 1][1] <= end
            if whole:
                self.keep_together(first, last)
            else:
                self._zones.append((first, last))

    def sentences(self) -> list[Sentence]:
        """A sentence for each stretch, with its constraints.

        In raw text a written word stays whole, and a sentence's final mark stays last.
        """
        zones, walls = self._zones.copy(), list[int]()
        for start, end in self._stretches if self._language else ():
            zones += [(start + a, start + b) for a, b in self._spacing(start, end).written_words()]
            walls += [start + stop for stop in self._outline(start, end).final_marks()]
        found = Constraints.unchecked(len(self.tokens), zones, walls, self._groups) or Constraints()
        parts = found.split([end for _, end in self._stretches])
        return [
            Sentence(self.tokens[start:end], constraints=constraints)
            for (start, end), constraints in zip(self._stretches, parts, strict=True)
        ]

    def rewritten(self, orders: Sequence[Order]) -> Rewritten:
        """The text, given an order for each of its `sentences`."""
        pieces, whole_order, starts = list[str](), list[int](), [0] * len(self.tokens)
        length = done = 0
        for (first, end), order in zip(self._stretches, orders, strict=True):
            words, gap_at = self._written(first, end, order)
            for place, word in enumerate(order):
                gap = gap_at(place) if place else self.text[done : self.offsets[first][0]]
                pieces += gap, words[word]
                starts[first + word] = length + len(gap)
                length += len(gap) + len(words[word])
            whole_order += [first + word for word in order]
            done = self.offsets[end - 1][1]
        return Rewritten("".join([*pieces, self.text[done:]]), whole_order, starts)

    def moved_characters(self, start: int, end: int, new: Rewritten) -> Span:
        """Where the characters of `keep_characters` have gone, less any spaces at their ends."""
        first, last = self._words_at(start, end)
        if first >= last:  # no word, so it goes with the one before
            place = new.starts[first - 1] + len(self.tokens[first - 1]) if first else 0
            return place, place
        low = min(new.starts[first:last])
        high = max(new.starts[word] + len(self.tokens[word]) for word in range(first, last))
        return low + max(start - self.offsets[first][0], 0), high - max(
            self.offsets[last - 1][1] - end, 0
        )

    def _words_at(self, start: int, end: int) -> Span:
        first = bisect_right(self.offsets, start, key=lambda span: span[1])
        return first, bisect_left(self.offsets, end, key=lambda span: span[0])

    def _gaps(self, first: int, end: int) -> list[str]:
        spans = pairwise(self.offsets[first:end])
        return ["", *(self.text[before[1] : after[0]] for before, after in spans)]

    def _spacing(self, first: int, end: int) -> "Spacing":
        from reorder.text.spacing import Spacing  # late, because `regex` is slow to import

        if first not in self._spacings:
            self._spacings[first] = Spacing(self.tokens[first:end], self._gaps(first, end))
        return self._spacings[first]

    def _outline(self, first: int, end: int) -> Outline:
        if first not in self._outlines:
            self._outlines[first] = Outline.of(self.tokens[first:end], self._language)
        return self._outlines[first]

    def _written(
        self, first: int, end: int, order: Order
    ) -> tuple[Sequence[str], Callable[[int], str]]:
        """A stretch's words as they are to be written, and what goes before each new place."""
        words: Sequence[str] = self.tokens[first:end]
        gaps = self._gaps(first, end)
        if all(gaps[1:]) or list(order) == sorted(order) or not all(words):
            gap_at = gaps.__getitem__  # no two words touch, so the spaces can stay where they are
        else:
            spacing, reached = self._spacing(first, end), list(accumulate(order, max))

            def gap_at(place: int) -> str:  # type: ignore[misc]
                gap = spacing.gap(order[place - 1], order[place])
                # Where no word has crossed, as between sentences, a wider space is kept.
                return gaps[place] or gap if gap and reached[place - 1] == place - 1 else gap

        if self._language and list(order) != sorted(order):
            words = recased(self._outline(first, end), order, self._language)
        return words, gap_at


def spells(tokens: Sequence[str], text: str) -> bool:
    """Whether a text is just these words, in turn, with or without white space between."""
    end = 0
    for token in tokens:
        start = text.find(token, end)
        if start < 0 or text[end:start].strip():
            return False
        end = start + len(token)
    return bool(tokens) and not text[end:].strip()
