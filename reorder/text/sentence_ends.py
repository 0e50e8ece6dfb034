"""Where one sentence ends and the next starts, among a line's tokens."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import compress, count, pairwise, takewhile
from typing import NamedTuple, Self

import sentencex

from reorder.core.constraints import Span
from reorder.text.languages import base_language
from reorder.text.paired_marks import MARKS, QUOTES, paired_marks
from reorder.text.word_table import WordTable

# The full stops, question marks and exclamation marks of the scripts that have any.
TERMINATORS = (
    ".?!\u2026\u037e\u0589\u061f\u06d4\u0964\u0965\u104b\u1362\u1367\u17d4\u17d5\u1803\u203c"
    "\u3002\uff01\uff0e\uff1f\uff61"
)
_MARKUP = re.compile("^<.+>$|&nbsp;")
# The splitter would pair these by itself, and keep whole what lies between. Tags are no words.
_WITHOUT_MARKS = re.compile(f"{_MARKUP.pattern}|[{re.escape(MARKS)}\\s]")
_GOES_ON = frozenset(",;:\u3001\uff0c" + TERMINATORS)
_bare = WordTable(lambda word: word if word.isalnum() else _WITHOUT_MARKS.sub("", word)).__getitem__


def sentence_starts(
    tokens: Sequence[str], pairs: Sequence[Span], language: str | None
) -> list[int]:
    """The first token of each sentence but the first. `pairs` is from `paired_marks`.

    The splitter is Wikimedia's sentencex, which knows the abbreviations of many languages.
    """
    bare = list(map(_bare, tokens))
    text = " ".join(filter(None, bare))
    found = sentencex.get_sentence_boundaries(base_language(language or "en"), text)
    if len(found) < 2:
        return []
    words = list(compress(count(), bare))
    opening, closing = {start for start, _ in pairs}, {end - 1 for _, end in pairs}
    starts, spaces, counted = [], 0, 0
    for sentence in found[1:]:
        first = sentence["start_index"]
        first += text.startswith(" ", first)
        word = spaces = spaces + text.count(" ", counted, counted := first)
        if word and text[first - 1] == " ":
            following, start = words[word], words[word - 1] + 1
            while start in closing and start < following:
                start += 1
            # As in "Why?" she asked, which is one sentence.
            quoted = start - 1 in closing and start == following and not bare[start][0].isupper()
            if bare[following][0] not in _GOES_ON and not quoted:
                # A mark with no partner may be either sentence's, so it is one by itself.
                loose = takewhile(lambda mark: mark not in opening, range(start, following))
                starts += [start, *(mark + 1 for mark in loose)]
    return starts


class Outline(NamedTuple):
    """Some tokens with their sentences, and each quotation as far as its first sentence goes."""

    tokens: Sequence[str]
    sentences: list[Span]
    quotations: list[Span]

    @classmethod
    def of(cls, tokens: Sequence[str], language: str | None) -> Self:
        """The outline of a line in that language."""
        pairs = paired_marks(tokens)
        edges = [0, *sentence_starts(tokens, pairs, language), len(tokens)]
        quoted = (pair for pair in pairs if tokens[pair[0]] in QUOTES)
        quotations = [(start, min(end, edges[bisect_right(edges, start)])) for start, end in quoted]
        return cls(tokens, list(pairwise(edges)), quotations)

    def final_marks(self) -> Iterator[int]:
        """The tokens that end a sentence, such as a full stop or each mark of ?!."""
        for start, end in self.sentences:
            backwards = (
                i for i in range(end - 1, start, -1) if not _MARKUP.fullmatch(self.tokens[i])
            )
            yield from takewhile(lambda i: not self.tokens[i].strip(TERMINATORS), backwards)
