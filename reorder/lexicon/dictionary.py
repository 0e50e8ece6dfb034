"""A bilingual dictionary of words and phrases."""

import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from reorder.core.wording import Words
from reorder.lexicon.bigrams import Bigrams
from reorder.text.folding import fold
from reorder.text.languages import unspaced_language


class Translation(NamedTuple):
    """Words that may stand for a source word or phrase. With none, that is left out.

    `before` and `after` are words that come with it and translate nothing, such as particles.
    """

    words: Words
    weight: float = 1.0
    before: Words = ()
    after: Words = ()

    @property
    def with_particles(self) -> Words:
        """All its words, in their order."""
        return self.before + self.words + self.after


class Entry(NamedTuple):
    """A source word or phrase, with one of its translations."""

    source: Words
    translation: Translation


class Dictionary:
    """Translations, found by a source in any letter case and however it is tokenized.

    Attributes:
        entries: as they were given.
        bigrams: of the target language, which favour translations that suit their neighbours.
    """

    def __init__(self, entries: Iterable[Entry], bigrams: Bigrams | None = None) -> None:
        self.entries, self.bigrams = list(entries), bigrams or Bigrams({})
        # By the key of the folded source, and then by that of the source as it was written.
        self._found: dict[str, dict[str, list[Translation]]] = {}
        for source, translation in self.entries:
            if translation.weight:
                spellings = self._found.setdefault(_key(map(fold, source)), {})
                spellings.setdefault(_key(source), []).append(translation)
        self._keys = sorted(self._found)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<Dictionary of {len(self):,} words and phrases>"

    @property
    def is_learnt(self) -> bool:
        """Whether it comes from parallel text, as its bigrams show."""
        return bool(self.bigrams)

    def matches(self, tokens: Sequence[str], start: int) -> Iterator[int]:
        """The end of each run of tokens from `start` that it has, shortest first."""
        key, spaced = "", False
        for end in range(start + 1, len(tokens) + 1):
            piece, opens, closes = _piece(fold(tokens[end - 1]))
            key, spaced = key + " " * (spaced and opens) + piece, closes
            place = bisect_left(self._keys, key)
            if not piece or place == len(self._keys) or not self._keys[place].startswith(key):
                return
            if self._keys[place] == key:
                yield end

    def translations(self, source: Sequence[str]) -> tuple[list[Translation], str]:
        """A source's translations, and its spelling in the entries that they are from.

        That is its own if there are such entries, or else lower case, or else the first.
        """
        spellings = self._found.get(_key(map(fold, source)), {"": []})
        own = _key(source)
        spelling = next(key for key in (own, own.lower(), *spellings) if key in spellings)
        return spellings[spelling], spelling


def _key(tokens: Iterable[str]) -> str:
    """Tokens joined so that did n't, didn 't and didn't are the same."""
    key, spaced = "", False
    for piece, opens, closes in map(_piece, tokens):
        key, spaced = key + " " * (spaced and opens) + piece, closes
    return key


@lru_cache(1 << 16)
def _piece(token: str) -> tuple[str, bool, bool]:
    """A token in one form, and whether a space before it and after it is part of the spelling."""
    piece = unicodedata.normalize("NFC", token).replace("\u2019", "'").strip()
    opens = _is_spaced(piece[:1]) and piece.lower() != "n't"
    return piece, opens, _is_spaced(piece[-1:])


def _is_spaced(character: str) -> bool:
    is_letter = bool(character) and unicodedata.category(character)[0] in "LMN"
    return is_letter and not unspaced_language(character)
