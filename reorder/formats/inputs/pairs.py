"""The sentence pairs of a parallel text: from two files, one file, or memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from reorder.core.errors import InputError, located
from reorder.core.sentence import split_words
from reorder.core.wording import Words
from reorder.formats.files.lines import in_step
from reorder.formats.inputs.kinds import PAIRS, open_file
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.text.languages import two_languages
from reorder.text.tokenizing import Split, tokenizer

Pair = tuple[Words, Words]


@dataclass(frozen=True)
class PairReader:
    """A reader of sentence pairs. With no `targets`, `sources` is a file that has both sides."""

    sources: SentenceReader
    targets: SentenceReader | None
    splits: tuple[Split, Split] | None = None  # for raw text

    @classmethod
    def of(
        cls, sources: Sentences, targets: Sentences | None, encoding: str = "utf-8"
    ) -> PairReader:
        """A reader of anything that the library takes for sentences."""
        second = None if targets is None else SentenceReader.of(targets, "targets", encoding)
        return cls(SentenceReader.of(sources, "sources", encoding), second)

    @property
    def names(self) -> tuple[str, str]:
        """What messages call the two sides."""
        if self.targets is None:
            return f"the source in {self.sources.name}", f"the target in {self.sources.name}"
        return self.sources.name, self.targets.name

    def in_languages(self, languages: Sequence[str] | None) -> PairReader:
        """A copy with the codes that choose among columns that are named by language."""
        if not languages:
            return self
        two_languages(languages)
        sources = replace(self.sources, table=self.sources.table.for_languages(*languages))
        targets = self.targets and replace(
            self.targets, table=self.targets.table.for_languages(languages[1])
        )
        return replace(self, sources=sources, targets=targets)

    def tokenized(self, languages: Sequence[str] | None) -> PairReader:
        """A copy that tokenizes raw text. With no `languages`, English rules serve both sides."""
        source, target = map(tokenizer, two_languages(languages or ("en", "en")))
        return replace(self, splits=(source, target))

    def check_ahead(self) -> int | None:
        """Read the pairs through to find faults early, and count them. None for a stream."""
        sides = [self.sources] if self.targets is None else [self.sources, self.targets]
        return sum(1 for _ in self._as_spaced()) if all(side.rereadable for side in sides) else None

    def read(self, part: range | None = None) -> Iterator[Pair]:
        """The pairs of `part`, counted from 0. The others are not tokenized."""
        numbered = enumerate(self._as_spaced(), 1)
        for number, pair in numbered if part is None else islice(numbered, part.start, part.stop):
            yield self.split(number, pair)

    def split(self, number: int, pair: Pair) -> Pair:
        """The pair on line `number`, tokenized if that is wanted."""
        if self.splits is None:
            return pair
        sides = []
        for name, split, words in zip(self.names, self.splits, pair, strict=True):
            with located(name, number):
                sides.append(split(" ".join(words)))
        return sides[0], sides[1]

    def __iter__(self) -> Iterator[Pair]:
        return self.read()

    def _as_spaced(self) -> Iterator[Pair]:
        if self.targets is not None:
            sides = ((side.name, replace(side)) for side in (self.sources, self.targets))
            return ((source.tokens, target.tokens) for source, target in in_step(*sides))
        return self._from_one_file()

    def _from_one_file(self) -> Iterator[Pair]:
        if (source := self.sources.file) is None:
            raise InputError("give the targets too, or a file that has both sides")
        form = PAIRS if self.sources.form == "auto" else self.sources.form
        file = open_file(source, self.sources.encoding, form, replace(self.sources.table, sides=2))
        if not file.format.is_parallel:
            raise InputError(f"{file.format.name} has one side only; give its translation too")
        for record in file.sides():
            yield split_words(record.source or ""), split_words(record.target or "")
