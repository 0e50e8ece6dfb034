"""The sentence pairs of a parallel text: from two files, one file, or memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from reorder.core.errors import InputError, located
from reorder.formats.lines import in_step, read_lines
from reorder.formats.parallel import Words, split_pair
from reorder.formats.reader import SentenceReader, Sentences

Pair = tuple[Words, Words]


@dataclass(frozen=True)
class PairReader:
    """With no `targets`, each line of `sources` has both sides, between tabs or `|||`."""

    sources: SentenceReader
    targets: SentenceReader | None

    @classmethod
    def of(cls, sources: Sentences, targets: Sentences | None) -> "PairReader":
        """From what the library takes for sentences."""
        second = None if targets is None else SentenceReader.of(targets, "targets")
        return cls(SentenceReader.of(sources, "sources"), second)

    def __iter__(self) -> Iterator[Pair]:
        if self.targets is not None:
            sides = ((side.name, replace(side)) for side in (self.sources, self.targets))
            return ((source.tokens, target.tokens) for source, target in in_step(*sides))
        return self._from_one_file()

    def _from_one_file(self) -> Iterator[Pair]:
        if (file := self.sources.file) is None:
            raise InputError("give the targets too, or a file of source ||| target lines")
        for number, line in enumerate(read_lines(file, self.sources.encoding), 1):
            layout = "tsv" if "\t" in line and "|||" not in line else "bitext"
            with located(self.sources.name, number):
                source, target = split_pair(line, layout)
            yield source, target or ()
