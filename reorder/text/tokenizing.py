"""Splitting raw text into words. It only ever adds spaces: nothing is escaped, changed or lost."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise

from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, split_words
from reorder.text.chunks import ChunkTable
from reorder.text.diagnosis import looks_untokenized as looks_untokenized  # its released place
from reorder.text.languages import base_language, language_named
from reorder.text.spelling import ESCAPE, unescaped

Split = Callable[[str], tuple[str, ...]]

_MAX_CHARACTERS = 100 * MAX_WORDS  # that are tokenized at once
# Where a longer line is cut, by preference: after a sentence, or else at a space.
_LAST_BREAKS = [re.compile(f"(?s).+(?:{end})") for end in (r"[?!] |[a-z]{5}\. |\u3002", r"[ \t]")]


@lru_cache(256)
def tokenizer(language: str = "en", segment: bool = True) -> Split:
    """Splits one line. Without `segment`, Japanese, Chinese and Thai lose only their punctuation.

    A missing segmenter is an error now, not at the first line.
    """
    rules, table = _rules(language, segment)
    split_stretch = rules if table is None else table.split

    def split(line: str) -> tuple[str, ...]:
        if len(line) > _MAX_CHARACTERS:
            return tuple(chain.from_iterable(map(split_stretch, _stretches(line))))
        return split_stretch(line)

    return split


def _rules(language: str, segment: bool) -> tuple[Split, ChunkTable | None]:
    """What splits a line by the rules, and a table that gives the same words sooner, if any can."""
    import regex  # late, because these take half a second

    from reorder.text.moses import MosesRules
    from reorder.text.segmenters import SEGMENTERS, segmenter_cuts

    language = base_language(language)
    language = (len(language) > 2 and language_named(language)) or language  # as fi for fin
    rules = MosesRules(language)
    segmenter = SEGMENTERS[language]() if segment and language in SEGMENTERS else None
    # A grapheme, with any further marks, and with whatever a joiner or a soft hyphen ties to it.
    joiner = r"[\u200c\u200d\u2060\u00ad]"
    unbreakable = regex.compile(rf"\X(?:(?:(?=\p{{M}}|{joiner})|(?<={joiner}))\X)*")

    def split(line: str) -> tuple[str, ...]:
        line = " ".join(split_words(line))
        plain, offsets = _without_escapes(line)
        cuts = rules.cuts(plain) | (segmenter_cuts(segmenter, plain) if segmenter else set())
        cuts = {offsets[cut] for cut in cuts}
        if not line.isascii():
            cuts &= {match.start() for match in unbreakable.finditer(line)}
        if "\u200b" in line:  # it parts words, and stays with one so that it is no word itself
            for start, end in (match.span() for match in re.finditer("\u200b+", line)):
                opens_word = line[start - 1 : start] in ("", " ")
                cuts.difference_update(range(start, end + opens_word))
        edges = pairwise(sorted({0, *cuts, len(line)}))
        return split_words(" ".join(line[start:end] for start, end in edges))

    return split, None if segmenter else ChunkTable(split, rules.abbreviations, language == "en")


def _stretches(line: str) -> Iterator[str]:
    start = 0
    while len(line) - start > _MAX_CHARACTERS:
        breaks = (pattern.match(line, start, start + _MAX_CHARACTERS) for pattern in _LAST_BREAKS)
        if not (stretch := next(filter(None, breaks), None)):
            raise InputError("the line is too long to tokenize; put one sentence on a line")
        yield stretch[0]
        start = stretch.end()
    yield line[start:]


def _without_escapes(line: str) -> tuple[str, Sequence[int]]:
    """A line with one character for each escape such as `&apos;`, and each offset's old place."""
    if "&" not in line:
        return line, range(len(line) + 1)
    characters, offsets, place = [], [], 0
    while place < len(line):
        escape = ESCAPE.match(line, place)
        character = unescaped(escape[0]) if escape else line[place]
        characters.append("&" if character in "<>" and escape else character[0])  # and so no tag
        offsets.append(place)
        place = escape.end() if escape else place + 1
    return "".join(characters), [*offsets, len(line)]
