"""Making several copies of each record, with translations in place of its words."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from random import Random
from typing import Any, NamedTuple

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.core.wording import Wording
from reorder.lexicon.replacing import Replacer, Unit
from reorder.pipeline.records import RecordOrderer, rewritten
from reorder.records.record import Content, Parsed, Record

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


@dataclass
class Augmenter(RecordOrderer):
    """Gives `copies` of each record, after its original if `with_original`.

    With `draws`, each copy has its own order. With a `replacer`, each has its own translations,
    which depend only on the seed, the sentence and the copy's number.
    """

    copies: int = 1
    with_original: bool = False
    replacer: Replacer | None = None
    seed: int = 0
    tally: Tally = field(default_factory=Tally)

    def _copies(
        self,
        record: Record[Content],
        parsed: Parsed[Content] | None,
        orders: Iterator[Sequence[Reordering]],
    ) -> list[Content]:
        if not record.parse:
            return [record.content]
        original = [record.content] * self.with_original
        if not parsed:
            return original + [record.content] * self.copies
        return original + [rewritten(record, parsed, w) for w in self._wordings(parsed, orders)]

    def _wordings(
        self, parsed: Parsed[Any], orders: Iterator[Sequence[Reordering]]
    ) -> list[list[Wording]]:
        """For each copy, a wording of each of the record's sentences."""
        copies: list[list[Wording]] = [[] for _ in range(self.copies)]
        annotations = chain.from_iterable(passage.annotations() for passage in parsed.passages)
        for sentence, results in zip(
            parsed.sentences, islice(orders, len(parsed.sentences)), strict=True
        ):
            drawn = [result.permutation.order for result in results] * (self.copies // len(results))
            wordings: Iterator[Wording] = map(Wording, drawn)
            if replacer := self.replacer:
                units = replacer.units(sentence, annotation := next(annotations))
                self.tally.add(sentence, units)
                chance = Random(f"{self.seed} {sentence.tokens}".encode(errors="replace"))
                wordings = (
                    replacer.wording(sentence, units, annotation.spans, o, chance) for o in drawn
                )
            for copy, wording in zip(copies, wordings, strict=True):
                copy.append(wording)
        return copies


class PairMaker(Augmenter):
    """Gives lines in place of records: for each text, its new form, a tab, and the original."""

    def _copies(
        self,
        record: Record[Any],
        parsed: Parsed[Any] | None,
        orders: Iterator[Sequence[Reordering]],
    ) -> list[Any]:
        if not parsed:
            kept = _pair(*[str(record.content).strip("\ufeff\r\n")] * 2)
            return [kept] * (self.copies + self.with_original) * bool(record.parse)
        lines = [_pair(p.text, p.text) for p in parsed.passages] * self.with_original
        for wordings in map(iter, self._wordings(parsed, orders)):
            for passage in parsed.passages:
                new = passage.rewritten(list(islice(wordings, passage.sentence_count)))
                lines.append(_pair(new.text, passage.text))
        return lines


_BREAKS = str.maketrans(dict.fromkeys("\t\n\v\f\r\x1c\x1d\x1e\x85\u2028\u2029", " "))


def _pair(new: str, original: str) -> str:
    return f"{new.translate(_BREAKS)}\t{original.translate(_BREAKS)}"
