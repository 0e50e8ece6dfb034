"""Varying how the training text is typed, so that a model copes with other habits too."""

import re
from itertools import cycle

from reorder.core.sentence import split_words

Words = tuple[str, ...]

_HYPHEN = re.compile(r"(?<=\w)-(?=\w)")
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")


def with_varied_hyphens(line: int, words: Words) -> Words:
    """Every second line is cut at its hyphens, as some tokenizers do."""
    return split_words(_HYPHEN.sub(" - ", " ".join(words))) if line % 2 else words


def with_varied_quotes(line: int, words: Words) -> Words:
    """Every third line has straight quotes for curly ones, or the reverse. Links still fit."""
    if line % 3:
        return words
    if (straight := tuple(word.translate(_STRAIGHT) for word in words)) != words:
        return straight
    curly = cycle("\u201c\u201d")
    return tuple(next(curly) if word == '"' else word.replace("'", "\u2019") for word in words)
