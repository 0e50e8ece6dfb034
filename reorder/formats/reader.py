"""Sentences from a file or from memory, read and checked as their user requires."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count

from reorder.core.errors import InputError, error_at
from reorder.core.requirements import Requirements
from reorder.core.sentence import MAX_WORDS, Sentence, SentenceLike, split_words
from reorder.formats.kinds import ANY, PARSED
from reorder.formats.lines import Lines, Source, as_source, in_blocks, is_stream, source_name
from reorder.formats.propositions import with_own_roles
from reorder.formats.records import TableOptions
from reorder.formats.sentences import (
    EVERYTHING,
    Numbered,
    count_sentences,
    line_parser,
    numbered_blocks,
)
from reorder.formats.syntax import SyntaxFiles
from reorder.text.diagnosis import UNBREAKABLE_SPACES, has_unbreakable_spaces
from reorder.text.markup import keep_matches, parse_markup
from reorder.text.tokenizing import tokenizer

# What the library takes for a corpus: a path, an open file, a reader, or sentences in memory.
Sentences = str | os.PathLike[str] | Iterable[SentenceLike]

_SAMPLE = 50  # sentences of each block
_NO_WORDS = Sentence(())


@dataclass(eq=False)
class SentenceReader(Iterator[Sentence]):
    """An iterator that opens nothing until it is used. `reorder.read` explains most fields."""

    source: Source | Iterable[SentenceLike]
    encoding: str = "utf-8"
    form: str = "auto"
    trees: Source | None = None
    roles: Source | None = None
    tokenize: bool = False
    language: str | None = None
    constraints: bool = False
    keep: Sequence[re.Pattern[str]] = ()
    pass_long: bool = True
    requires: Requirements = field(default_factory=Requirements)
    linked: bool = False  # it comes with links, so it may be a parallel file
    part: range = EVERYTHING  # the sentences to read, counted from 0
    label: str = "sentences"  # what messages call sentences in memory
    table: TableOptions = field(default_factory=TableOptions)
    _started: Iterator[Sentence] | None = field(default=None, init=False, repr=False)
    _skims: bool = field(default=False, init=False, repr=False)  # it is only looking for faults

    @classmethod
    def of(
        cls, sentences: Sentences, label: str = "sentences", encoding: str = "utf-8"
    ) -> SentenceReader:
        """A reader that has not started, of all the sentences that are left."""
        if isinstance(sentences, SentenceReader) and sentences._started is None:
            return sentences
        if isinstance(sentences, str | os.PathLike | io.IOBase):
            return cls(as_source(sentences, label), encoding)
        if not isinstance(sentences, Iterable):
            raise InputError(f"{label} must be a list, a path or a file, not {sentences!r:.60}")
        return cls(sentences, label=label)

    def __next__(self) -> Sentence:
        self._started = self._started or chain.from_iterable(self.blocks())
        return next(self._started)

    def close(self) -> None:
        """Read no further, and let the file close."""
        self._started = iter(())

    @property
    def file(self) -> Source | None:
        """None for sentences in memory."""
        return self.source if isinstance(self.source, str | os.PathLike | Lines) else None

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.label if self.file is None else source_name(self.file)

    def requiring(self, requires: Requirements) -> SentenceReader:
        """The same input, read for the model or call that states `requires`."""
        return replace(self, requires=requires)

    def table_options(self) -> TableOptions:
        """`table`, with the language that names the source's column."""
        return self.table.for_languages(self.language or self.requires.language)

    def blocks(self) -> Iterator[list[Sentence]]:
        """Sentences in blocks, as they arrive. Those before a fault still come out."""
        cure = "let such lines through with --pass-long, or pass_long=True"
        for numbered in self._with_syntax():
            block: list[Sentence] = []
            for number, sentence in numbered:
                try:
                    if not self.pass_long:
                        sentence.check_length(cure)
                    if self.requires.trees:
                        sentence.check_tree(self.requires.user)
                    if self.requires.roles:
                        sentence = with_own_roles(sentence)
                except InputError as error:
                    yield block
                    raise self._error_at(number, error) from None
                block.append(keep_matches(sentence, self.keep) if self.keep else sentence)
            if self.tokenize and has_unbreakable_spaces(own.tokens for own in block[:_SAMPLE]):
                self.table.warn(f"{self.name} {UNBREAKABLE_SPACES}")
            yield block

    def check_ahead(self) -> int | None:
        """Read it through, so that a fault on its last line does not wait for hours of work.

        Returns its number of sentences. What can be read only once is left alone.
        """
        if not self.rereadable:
            return None
        checker = replace(self)
        checker._skims = not (self.constraints or self.trees or self.roles or self.requires.trees)
        return sum(map(len, checker.blocks()))

    def shard(self, index: int, shards: int) -> SentenceReader:
        """Only the sentences of `shard_range`."""
        if isinstance(self.source, list | tuple):
            total = len(self.source)
        elif self.file is None or is_stream(self.file):
            raise InputError("--shard must count the sentences first; give it a file, not a stream")
        else:
            total = count_sentences(self.file, self.encoding, self._form(), self.table_options())
        return replace(self, part=shard_range(total, index, shards))

    @property
    def rereadable(self) -> bool:
        """False for a stream or an iterator."""
        if self.file is None and not isinstance(self.source, list | tuple):
            return False
        return not any(map(is_stream, filter(None, (self.file, self.trees, self.roles))))

    def _with_syntax(self) -> Iterator[list[Numbered]]:
        if not self.trees and not self.roles:
            yield from self._numbered(self.part)
            return
        files, index = SyntaxFiles(self.trees, self.roles, self.encoding), count()
        for block in self._numbered(EVERYTHING):  # so that the files stay in step
            joined = [(number, files(sentence)) for number, sentence in block]
            yield [numbered for numbered in joined if next(index) in self.part]
        files.check_ended()

    def _numbered(self, part: range) -> Iterator[list[Numbered]]:
        parse = self._line_parser()
        if self.file is not None:
            form, table = self._form(), self.table_options()
            yield from numbered_blocks(self.file, self.encoding, form, part, parse, table)
            return
        assert isinstance(self.source, Iterable)
        wanted = (numbered for numbered in enumerate(self.source) if numbered[0] in part)
        for given in in_blocks(wanted):
            block: list[Numbered] = []
            for index, sentence in given:
                try:
                    line = sentence.rstrip("\r\n") if isinstance(sentence, str) else None
                    block.append((index, Sentence.of(sentence) if line is None else parse(line)))
                except InputError as error:
                    yield block
                    raise self._error_at(index, error) from None
            yield block

    def _line_parser(self) -> Callable[[str], Sentence]:
        split = (
            tokenizer(self.language or self.requires.language or "en")
            if self.tokenize
            else split_words
        )
        if self._skims:  # words are wanted only to see that there are not too many
            return lambda line: Sentence(split(line)) if len(line) > MAX_WORDS else _NO_WORDS
        return partial(parse_markup, split=split) if self.constraints else line_parser(split)

    def _form(self) -> str:
        if self.form != "auto":
            return self.form
        if self.requires.trees:
            return PARSED
        return ANY if self.linked else "auto"

    def _error_at(self, number: int, error: InputError) -> InputError:
        if self.file is None:
            return InputError(f"{self.label}[{number}]: {error}")
        return error_at(self.name, number, error)


def shard_range(total: int, index: int, shards: int) -> range:
    """The `index`-th of `shards` contiguous parts, from 1. Their sizes differ by at most 1."""
    if not 1 <= index <= shards:
        raise InputError(f"a shard is (I, N) with I from 1 to N, not {index, shards}")
    return range((index - 1) * total // shards, index * total // shards)
