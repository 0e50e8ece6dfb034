"""A text or a list of words as what a model orders, and as it is written in a new order."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, pairwise, repeat
from typing import TYPE_CHECKING, NamedTuple

from reorder.core.constraints import Constraints, Group, Span
from reorder.core.sentence import Sentence, split_words, unchecked_sentence
from reorder.core.wording import Annotation, Order, Wording, Words
from reorder.text.capitals import cased_like, recased
from reorder.text.markdown import enclosures, has_markdown, prose, without_blocks
from reorder.text.sentence_ends import Outline
from reorder.text.tokenizing import Split

if TYPE_CHECKING:
    from reorder.text.spacing import Spacing

# Text between line ends and tabs, less the white space round it.
_STRETCH = re.compile(r"\S(?:[^\t\n\v\f\r\x1c-\x1e\x85\u2028\u2029]*\S)?")
_PLAIN_GAPS = frozenset(("", " "))

_Written = tuple[int, str, str]  # a new word: its origin, the space before it, and its text


class Rewritten(NamedTuple):
    """A passage in a new wording.

    Attributes:
        words: its new words, and `origins` the index of the old one that each is or stands for.
        places: for each old word, the characters that it has become. None if it was left out.
        ends: for each stretch, where it ends in `text`.
    """

    text: str
    words: list[str]
    origins: list[int]
    places: list[Span | None]
    ends: Sequence[int] = ()


class Passage:
    """The words of a text, in stretches that no word leaves: those between line ends and tabs.

    Markdown's fenced code is in no stretch. In raw text, nor are the markers that open its lines
    and the bars of its tables, and inline code is one word.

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
        marked_up = tokens is None and language is not None and has_markdown(text)
        if tokens is None:
            self._prose = prose(text) if marked_up else without_blocks(text)
            stretches: Sequence[Sequence[str]] = list(map(split, _STRETCH.findall(self._prose)))
        else:
            self._prose, stretches = text, [tokens]
        self.text, self.tokens = text, tuple(chain.from_iterable(stretches))
        edges = accumulate(map(len, stretches), initial=0)
        self._stretches = [(start, end) for start, end in pairwise(edges) if start < end]
        self._language, self._zones, self._groups = language, list[Span](), list[Group]()
        self.labelled = False  # whether each word has a label
        self.spans_in_order = False  # whether the words of each span also keep their order
        self.single: set[int] = set()  # words that must stay exactly one word
        self._spacings: dict[int, Spacing] = {}  # by each stretch's first word, once it is needed
        self._outlines: dict[int, Outline] = {}
        self._walls: list[int] = []
        self._enclosures: list[Group] = []  # links and emphasis
        if marked_up:
            self.tokens = tuple(text[start:end] for start, end in self.offsets)
            self._enclosures = [Group(*self._words_at(*s), True) for s in enclosures(self._prose)]

    @classmethod
    def of_words(cls, tokens: Sequence[str], text: str | None = None) -> "Passage":
        """Given words, with the spacing of `text` if that is just those words."""
        return cls(text if text and spells(tokens, text) else " ".join(tokens), tokens)

    @cached_property
    def offsets(self) -> list[Span]:
        """Each word's first character and end."""
        return unchecked_sentence(self.tokens, raw=self._prose).offsets

    @cached_property
    def _single_spaces(self) -> list[str] | None:
        """What stands before each word, if the text is one stretch with no gap but a space.

        Most texts are, and then need no `offsets`, which take longer to find.
        """
        chunks, tokens = self.text.split(" "), self.tokens
        plain = self.sentence_count == 1 and all(chunks) and all(tokens)
        if not plain or "".join(chunks) != "".join(tokens):
            return None
        spaces = dict.fromkeys(accumulate(map(len, chunks)), " ")
        gaps = ["", *map(spaces.get, accumulate(map(len, tokens)), repeat(""))]
        return gaps[:-1] if gaps.count(" ") == len(chunks) else None

    @property
    def sentence_count(self) -> int:
        """The length of `sentences`."""
        return len(self._stretches)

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
            before = self.text[start : self.offsets[first][0]]
            if (before + self.text[self.offsets[last - 1][1] : end]).strip():
                self._walls += first, last  # it has markup too, which does not move

    def sentences(self) -> list[Sentence]:
        """A sentence for each stretch, with its constraints.

        In raw text a written word stays whole, and a sentence's final mark stays last.
        """
        zones, walls, groups = (
            self._zones.copy(),
            self._walls.copy(),
            self._groups + self._enclosures,
        )
        if self.spans_in_order:
            zones += [(group.start, group.end) for group in self._groups]
        for start, end in self._stretches if self._language else ():
            zones += [(start + a, start + b) for a, b in self._spacing(start, end).written_words()]
            outline = self._outline(start, end)
            walls += [start + wall for wall in outline.walls()]
            if not self.text.isascii():
                phrases = outline.inverted_phrases()
                groups += [Group(start + a, start + b, True) for a, b, _ in phrases]
        found = Constraints.unchecked(len(self.tokens), zones, walls, groups)
        ends = [end for _, end in self._stretches]
        parts = [found] if len(ends) == 1 else (found or Constraints()).split(ends)
        return [
            unchecked_sentence(self.tokens[start:end], constraints=constraints)
            for (start, end), constraints in zip(self._stretches, parts, strict=True)
        ]

    def annotations(self) -> list[Annotation]:
        """For each of its `sentences`, what new words must respect."""
        spans: list[list[Span]] = [[] for _ in self._stretches]
        for a, b in [*self._zones, *(group[:2] for group in self._groups)]:
            for stretch in range(self._stretch_of(a), self._stretch_of(b - 1) + 1) if a < b else ():
                start, end = self._stretches[stretch]
                spans[stretch].append((max(a, start) - start, min(b, end) - start))
        kept = self._by_stretch(word for start, end in self._zones for word in (start, end - 1))
        shares = zip(spans, kept, self._by_stretch(self.single), strict=True)
        return [Annotation(*share, self.labelled) for share in shares]

    def new_text(self, wordings: Sequence[Wording]) -> str:
        """The text of `rewritten`, which alone takes less time."""
        if any(wording.replacements for wording in wordings):
            return self.rewritten(wordings).text
        if self._single_spaces:
            written = self._reordered(0, len(self.tokens), *wordings)
            return "".join([gap + text for _, gap, text in written])
        pieces, done = list[str](), 0
        for (first, end), wording in zip(self._stretches, wordings, strict=True):
            pieces.append(self.text[done : self.offsets[first][0]])
            pieces += [gap + text for _, gap, text in self._reordered(first, end, wording)]
            done = self.offsets[end - 1][1]
        return "".join([*pieces, self.text[done:]])

    def rewritten(self, wordings: Sequence[Wording]) -> Rewritten:
        """The text, given a wording for each of its `sentences`."""
        pieces, new_words, origins = list[str](), list[str](), list[int]()
        places: list[Span | None] = [None] * len(self.tokens)
        length = done = 0
        ends: list[int] = []
        for (first, end), wording in zip(self._stretches, wordings, strict=True):
            write = self._reworded if wording.replacements else self._reordered
            pieces.append(self.text[done : self.offsets[first][0]])
            length += len(pieces[-1])
            for word, gap, text in write(first, end, wording):
                pieces += gap, text
                start, length = length + len(gap), length + len(gap) + len(text)
                earlier = places[first + word]
                places[first + word] = earlier[0] if earlier else start, length
                new_words.append(text)
                origins.append(first + word)
            done = self.offsets[end - 1][1]
            ends.append(length)
        return Rewritten("".join([*pieces, self.text[done:]]), new_words, origins, places, ends)

    def moved_characters(self, start: int, end: int, new: Rewritten) -> Span:
        """Where the characters of `keep_characters` have gone, less any spaces at their ends."""
        surface = self.text[start:end]
        first, last = self._words_at(start, end)
        if first >= last and not surface.strip():  # nothing, so it goes with the word before
            earlier = (new.places[word] for word in range(first - 1, -1, -1))
            _, place = next(filter(None, earlier), (0, 0))
            return place, place
        if first >= last:  # all markup, as in a block of code
            return self._moved_markup(start, first, new), self._moved_markup(end, first, new)
        starts, ends = zip(*filter(None, new.places[first:last]), strict=True)
        words_start, words_end = self.offsets[first][0], self.offsets[last - 1][1]
        new_start = min(starts) + max(start - words_start, 0)
        new_end = max(ends) - max(words_end - end, 0)
        if self.text[start:words_start].strip():
            new_start = self._moved_markup(start, first, new)
        if self.text[words_end:end].strip():
            new_end = self._moved_markup(end, last, new)
        return new_start, new_end

    def _moved_markup(self, offset: int, word: int, new: Rewritten) -> int:
        """The new place of an offset between stretches. `word` is the first that follows it."""
        if not word:
            return offset
        return new.ends[self._stretch_of(word - 1)] + offset - self.offsets[word - 1][1]

    def _stretch_of(self, word: int) -> int:
        return bisect_right(self._stretches, word, key=lambda stretch: stretch[0]) - 1

    def _by_stretch(self, words: Iterable[int]) -> list[frozenset[int]]:
        """For each stretch, those of some words that it has, counted from its start."""
        shares: list[list[int]] = [[] for _ in self._stretches]
        for word in words:
            stretch = self._stretch_of(word)
            shares[stretch].append(word - self._stretches[stretch][0])
        return list(map(frozenset, shares))

    def _words_at(self, start: int, end: int) -> Span:
        first = bisect_right(self.offsets, start, key=lambda span: span[1])
        return first, bisect_left(self.offsets, end, key=lambda span: span[0])

    def _gaps(self, first: int, end: int) -> list[str]:
        """What stands before each word of a stretch, as a new list."""
        if first in self._spacings:
            return list(self._spacings[first].gaps)
        if self._single_spaces:
            return list(self._single_spaces)
        text, spans = self.text, pairwise(self.offsets[first:end])
        return ["", *[text[before[1] : after[0]] for before, after in spans]]

    def _spacing(self, first: int, end: int) -> "Spacing":
        from reorder.text.spacing import Spacing  # late, because `regex` is slow to import

        if first not in self._spacings:
            self._spacings[first] = Spacing(self.tokens[first:end], self._gaps(first, end))
        return self._spacings[first]

    def _outline(self, first: int, end: int) -> Outline:
        if first not in self._outlines:
            self._outlines[first] = Outline.of(self.tokens[first:end], self._language)
        return self._outlines[first]

    def _cased(self, first: int, end: int, order: Order) -> Sequence[str]:
        """A stretch's words, with the capitals that they have in a new order."""
        if self._language and Wording(order).moves:
            return recased(self._outline(first, end), order, self._language)
        return self.tokens[first:end]

    def _reordered(self, first: int, end: int, wording: Wording) -> Iterator[_Written]:
        order, gaps = wording.order, self._gaps(first, end)
        words = self._cased(first, end, order)
        # If no two words touch, the spaces can stay where they are.
        if not all(gaps[1:]) and wording.moves and all(words):
            new_gaps = self._spacing(first, end).gaps_in(order)
            if _PLAIN_GAPS.issuperset(gaps):
                return zip(order, ["", *new_gaps], map(words.__getitem__, order), strict=True)
            reached = list(accumulate(order, max))
            for place, gap in enumerate(new_gaps, 1):
                # Where no word has crossed, as between sentences, a wider space is kept.
                if not (gap and gaps[place] and reached[place - 1] == place - 1):
                    gaps[place] = gap
        return zip(order, gaps, map(words.__getitem__, order), strict=True)

    def _reworded(self, first: int, end: int, wording: Wording) -> Iterator[_Written]:
        # A word that is left out goes last, so that the capital passes to one that stays.
        order = sorted(wording.order, key=lambda word: wording.replacements.get(word) == ())
        cased, spacing = self._cased(first, end, order), self._spacing(first, end)
        before: tuple[int, str] | None = None
        for word in order:
            new: Words = (cased[word],)
            if word in wording.replacements:
                new = wording.replacements[word]
                new = cased_like(new, self.tokens[first + word], cased[word], self._language)
            for text in new:
                raw = self._language is not None
                yield word, spacing.new_gap(before, (word, text), raw) if before else "", text
                before = word, text


def spells(tokens: Sequence[str], text: str) -> bool:
    """Whether a text is just these words, in turn, with or without white space between."""
    end = 0
    for token in tokens:
        start = text.find(token, end)
        if start < 0 or text[end:start].strip():
            return False
        end = start + len(token)
    return bool(tokens) and not text[end:].strip()
