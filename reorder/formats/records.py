"""What every format does: cut a file into records, read each, and write it back.

A `Format` holds only what a file's start shows, so it can be sent to another process with any
block of records.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any, ClassVar, NamedTuple

from reorder.core.errors import InputError
from reorder.core.sentence import Fault, Sentence, check_characters, split_words
from reorder.core.wording import Wording
from reorder.formats.files.lines import bare, check_line, in_blocks, line_end, with_text
from reorder.formats.files.output import Destination, line_writer
from reorder.formats.options import TableOptions
from reorder.formats.roles import Roles
from reorder.text.passage import Passage

Parse = Callable[[str], Sentence]  # from a line of text, raw or tokenized

FORMULA_STARTS = ("=", "+", "-", "@")
_MAX_LINES = 200_000  # of one paragraph; a file with no blank line must not fill the memory
_FEW_LINES = 1000


class Record(NamedTuple):
    """A piece of a file as it was read, from line `line` on.

    In a text file, `content` is its exact text. What lies between the records proper, such as a
    header or a blank line, is not `is_data`.
    """

    line: int
    content: Any
    is_data: bool = True


class Sides(NamedTuple):
    """A record of a parallel file. A side is None if the file has no such column."""

    line: int
    source: str | None
    target: str | None = None
    links: str | None = None


class LineError(InputError):
    """A fault in a record that is not on its first line."""

    def __init__(self, line: int, message: object) -> None:
        super().__init__(message)
        self.line = line


class UnfitOrderError(InputError):
    """A record's format cannot hold its new wording. The message is what such records count as."""


def check_no_formula(old: str, new: str) -> None:
    """Refuse a cell that has come to start as a spreadsheet's formula does."""
    first = new.lstrip()[:1]
    if first in FORMULA_STARTS and first != old.lstrip()[:1]:
        raise UnfitOrderError("records held back, so that no cell starts as a formula does")


class Document(ABC):
    """A record's texts, with all that depends on the order of their words.

    Attributes:
        value: what the record holds, in the form that `rewritten` gives and `Format.written` takes.
        is_stale: it must be written anew even if none of its own words move.
        notes: what is lost when it is written anew, for the user to be told.
    """

    value: Any
    is_stale = False
    notes: Sequence[str] = ()

    @property
    @abstractmethod
    def passages(self) -> Sequence[Passage]:
        """The record's texts that are to be reordered."""

    def sentences(self) -> list[Sentence]:
        """What a model is to order, with the constraints that keep the labels sound."""
        return [sentence for passage in self.passages for sentence in passage.sentences()]

    @abstractmethod
    def rewritten(self, wordings: Sequence[Wording]) -> Any:
        """The document's new `value`, given a wording for each of its `sentences`."""


class Format:
    """The base of all formats. By default a record is a line, and cannot be written back."""

    kind: str  # as `--input` has it
    unit: ClassVar[str] = "line"  # what the numbers of its records count
    is_parallel: ClassVar[bool] = False  # it has `sides`
    has_fields: ClassVar[bool] = False  # which flags can name
    encoding = "utf-8"

    def __init__(self, name: str, head: Sequence[str], options: TableOptions) -> None:
        """`head` has the file's first lines, `bare`."""
        self.name, self.options = name, options

    @property
    def roles(self) -> Roles:
        """What the user says of the fields of records that are to be written back."""
        assert self.options.roles
        return self.options.roles

    def blocks(self, line_blocks: Iterable[list[str]]) -> Iterator[list[Record]]:
        """For each block of lines, the records that it completes."""
        lines: list[str] = []
        first, tried = 1, 0
        for block in chain(line_blocks, [None]):
            lines += block or []
            if block and tried > _FEW_LINES and len(lines) < 2 * tried:
                continue  # or a long record would take time in the square of its length
            records, used = [], 0
            try:
                for count in self.cut(lines, ended=block is None):
                    text = lines[used] if count == 1 else "".join(lines[used : used + count])
                    records.append(Record(first + used, text, self.is_data(first + used, text)))
                    used += count
            except InputError as error:
                yield records
                raise self.error_at(first + used, error) from None
            del lines[:used]
            first, tried = first + used, len(lines)
            yield records

    def cut(self, lines: list[str], ended: bool) -> Iterable[int]:
        """How many lines each record has. Unless the file has `ended`, the last may be missing."""
        return [1] * len(lines)

    def is_data(self, line: int, text: str) -> bool:
        """Whether a piece that was cut is a record proper. An empty line is an empty sentence."""
        return text[-1] == "\n" or bool(bare(text) or line_end(text))

    def check(self, record: Record) -> None:
        """Refuse the damage that a lenient reader has let through."""
        check_line(record.content)

    def sides(self, record: Record) -> Sides:
        """The texts and the links of a parallel file's record."""
        raise NotImplementedError

    def checked_sides(self, record: Record) -> Sides:
        """The record's `sides`, which are as many as the options ask for."""
        sides, spelt = self.sides(record), self.options.spelt
        if None in sides[1 : 1 + self.options.sides]:
            fault = "no column of text" if sides.source is None else "only one side"
            flags = f"{spelt('columns', '1,2')} and {spelt('separator', 'tab')}"
            raise InputError(f"there is {fault}; see {flags}")
        return sides

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """The record's source sentence alone."""
        sides = self.checked_sides(record)
        sentence = parse(sides.source or "")
        if sides.target is None or parse != Sentence.split:  # a raw target's length is not known
            return sentence
        return sentence.with_target_length(split_words(sides.target))

    def kept(self, record: Record, error: InputError) -> Sentence:
        """What stands for the sentence of a record that has a fault."""
        try:
            text = self.sides(record).source or ""
        except (InputError, NotImplementedError):
            text = bare(str(record.content))
        return Sentence.kept(text, error)

    def document(self, record: Record) -> Document:
        """The whole record, ready to be given a new order."""
        raise NotImplementedError

    def written(self, record: Record, old: Any, new: Any) -> Any:
        """The content of a record whose document's value has changed."""
        return with_text(record.content, new)

    def joined(self, record: Record, copies: list[Any]) -> Any:
        """What takes a record's place in the file: all its copies, one after another."""
        if len(copies) == 1:
            return copies[0]
        later = [copy.removeprefix("\ufeff") for copy in copies[1:]]
        return self.parting(record).join([copies[0], *later])

    def parting(self, record: Record) -> str:
        """What goes between two copies of a record."""
        return "" if line_end(record.content) else "\n"

    @contextmanager
    def writer(self, file: Destination) -> Iterator[Callable[[list[Any]], None]]:
        """A function that writes what `joined` gave for a block's records."""
        with line_writer(file, "", self.encoding) as write:
            yield lambda texts: write(["".join(texts)])

    def error_at(self, number: int, error: InputError) -> InputError:
        """An error of the record with that number, with its place."""
        number = error.line if isinstance(error, LineError) else number
        return InputError(f"{self.name}, {self.unit} {number}: {error}")


