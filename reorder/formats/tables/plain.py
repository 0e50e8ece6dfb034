"""Formats of a sentence a line: plain text, `source ||| target`, and lader's annot."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence, split_words
from reorder.core.wording import Wording
from reorder.formats.columns.pharaoh_fields import are_links, is_number
from reorder.formats.files.lines import bare
from reorder.formats.records import Document, Format, Parse, Record, Sides
from reorder.formats.roles import RoleError, Roles
from reorder.text.markdown import line_groups
from reorder.text.passage import Passage

_SPACED_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")


class _TextDocument(Document):
    """A text, of which the first `length` characters are to be reordered."""

    def __init__(self, text: str, length: int, roles: Roles) -> None:
        self.value, self._length, self._roles = text, length, roles

    @cached_property
    def passages(self) -> list[Passage]:
        return [self._roles.passage(self.value[: self._length])]

    def rewritten(self, wordings: Sequence[Wording]) -> str:
        return self.passages[0].new_text(wordings) + self.value[self._length :]


class PlainText(Format):
    """One sentence a line, or raw text."""

    kind = "text"

    def cut(self, lines: list[str], ended: bool) -> Iterable[int]:
        """In raw text that is written back, a block of code is one record."""
        roles = self.options.roles
        return line_groups(lines, ended) if roles and roles.language else super().cut(lines, ended)

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """The whole line."""
        return parse(bare(record.content))

    def document(self, record: Record) -> Document:
        """The whole line."""
        text = bare(record.content)
        return _TextDocument(text, len(text), self.roles)


class Bitext(Format):
    """`source ||| target`, perhaps with links and a score after. Either side may be empty."""

    kind, is_parallel = "bitext", True

    def sides(self, record: Record) -> Sides:
        """The spaces around the bars are optional."""
        line = bare(record.content)
        fields = _SPACED_BARS.split(line)
        if len(fields) == 1 or (len(fields) == 2 and "|||" in fields[1]):
            tight = line.split("|||")
            fields = tight if len(fields) == 1 or are_links(tight[2]) else fields
        if len(fields) == 1:
            fields = line.split("\t") if line.strip(" \t") else [line, ""]
        if len(fields) < 2:
            cure = "write source ||| target, or name a table's separator with --separator"
            raise InputError(f"the line has only one side; {cure}")
        is_linked = len(fields) > 2 and are_links(fields[2])
        if len(fields) > 2 and not (is_linked or is_number(fields[2]) or self.options.roles):
            raise InputError("the line has ||| more than once; write a word's | as &#124;")
        if not self.options.roles and not all(is_number(f) or not f.strip() for f in fields[3:]):
            self.options.warn(f"{self.name}: what follows a line's third ||| is not read")
        return Sides(record.line, fields[0], fields[1], fields[2] if is_linked else None)

    def document(self, record: Record) -> Document:
        """Only the source is reordered."""
        sides = self.sides(record)
        if self.roles.may_change and (sides.links or "").strip():
            cure = "leave them out, or use --output order"
            raise RoleError(f"this has links, which a new order would spoil; {cure}")
        return _TextDocument(bare(record.content), len(sides.source or ""), self.roles)


class Annot(Format):
    """A sentence's words, and after tabs their tags and classes."""

    kind = "annot"

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """With its tags, unless it is tokenized anew."""
        words, *others = map(split_words, bare(record.content).rstrip(" \t").split("\t"))
        for column in others:
            if len(column) != len(words):
                fault = f"{len(words)} words have {len(column)} tags or classes"
                raise InputError(f"{fault}; give each word one")
        sentence = parse(" ".join(words))
        return (
            replace(sentence, annotations=tuple(others)) if sentence.tokens == words else sentence
        )


def is_annot(lines: Sequence[str]) -> bool:
    """Text with a tab after every word would have one word in each column."""
    widths = [[len(split_words(column)) for column in line.split("\t")] for line in lines]
    even = all(len(row) == len(widths[0]) > 1 and len(set(row)) == 1 for row in widths)
    return even and sum(len(row) for row in widths if row[0] > 1) > 2
