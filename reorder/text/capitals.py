"""Moving a sentence's capital letter from its old first word to its new one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from reorder.core.wording import Words
from reorder.text.common_words import common_words
from reorder.text.languages import ANY, base_language
from reorder.text.sentence_ends import Outline

_DOTTED_I = ("tr", "az")
_NEARBY = 500  # tokens in which a word in lower case shows that it is common
_SIGNED_WORD = re.compile(r"[@#]\w|`.+`|<\w+:|[~.]*/\w")  # a handle, code, an address or a path
_ADDRESS = re.compile(r"[@/]|\.\w\w|\..{3}")
_JOINS_NAMES = frozenset("@/\\_")  # as in my_list and /usr/bin


def recased(outline: Outline, order: Sequence[int], language: str) -> list[str]:
    """The tokens, in their old order, as they are to be written in the new one.

    Each sentence or quotation that began with a capital still does. Its old first word loses its
    capital if it is known to be a common word, and so is no name. No token changes its length.
    """
    tokens = outline.tokens
    language, written = base_language(language), list(tokens)
    is_one_unit = len(outline.sentences) + len(outline.quotations) == 1
    places = {} if is_one_unit else dict(zip(order, count()))
    capitals = set[int]()
    units = dict.fromkeys(outline.quotations, False) | dict.fromkeys(outline.sentences, True)
    for (start, end), is_sentence in units.items():
        old = next(_words(tokens, range(start, end)), None)
        if old is None or not tokens[old][0].isupper():
            continue
        ordered = order if is_one_unit else sorted(range(start, end), key=places.__getitem__)
        new = next(_words(tokens, ordered))
        common = old != new and _is_common(tokens, old, language)
        if common and not _is_in_identifier(tokens, old):
            written[old] = _lowered(tokens[old], language)
        if common or is_sentence or old == new:  # a quotation may be a name, and not speech
            capitals.add(new)
    for index in capitals:
        if not _is_in_identifier(tokens, index):
            written[index] = _capitalized(tokens[index], language)
    return written


def cased_like(words: Words, old: str, new: str, language: str | None) -> Words:
    """Words that stand for `old`, with their first letter changed as it has changed in `new`."""
    if not words or old == new:
        return words
    change = _capitalized if new[0].isupper() else _lowered
    return change(words[0], language or ""), *words[1:]


def _words(tokens: Sequence[str], indices: Iterable[int]) -> Iterator[int]:
    return (i for i in indices if tokens[i][0].isalnum() or _SIGNED_WORD.match(tokens[i]))


def _is_in_identifier(tokens: Sequence[str], index: int) -> bool:
    """Whether a word is part of a path or of a name in a program, and so stays as it was typed."""
    return not _JOINS_NAMES.isdisjoint(tokens[max(index - 1, 0) : index + 2])


def _is_common(tokens: Sequence[str], index: int, language: str) -> bool:
    """Whether a word has its capital only for coming first."""
    word, known = _lowered(tokens[index], language), common_words(language)
    if not word.islower() or (word == "i" and language in ("en", ANY)):
        return False
    following = tokens[index + 1] if index + 1 < len(tokens) else ""
    if word in known.name_starts and following.istitle() and following != "I":
        return False
    return word in known.words or word in tokens[max(index - _NEARBY, 0) : index + _NEARBY]


def _lowered(word: str, language: str) -> str:
    turkic = {"I": "\u0131", "\u0130": "i"}.get(word[0]) if language in _DOTTED_I else None
    return _with_initial(word, turkic or word[0].lower())


def _capitalized(word: str, language: str) -> str:
    """A word such as iPhone, or an address, stays as it is."""
    if not word.islower() or not word[0].isalpha() or _ADDRESS.search(word):
        return word
    return _with_initial(
        word, "\u0130" if word[0] == "i" and language in _DOTTED_I else word[0].title()
    )


def _with_initial(word: str, initial: str) -> str:
    return initial + word[1:] if len(initial) == 1 else word