class ParsedAhead(Format):
    """A format whose records can be found only by parsing it. Each one's content is its `Sides`."""

    is_parallel = True

    def blocks(self, line_blocks: Iterable[list[str]]) -> Iterator[list[Record]]:
        """The records of `parse`."""
        lines = map(bare, chain.from_iterable(line_blocks))
        return in_blocks(Record(sides.line, sides) for sides in self.parse(lines))

    def parse(self, lines: Iterator[str]) -> Iterator[Sides]:
        """All the records of a file."""
        raise NotImplementedError

    def check(self, record: Record) -> None:
        """Only the source is of use where damage is let through."""
        check_line(record.content.source or "")

    def sides(self, record: Record) -> Sides:
        """The sides that `parse` stored as the record's content."""
        return record.content


class Sentences(Format):
    """Records whose content is a sentence, in any form that the library takes."""

    kind = "sentences"

    def check(self, record: Record) -> None:
        """No bytes were decoded."""

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """A string is parsed as a line is."""
        given = record.content
        if isinstance(given, str):
            return parse(check_characters(given.rstrip("\r\n")))
        return Sentence.of(given)

    def kept(self, record: Record, error: InputError) -> Sentence:
        """A missing value is an empty line."""
        given = record.content
        if isinstance(given, Sentence):
            return replace(given, fault=Fault(" ".join(given.tokens), str(error)), constraints=None)
        if isinstance(given, list | tuple):
            given = " ".join(map(str, given))
        return Sentence.kept("" if given is None else str(given).rstrip("\r\n"), error)


class Paragraphs(Format):
    """A format with a row for each word, and a blank line after each sentence."""

    holds_comments: ClassVar[bool] = False  # over a blank line, for the next sentence

    def cut(self, lines: list[str], ended: bool) -> Iterator[int]:
        """Each paragraph, and each line between two."""
        start, has_rows = 0, False
        for index, line in enumerate(lines):
            if has_rows and line[0].isalnum():  # as most lines are
                continue
            if not self.ends_sentence(bare(line)):
                has_rows = has_rows or self.is_row(bare(line))
            elif has_rows or index == start or not self.holds_comments:
                yield from filter(None, (index - start, 1))
                start, has_rows = index + 1, False
        if len(lines) - start > _MAX_LINES:
            raise InputError("no end of sentence; put a blank line after each")
        if ended and start < len(lines):
            yield len(lines) - start

    def ends_sentence(self, line: str) -> bool:
        """Whether a bare line is one that stands between sentences."""
        return not line.strip(" \t")

    def is_row(self, line: str) -> bool:
        """Whether a bare line that is not blank makes its paragraph a sentence."""
        raise NotImplementedError

    def is_data(self, line: int, text: str) -> bool:
        """A run of comments alone is no sentence."""
        return any(not self.ends_sentence(line) and self.is_row(line) for line in bare_lines(text))

    def parting(self, record: Record) -> str:
        """A blank line."""
        end = line_end(lines_of(record.content)[0]) or "\n"
        return end if line_end(record.content) else end * 2


def lines_of(text: str) -> list[str]:
    """The lines of a record's content, with their ends."""
    end = "\n" if "\n" in text else "\r"
    *lines, last = text.split(end)
    return [line + end for line in lines] + [last] * bool(last)


def bare_lines(text: str) -> list[str]:
    """The `bare` lines of a record's content."""
    if any(sign in text for sign in "\r\x1a\ufeff"):
        return list(map(bare, lines_of(text)))
    return text.removesuffix("\n").split("\n")
