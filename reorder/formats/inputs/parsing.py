"""From a block of records to its sentences or documents. Nothing here reads a file."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from reorder.core.errors import InputError
from reorder.core.requirements import Requirements
from reorder.core.sentence import MAX_WORDS, Origin, Sentence, split_words, unchecked_sentence
from reorder.formats.records import Document, Format, Parse, Record
from reorder.formats.roles import RoleError
from reorder.formats.trees.propositions import with_own_roles
from reorder.text.markup import keep_matches, parse_markup
from reorder.text.plain import long_parts
from reorder.text.tokenizing import Split, tokenizer

_FAULTS_SHOWN = 5
_NO_WORDS = Sentence(())
_LONG_CURE = "let such lines through with --pass-long, or pass_long=True"

logger = logging.getLogger(__name__)


class Parsed(NamedTuple):
    """What a block's records hold, one item for each, as far as the first `error`.

    `faults` has the messages of the records that were kept as they were.
    """

    items: list[Any]
    faults: list[str]
    error: InputError | None


def line_parser(split: Split) -> Parse:
    """What makes a sentence of a line, with the words that `split` gives."""
    if split is split_words:
        return Sentence.split
    return lambda line: unchecked_sentence(split(line), raw=line)


@dataclass(frozen=True)
class Parser:
    """Reads the records of one format, and checks them as their user `requires`.

    Attributes:
        language: of text that is to be tokenized.
        origin: what each sentence is to know of its file.
        skims: it is only looking for faults, and may give nothing of use.
    """

    format: Format
    requires: Requirements
    language: str | None = None
    constraints: bool = False
    keep: Sequence[re.Pattern[str]] = ()
    pass_long: bool = True
    origin: Origin | None = None
    skims: bool = False

    def sentences(self, records: Sequence[Record]) -> Parsed:
        """The source sentence of each record, which must all be data."""
        split = tokenizer(self.language) if self.language else split_words
        parse, origin = self._line_parser(split), self.origin

        def read(record: Record) -> Sentence:
            sentence = self.format.sentence(record, parse)
            if sentence.tokenized and self.language:
                sentence = sentence.tokenized(split)
            if sentence.fault:  # its reader has kept it
                return sentence
            if not self.pass_long and len(sentence.tokens) > MAX_WORDS:
                for part in long_parts(sentence, self.requires):
                    part.check_length(_LONG_CURE)
            return self._checked(sentence)

        items, _, error = self._each(records, read, self.format.kept)
        for sentence in items if origin else ():
            sentence.note_origin(origin)
        faults = [s.fault.message for s in items if s.fault] if self.format.options.lenient else []
        return Parsed(items, faults, error)

    def documents(self, records: Sequence[Record]) -> Parsed:
        """Each record's document with its sentences. None for one that is no data, or is kept."""

        def read(record: Record) -> tuple[Document, list[Sentence]] | None:
            if not record.is_data:
                return None
            document = self.format.document(record)
            is_skipped = self.skims and not self.requires.trees
            return document, [] if is_skipped else list(map(self._checked, document.sentences()))

        return self._each(records, read, lambda record, error: None)

    def _each(
        self,
        records: Sequence[Record],
        read: Callable[[Record], Any],
        kept: Callable[[Record, InputError], Any],
    ) -> Parsed:
        items, faults, lenient = list[Any](), list[str](), self.format.options.lenient
        for record in records:
            try:
                if lenient:
                    self.format.check(record)
                items.append(read(record))
            except InputError as error:
                fault = self.format.error_at(record.line, error)
                if not lenient or isinstance(error, RoleError):
                    return Parsed(items, faults, fault)
                faults.append(str(fault))
                items.append(kept(record, fault))
        return Parsed(items, faults, None)

    def _checked(self, sentence: Sentence) -> Sentence:
        if self.requires.trees:
            sentence.check_tree(self.requires.user)
        if self.requires.roles:
            sentence = with_own_roles(sentence)
        return keep_matches(sentence, self.keep) if self.keep else sentence

    def _line_parser(self, split: Split) -> Parse:
        if self.constraints:
            return partial(parse_markup, split=split)
        if self.skims and not self.requires.trees:  # words are wanted only to see how many
            return lambda line: Sentence(split(line)) if len(line) > MAX_WORDS else _NO_WORDS
        return line_parser(split)


class FaultLog:
    """Says the first few faults of records that are kept as they were, and then their number."""

    def __init__(self, name: str) -> None:
        self._name, self._count = name, 0

    def add(self, faults: Sequence[str]) -> None:
        """Count one block's faults, and log any that are among the first few."""
        for fault in faults[: max(_FAULTS_SHOWN - self._count, 0)]:
            logger.warning("%s", fault)
        self._count += len(faults)

    def close(self) -> None:
        """Log the total number of faults, if there were any."""
        if self._count:
            logger.warning(
                "%s: records with a fault, kept as they were: %d", self._name, self._count
            )
