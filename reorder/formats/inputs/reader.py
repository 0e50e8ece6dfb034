"""Sentences from a file or from memory, read and checked as their user requires."""

from __future__ import annotations

import io
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count

from reorder.core.errors import InputError, error_at
from reorder.core.requirements import Requirements
from reorder.core.sentence import (
    MAX_WORDS,
    Fault,
    Sentence,
    SentenceLike,
    check_characters,
    split_words,
)
from reorder.core.settings import check_choices, whole_number
from reorder.formats.files.lines import (
    Lines,
    Source,
    as_source,
    identity,
    in_blocks,
    is_stream,
    source_name,
)
from reorder.formats.inputs.kinds import ANY, PARSED
from reorder.formats.inputs.sentences import (
    EVERYTHING,
    Numbered,
    count_sentences,
    line_parser,
    numbered_blocks,
)
from reorder.formats.tables.records import TableOptions
from reorder.formats.trees.propositions import with_own_roles
from reorder.formats.trees.syntax import SyntaxFiles
from reorder.text.diagnosis import UNBREAKABLE_SPACES, has_unbreakable_spaces
from reorder.text.markup import keep_matches, parse_markup
from reorder.text.plain import long_parts
from reorder.text.tokenizing import Split, tokenizer

# What the library takes for a corpus: a path, an open file, a reader, or sentences in memory.
Sentences = str | os.PathLike[str] | Iterable[SentenceLike]

ON_ERROR = ("stop", "keep")

_SAMPLE = 50  # sentences of each block
FAULTS_SHOWN = 5
_NO_WORDS = Sentence(())
_LONG_CURE = "let such lines through with --pass-long, or pass_long=True"

