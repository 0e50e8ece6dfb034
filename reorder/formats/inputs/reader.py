"""Sentences from a file or from memory, read and checked as their user requires."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.core.requirements import Requirements
from reorder.core.sentence import Origin, Sentence, SentenceLike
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
from reorder.formats.inputs.kinds import ANY, PARSED, OpenFile, open_file
from reorder.formats.inputs.parsing import FaultLog, Parser, line_parser
from reorder.formats.options import TableOptions
from reorder.formats.records import Format, Record
from reorder.formats.records import Sentences as SentenceFormat
from reorder.formats.roles import Roles
from reorder.formats.trees.syntax import SyntaxFiles
from reorder.text.diagnosis import UNBREAKABLE_SPACES, has_unbreakable_spaces
from reorder.text.tokenizing import Split

# What the library takes for a corpus: a path, an open file, a reader, or sentences in memory.
Sentences = str | os.PathLike[str] | Iterable[SentenceLike]

ON_ERROR = ("stop", "keep")

_SAMPLE = 50  # sentences of each block
_EVERYTHING = range(sys.maxsize)


class Block(NamedTuple):
    """Some records, and the index in their file of the first that is data."""

    first: int
    records: list[Record]


class _InMemory(SentenceFormat):
    def error_at(self, number: int, error: InputError) -> InputError:
        return InputError(f"{self.name}[{number}]: {error}")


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
    part: range = _EVERYTHING  # the records to read, counted from 0
    has_start: bool = True  # what comes before the first record, such as a header, is its own
    label: str = "sentences"  # what messages call sentences in memory
    table: TableOptions = field(default_factory=TableOptions)
    on_error: str = "stop"
    _started: Iterator[Sentence] | None = field(default=None, init=False, repr=False)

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

    def writing_back(self, roles: Roles) -> SentenceReader:
        """A copy that reads whole records, to be given a new order and written back."""
        if self.constraints or self.trees or self.roles:
            fault = "--output same takes no --constraints, --trees or --roles"
            raise InputError(f"{fault}; leave them out")
        roles = replace(roles, language=self._raw_language)
        return replace(self, table=replace(self.table, roles=roles))

    def with_on_error(self, on_error: str) -> SentenceReader:
        """A copy with that `on_error`. A call's default, "stop", keeps the reader's own choice."""
        return self if on_error == "stop" else replace(self, on_error=on_error)

    def table_options(self) -> TableOptions:
        """`table`, with the language that names the source's column, and what else is of use."""
        table = replace(self.table, linked=self.linked, tags=self.requires.tags)
        table = replace(table, lenient=self.on_error == "keep")
        return table.for_languages(self.language or self.requires.language)

    def open(self) -> tuple[Parser, Iterator[Block]]:
        """A parser for the input's format, and blocks of records as they arrive.

        Unless they are to be written back, only those that are data come.
        """
        format, blocks = self._open_file()
        found = identity(self.file)
        is_whole = self.part == _EVERYTHING and not self.constraints
        parser = Parser(
            format,
            self.requires,
            language=self._raw_language,
            constraints=self.constraints,
            keep=self.keep,
            pass_long=self.pass_long,
            origin=Origin(found, format.kind if is_whole else None) if found else None,
        )
        if self.trees or self.roles:
            blocks = self._with_syntax(parser, blocks)
            joined = type(format) if self.file is None else SentenceFormat
            parser = replace(parser, format=joined(format.name, (), format.options))
        return parser, self._own_part(blocks)

    def blocks(self) -> Iterator[list[Sentence]]:
        """Sentences in blocks, as they arrive. Those before a fault still come out."""
        parser, blocks = self.open()
        log = FaultLog(self.name)
        for block in blocks:
            sentences, faults, error = parser.sentences(block.records)
            log.add(faults)
            if self.tokenize and has_unbreakable_spaces(s.tokens for s in sentences[:_SAMPLE]):
                self.table.warn(f"{self.name} {UNBREAKABLE_SPACES}")
            yield sentences
            if error:
                raise error
        log.close()

    def check_ahead(self) -> int | None:
        """Read it through, so that a fault on its last line does not wait for hours of work.

        Returns its number of records. What can be read only once is left alone.
        """
        if not self.rereadable:
            return None
        parser, blocks = self.open()
        parser, count = replace(parser, skims=True, origin=None), 0
        for _, records in blocks:
            count += sum(record.is_data for record in records)
            parsed = (parser.documents if self.table.roles else parser.sentences)(records)
            if parsed.error:
                raise parsed.error
        return count

    def shard(self, index: int, shards: int) -> SentenceReader:
        """A copy that reads only the records of `shard_range`."""
        if not self.rereadable:
            raise InputError("--shard must count the records first; give it a file, not a stream")
        total = sum(1 for _ in self._open_file().records())
        return replace(self, part=shard_range(total, index, shards), has_start=index == 1)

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

    @property
    def _raw_language(self) -> str | None:
        return (self.language or self.requires.language or "en") if self.tokenize else None

    def _open_file(self) -> OpenFile:
        options = self.table_options()
        if self.file is None and not options.roles:
            assert isinstance(self.source, Iterable)
            records = (Record(index, given) for index, given in enumerate(self.source))
            return OpenFile(_InMemory(self.label, (), options), in_blocks(records))
        form = self.form
        if form == "auto" and (self.requires.trees or self.linked):
            form = PARSED if self.requires.trees else ANY
        file = open_file(as_source(self.source, self.label), self.encoding, form, options)
        if options.roles:
            _check_writable(file.format, options.roles)
        return file

    def _own_part(self, blocks: Iterable[list[Record]]) -> Iterator[Block]:
        """What lies between records goes with the one before it."""
        index, part, takes_all = -1, self.part, self.table.roles is not None
        for records in blocks:
            block = Block(max(index + 1, part.start), [])
            for record in records:
                index += record.is_data
                is_own = index in part or (index < 0 and self.has_start)
                if is_own and (record.is_data or takes_all):
                    block.records.append(record)
            yield block
            if index >= part.stop:
                return

    def _with_syntax(
        self, parser: Parser, blocks: Iterable[list[Record]]
    ) -> Iterator[list[Record]]:
        """Records of whole sentences. All are parsed here, so that the files stay in step."""
        files = SyntaxFiles(self.trees, self.roles, self.encoding)
        parser = replace(parser, requires=Requirements(), keep=(), pass_long=True)
        for block in blocks:
            records = [record for record in block if record.is_data]
            sentences, _, error = parser.sentences(records)
            yield [Record(r.line, files(s)) for r, s in zip(records, sentences, strict=False)]
            if error:
                raise error
        files.check_ended()


