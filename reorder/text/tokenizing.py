"""Splitting raw text into words. It only ever adds spaces: nothing is escaped, changed or lost."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, chain, pairwise

from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, split_words
from reorder.text.abbreviations import DOTTED
from reorder.text.chunks import ChunkTable
from reorder.text.full_stops import short_code
from reorder.text.invisible import CONTROLS, DIRECTION_MARKS, JOINERS
from reorder.text.markdown import VERBATIM, without_code
from reorder.text.sentence_ends import TERMINATORS, inner_stops
from reorder.text.spelling import ESCAPE, unescaped

Split = Callable[[str], tuple[str, ...]]

_MAX_CHARACTERS = 100 * MAX_WORDS  # that are tokenized at once
# Where a longer line is cut, by preference: after a sentence, or else at a space.
_LAST_BREAKS = [re.compile(f"(?s).+(?:{end})") for end in (r"[?!] |[a-z]{5}\. |\u3002", r"[ \t]")]
# Format characters that are cut from their neighbours: all but a direction mark on a word inside a
# sentence. A joiner stays with a stop, which is then cut from its word.
_FORMAT = re.compile(
    rf"""[{CONTROLS}]
    | (?<![\w{DIRECTION_MARKS}])(?<![\w,][ ])[{DIRECTION_MARKS}]+
    | (?<![{DIRECTION_MARKS}])[{DIRECTION_MARKS}]++(?![\w,]|[ ]\w)
    | (?<=[{TERMINATORS}])[{JOINERS}]++(?!\w)""",
    re.VERBOSE,
)


@lru_cache(256)
def tokenizer(language: str = "en", segment: bool = True) -> Split:
    """Splits one line. Without `segment`, Japanese, Chinese and Thai lose only their punctuation.

    A missing segmenter is an error now, not at the first line.
    """
    rules, table = _rules(language, segment)
    split_stretch = rules if table is None else table.split
    code = short_code(language)

    def split(line: str) -> tuple[str, ...]:
        if len(line) > _MAX_CHARACTERS:
            words = tuple(chain.from_iterable(map(split_stretch, _stretches(line))))
        else:
            words = split_stretch(line)
        has_doubtful_stop = line.count(".") > (words[-1:] == (".",))
        return _with_stops_mended(words, line, code) if has_doubtful_stop else words

    return split


def _with_stops_mended(words: tuple[str, ...], line: str, language: str) -> tuple[str, ...]:
    """The words, with the stop of each abbreviation and ordinal on it, and every other stop apart.

    Moses leaves a stop on any word that a small letter follows, and knows few abbreviations. One
    such as U.S. keeps its last stop even where that ends the sentence.
    """
    visible, _ = without_code(words)
    inner = inner_stops(visible, language)
    stopped = [index for index, word in enumerate(visible) if word[-1] == "."]
    wrong = [index for index in stopped if (index in inner) == (words[index] == ".")]
    if not wrong:
        return words
    mended = [[word] for word in words]
    starts = list(accumulate(map(len, words), initial=0))  # both count all but the spaces
    spaces = set(accumulate(map(len, split_words(line)), initial=0))
    for index in wrong:
        if index not in inner:
            word = words[index][:-1]
            if _ends_word(word[-1]) and not DOTTED.fullmatch(word):
                mended[index] = [word, "."]
        elif starts[index] not in spaces and _ends_word(words[index - 1][-1]):
            mended[index - 1 : index + 1] = [f"{words[index - 1]}."], []
    return tuple(chain.from_iterable(mended))


def _ends_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"


def _rules(language: str, segment: bool) -> tuple[Split, ChunkTable | None]:
    """What splits a line by the rules, and a table that gives the same words sooner, if any can."""
    import regex  # late, because these take half a second

    from reorder.text.moses import MosesRules
    from reorder.text.segmenters import SEGMENTERS, segmenter_cuts

    language = short_code(language)
    rules = MosesRules(language)
    segmenter = SEGMENTERS[language]() if segment and language in SEGMENTERS else None
    # A grapheme, with any further marks, and with whatever a joiner or a soft hyphen ties to it.
    joiner = f"[{JOINERS}]"
    unbreakable = regex.compile(rf"\X(?:(?:(?=\p{{M}}|{joiner})|(?<={joiner}))\X)*")

    def split(line: str) -> tuple[str, ...]:
        line = " ".join(split_words(line))
        plain, offsets = _without_escapes(line)
        plain, cuts = _set_apart(plain)
        cuts |= rules.cuts(plain) | (segmenter_cuts(segmenter, plain) if segmenter else set())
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


def _set_apart(line: str) -> tuple[str, set[int]]:
    """A line with spaces for what no rule is to cut into, and the offsets of those parts' edges."""
    edges = set[int]()

    def blank(found: re.Match[str]) -> str:
        edges.update(found.span())
        return " " * len(found[0])

    line = VERBATIM.sub(blank, line)
    return line if line.isascii() else _FORMAT.sub(blank, line), edges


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
