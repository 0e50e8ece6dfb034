"""Taking records through a model: parsing them, ordering their sentences, and making them anew."""

from __future__ import annotations

import logging
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.permutation import Reordering
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.wording import Wording
from reorder.formats.files.lines import check_line
from reorder.formats.inputs.reader import FAULTS_SHOWN
from reorder.formats.trees.propositions import with_own_roles
from reorder.pipeline.notes import report_notes
from reorder.records.record import Content, LineError, Parsed, Record, RecordOptions
from reorder.text.markup import keep_matches
from reorder.text.plain import long_parts
from reorder.text.tokenizing import tokenizer

if TYPE_CHECKING:
    from reorder.runtime.model import Model

Copies = list[tuple[Record[Content], list[Content]]]  # each record of a block, with what it became

_KEPT = "records with a fault, kept as they were"
LEFT_UNCHANGED = f"sentences of over {MAX_WORDS} words, left unchanged"

logger = logging.getLogger(__name__)


def for_text(
    options: RecordOptions, model: Model, tokenize: bool, language: str | None
) -> RecordOptions:
    """`options` for text in `language`, or else in the model's, which is raw if `tokenize`."""
    language = language or model.requires.language
    table = replace(options.table, whole=True).for_languages(language)
    if not tokenize:
        return replace(options, table=table)
    return replace(
        options, table=table, split=tokenizer(language or "en"), language=language or "en"
    )


@dataclass
class RecordOrderer:
    """Gives each record in its best order, or once for each of its `draws`.

    Attributes:
        place: what messages call the record or the line of a number.
        keep_faulty: give a record that has a fault back as it was, in place of an error.
        patterns: each match of one is a zone.
        inspect: is shown each block's sentences before they are ordered.
    """

    model: Model
    place: Callable[[int], str]
    draws: Draws | None = None
    min_risk: bool = False
    target: str | None = None
    keep_faulty: bool = False
    patterns: Sequence[re.Pattern[str]] = ()
    inspect: Callable[[list[Sentence]], object] = len
    _counts: Counter[str] = field(default_factory=Counter, init=False)
    _notes: Counter[str] = field(default_factory=Counter, init=False)

    def check(self, records: Iterable[Record[Any]]) -> int:
        """Raise any record's fault, unless those are to be kept. Returns the number of records."""
        count = 0
        for record in records:
            count += record.parse is not None
            if not self.keep_faulty:
                self._parsed(record)
        return count

    @contextmanager
    def run(
        self, blocks: Iterable[list[Record[Content]]], may_read_ahead: bool = False
    ) -> Iterator[Iterator[Copies[Content]]]:
        """The copies of each block's records. Those before a fault still come out."""
        model, waiting = (
            self.model.with_any_constraints(),
            deque[list[tuple[Record[Content], Parsed[Content] | None]]](),
        )

        def sentence_blocks() -> Iterator[list[Sentence]]:
            for block in blocks:
                parsed, fault = [], None
                try:
                    for record in block:
                        parsed.append((record, self._parsed(record)))
                except InputError as error:
                    fault = error
                waiting.append(parsed)
                yield self._noted([s for _, found in parsed if found for s in found.sentences])
                if fault:
                    raise fault

        def copies(orders: Iterator[Sequence[Reordering]]) -> Copies[Content]:
            return [
                (record, self._copies(record, parsed, orders))
                for record, parsed in waiting.popleft()
            ]

        with ExitStack() as running:
            if draws := self.draws:
                yield (
                    copies(model.iter_samples(block, draws, self.target))
                    for block in sentence_blocks()
                )
            else:
                ordering = model.reorder_blocks(
                    sentence_blocks(), self.min_risk, self.target, may_read_ahead
                )
                yield (copies(zip(best)) for best in running.enter_context(ordering))
        report_notes(self._notes)
        for what, count in (+self._counts).items():
            logger.warning("%s: %d", what, count)

    def _parsed(self, record: Record[Content]) -> Parsed[Content] | None:
        if not record.parse:
            return None
        try:
            if self.keep_faulty and isinstance(record.content, str):
                check_line(record.content)
            parsed = record.parse()
            return parsed._replace(sentences=list(map(self._checked, parsed.sentences)))
        except InputError as error:
            line = error.line if isinstance(error, LineError) else record.line
            fault = InputError(f"{self.place(line)}: {error}")
        if not self.keep_faulty:
            raise fault
        self._counts[_KEPT] += 1
        if self._counts[_KEPT] <= FAULTS_SHOWN:
            logger.warning("%s", fault)
        return None

    def _checked(self, sentence: Sentence) -> Sentence:
        requires = self.model.requires
        if requires.trees:
            sentence.check_tree(requires.user)
        sentence = with_own_roles(sentence) if requires.roles else sentence
        return keep_matches(sentence, self.patterns) if self.patterns else sentence

    def _noted(self, sentences: list[Sentence]) -> list[Sentence]:
        self.inspect(sentences)
        self._notes += self.model.notes(sentences)
        long = (sentence for sentence in sentences if len(sentence.tokens) > MAX_WORDS)
        self._counts[LEFT_UNCHANGED] += sum(len(long_parts(s, self.model.requires)) for s in long)
        return sentences

    def _copies(
        self,
        record: Record[Content],
        parsed: Parsed[Content] | None,
        orders: Iterator[Sequence[Reordering]],
    ) -> list[Content]:
        """What a record becomes. It takes its own sentences' results from `orders`."""
        if not parsed or not parsed.sentences:
            return [record.content] * (self.draws.count if self.draws and record.parse else 1)
        versions = zip(*islice(orders, len(parsed.sentences)), strict=True)
        wordings = ([Wording(result.permutation.order) for result in found] for found in versions)
        return [rewritten(record, parsed, version) for version in wordings]


def rewritten(
    record: Record[Content], parsed: Parsed[Content], wordings: Sequence[Wording]
) -> Content:
    """A record in which nothing has changed is not made anew, and so keeps every byte."""
    changes = any(wording.changes for wording in wordings)
    return parsed.rewrite(wordings) if changes else record.content