def _check_writable(format: Format, roles: Roles) -> None:
    fault = f"{format.name} is read as {format.kind}"
    if type(format).document is Format.document:
        cure = "choose another output, such as text or conllu, or another kind with --input"
        raise InputError(f"{fault}, which --output same cannot write; {cure}")
    if (roles.names or roles.tag_names) and not format.has_fields:
        cure = "leave out the flags that name some, or see --input"
        raise InputError(f"{fault}, which has no fields; {cure}")


def numbered_sentences(
    source: Source, encoding: str, form: str, split: Split, table: TableOptions
) -> Iterator[tuple[int, Sentence]]:
    """A file's sentences, unchecked and cut by `split`, each with the number of its first line."""
    file, parse = open_file(source, encoding, form, table), line_parser(split)
    for record in file.records():
        try:
            yield record.line, file.format.sentence(record, parse)
        except InputError as error:
            raise file.format.error_at(record.line, error) from None


def shard_range(total: int, index: int, shards: int) -> range:
    """The `index`-th of `shards` contiguous parts, from 1. Their sizes differ by at most 1."""
    index, shards = (whole_number("a shard's I or N", number) for number in (index, shards))
    if not 1 <= index <= shards:
        raise InputError(f"a shard is (I, N) with I from 1 to N, not {index, shards}")
    return range((index - 1) * total // shards, index * total // shards)