logger = logging.getLogger(__name__)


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
    on_error: str = "stop"
    _started: Iterator[Sentence] | None = field(default=None, init=False, repr=False)
    _skims: bool = field(default=False, init=False, repr=False)  # it is only looking for faults

    def __post_init__(self) -> None:
        check_choices("on_error", self.on_error, ON_ERROR)

    @classmethod
    def of(
        cls, sentences: Sentences, label: str = "sentences", encoding: str = "utf-8"
    ) -> SentenceReader:
        """A reader that has not started, of all the sentences that are left."""
        if isinstance(sentences, SentenceReader) and sentences._started is None:
            return sentences
        if isinstance(sentences, str | os.PathLike | io.IOBase):
            return cls(as_source(sentences, label), encoding)
        # A dict or a data frame would give the names of its columns.
        if (
            not isinstance(sentences, Iterable)
            or isinstance(sentences, Mapping)
            or hasattr(sentences, "columns")
        ):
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
        """The file that it reads, or None for sentences in memory."""
        return self.source if isinstance(self.source, str | os.PathLike | Lines) else None

    @property
    def files(self) -> list[Source | None]:
        """All that it reads: the sentences' file, the trees' and the roles'."""
        return [self.file, self.trees, self.roles]

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.label if self.file is None else source_name(self.file)

    def requiring(self, requires: Requirements) -> SentenceReader:
        """A copy that reads for the model or call that states `requires`."""
        return replace(self, requires=requires)

    def with_on_error(self, on_error: str) -> SentenceReader:
        """A copy with that `on_error`. A call's default, "stop", keeps the reader's own choice."""
        return self if on_error == "stop" else replace(self, on_error=on_error)

    def table_options(self) -> TableOptions:
        """`table`, with the language that names the source's column, and what else is of use."""
        table = replace(self.table, linked=self.linked, tags=self.requires.tags)
        return table.for_languages(self.language or self.requires.language)

    def blocks(self) -> Iterator[list[Sentence]]:
        """Sentences in blocks, as they arrive. Those before a fault still come out."""
        faults, keep = 0, self.on_error == "keep"
        for numbered in self._with_syntax():
            block: list[Sentence] = []
            for number, sentence in numbered:
                try:
                    sentence = sentence if sentence.fault else self._checked(sentence)
                except InputError as error:
                    if not keep:
                        yield block
                        raise self._error_at(number, error) from None
                    fault = Fault(" ".join(sentence.tokens), str(self._error_at(number, error)))
                    sentence = replace(sentence, fault=fault, constraints=None)
                if keep and sentence.fault and (faults := faults + 1) <= FAULTS_SHOWN:
                    logger.warning("%s", sentence.fault.message)
                block.append(sentence)
            if self.tokenize and has_unbreakable_spaces(s.tokens for s in block[:_SAMPLE]):
                self.table.warn(f"{self.name} {UNBREAKABLE_SPACES}")
            yield block
        if faults:
            logger.warning("%s: sentences with a fault, kept as they were: %d", self.name, faults)

    def _checked(self, sentence: Sentence) -> Sentence:
        if not self.pass_long:
            self._check_length(sentence)
        if self.requires.trees:
            sentence.check_tree(self.requires.user)
        if self.requires.roles:
            sentence = with_own_roles(sentence)
        return keep_matches(sentence, self.keep) if self.keep else sentence

    def _check_length(self, sentence: Sentence) -> None:
        if len(sentence.tokens) > MAX_WORDS:
            for part in long_parts(sentence, self.requires):
                part.check_length(_LONG_CURE)

    def check_ahead(self) -> int | None:
        """Read it through, so that a fault on its last line does not wait for hours of work.

        Returns its number of sentences. What can be read only once is left alone.
        """
        if not self.rereadable:
            return None
        if self.on_error == "keep":  # no fault of a sentence will stop the work
            return len(range(self._count())[self.part.start : self.part.stop])
        checker = replace(self)
        checker._skims = not (self.constraints or self.trees or self.roles or self.requires.trees)
        return sum(map(len, checker.blocks()))

    def shard(self, index: int, shards: int) -> SentenceReader:
        """A copy that reads only the sentences of `shard_range`."""
        if not isinstance(self.source, list | tuple) and (
            self.file is None or is_stream(self.file)
        ):
            raise InputError("--shard must count the sentences first; give it a file, not a stream")
        return replace(self, part=shard_range(self._count(), index, shards))

    def _count(self) -> int:
        if self.file is None:
            assert isinstance(self.source, list | tuple)
            return len(self.source)
        form, keep = self._form(), self.on_error == "keep"
        return count_sentences(self.file, self.encoding, form, self.table_options(), keep)

    @property
    def rereadable(self) -> bool:
        """False for a stream or an iterator."""
        if self.file is None and not isinstance(self.source, list | tuple):
            return False
        return not any(map(is_stream, filter(None, (self.file, self.trees, self.roles))))

    @property
    def never_waits(self) -> bool:
        """Whether all of it is at hand, in a list or on disk, so that reading ahead is harmless."""
        return self.rereadable or (
            self.file is not None and all(map(identity, filter(None, self.files)))
        )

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
        parse, keep = self._line_parser(), self.on_error == "keep"
        if self.file is not None:
            form, table, whole = self._form(), self.table_options(), not self.constraints
            yield from numbered_blocks(
                self.file, self.encoding, form, part, parse, table, keep, whole
            )
            return
        assert isinstance(self.source, Iterable)
        wanted = (numbered for numbered in enumerate(self.source) if numbered[0] in part)
        for items in in_blocks(wanted):
            block: list[Numbered] = []
            for index, item in items:
                try:
                    block.append((index, self._from_memory(item, parse)))
                except InputError as error:
                    if not keep:
                        yield block
                        raise self._error_at(index, error) from None
                    block.append(
                        (index, Sentence.kept(_as_text(item), self._error_at(index, error)))
                    )
            yield block

    def _from_memory(self, given: SentenceLike, parse: Callable[[str], Sentence]) -> Sentence:
        if isinstance(given, str):
            return parse(check_characters(given.rstrip("\r\n")))
        sentence = Sentence.of(given)
        return (
            sentence.tokenized(self._split()) if self.tokenize and sentence.tokenized else sentence
        )

    def _split(self) -> Split:
        language = self.language or self.requires.language or "en"
        return tokenizer(language) if self.tokenize else split_words

    def _line_parser(self) -> Callable[[str], Sentence]:
        split = self._split()
        if self._skims:  # words are wanted only to see that there are not too many
            return lambda line: Sentence(split(line)) if len(line) > MAX_WORDS else _NO_WORDS
        parse = partial(parse_markup, split=split) if self.constraints else line_parser(split)
        if self.on_error == "stop" or self.pass_long:
            return parse

        def within_limit(line: str) -> Sentence:  # while the line is at hand to be kept
            self._check_length(sentence := parse(line))
            return sentence

        return within_limit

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
    index, shards = (whole_number("a shard's I or N", number) for number in (index, shards))
    if not 1 <= index <= shards:
        raise InputError(f"a shard is (I, N) with I from 1 to N, not {index, shards}")
    return range((index - 1) * total // shards, index * total // shards)


def _as_text(given: object) -> str:
    """What stands for a sentence in memory that has a fault. A missing value is an empty line."""
    if isinstance(given, list | tuple):
        given = " ".join(map(str, given))
    return "" if given is None else str(given).rstrip("\r\n")
