"""Varying how the training text is typed, so that a model copes with other habits too."""

import re

from reorder.core.sentence import split_words

Words = tuple[str, ...]

_HYPHEN = re.compile(r"(?<=\w)-(?=\w)")


def with_varied_hyphens(line: int, words: Words) -> Words:
    """Every second line is cut at its hyphens, as some tokenizers do."""
    return split_words(_HYPHEN.sub(" - ", " ".join(words))) if line % 2 else words
