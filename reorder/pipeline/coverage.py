"""How many of a corpus's words a dictionary translates."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from reorder.core.sentence import Sentence

if TYPE_CHECKING:
    from reorder.lexicon.replacing import Unit

_LOW_SHARE = 0.5
_UNKNOWN_KEPT, _UNKNOWN_SHOWN = 20_000, 8  # different words

logger = logging.getLogger(__name__)


class Coverage(NamedTuple):
    """The input's words that have a letter, and how many of them the dictionary translated."""

    words: int
    translated: int

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return self.translated / max(self.words, 1)


@dataclass
class Tally:
    """Counts the words that a dictionary knows, and in bounded memory the commonest others."""

    words: int = 0
    translated: int = 0
    unknown: Counter[str] = field(default_factory=Counter)

    def add(self, sentence: Sentence, units: Sequence[Unit]) -> None:
        """Count one sentence."""
        for start, end, _, choices in units:
            words = [word for word in sentence.tokens[start:end] if any(map(str.isalpha, word))]
            self.words += len(words)
            if choices.known:
                self.translated += len(words)
            else:
                self.unknown.update(words)

    def merge(self, other: Tally) -> None:
        """Count the sentences of another block too."""
        self.words += other.words
        self.translated += other.translated
        self.unknown.update(other.unknown)
        if len(self.unknown) > _UNKNOWN_KEPT:
            self.unknown = Counter(dict(self.unknown.most_common(_UNKNOWN_KEPT // 2)))

    def report(self) -> Coverage:
        """Log the share, with a warning if it is low."""
        coverage = Coverage(self.words, self.translated)
        summary = f"translated {coverage.share:.0%} of {self.words:,} words"
        if self.words and coverage.share < _LOW_SHARE:
            commonest = ", ".join(word[:30] for word, _ in self.unknown.most_common(_UNKNOWN_SHOWN))
            logger.warning(
                "warning: %s, which is low; the dictionary lacks %s. Check that its first column "
                "is the text's language, and add --tokenize if the text is raw",
                *(summary, commonest),
            )
        else:
            logger.info("%s", summary)
        return coverage
