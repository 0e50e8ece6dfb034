"""The job that gives records back whole: in new orders, and with translations for their words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from random import Random
from typing import TYPE_CHECKING, Any

from reorder.core.constraints import Constraints
from reorder.core.errors import InputError
from reorder.core.permutation import Permutation
from reorder.core.sentence import Sentence
from reorder.core.wording import Wording
from reorder.formats.files.lines import bare
from reorder.formats.files.output import Destination
from reorder.formats.files.overwriting import spare_origin
from reorder.formats.inputs.parsing import Parsed, Parser
from reorder.formats.inputs.reader import Block, SentenceReader
from reorder.formats.records import (
    FORMULA_STARTS,
    Document,
    Record,
    UnfitOrderError,
    check_no_formula,
)
from reorder.formats.roles import Roles
from reorder.pipeline.driver import Done, Job, Orders

if TYPE_CHECKING:
    from reorder.lexicon.replacing import Replacer

_BREAKS = str.maketrans(dict.fromkeys("\t\n\v\f\r\x1c\x1d\x1e\x85\u2028\u2029", " "))


def open_records(
    reader: SentenceReader, roles: Roles, file: Destination, shard: tuple[int, int] | None
) -> tuple[SentenceReader, Parser, Iterator[Block]]:
    """A reader of whole records that are to go to `file`, and what it opens."""
    reader = reader.writing_back(roles)
    reader = reader.shard(*shard) if shard else reader
    parser, blocks = reader.open()
    if parser.origin:
        spare_origin(file, parser.origin, "same")
    return reader, parser, blocks


@dataclass(frozen=True)
class CopiesJob(Job):
    """Gives `copies` of each record in its own format, after its original if `with_original`.

    With draws, each copy has its own order. With a `replacer`, each has its own translations, which
    depend only on the seed, the sentence and the copy's number.
    """

    copies: int = 1
    with_original: bool = False
    replacer: Replacer | None = None
    seed: int = 0

    @property
    def outputs_a_record(self) -> int:
        """The number of copies of each record."""
        return self.copies

    def parse(self, block: Block) -> tuple[Parsed, list[Sentence]]:
        """Each record's document."""
        parsed = self.parser.documents(block.records)
        return parsed, [sentence for item in parsed.items if item for sentence in item[1]]

    def format(self, block: Block, items: list[Any], orders: Iterator[Orders], done: Done) -> None:
        """An output for each record, which holds all its copies."""
        for record, item in zip(block.records, items, strict=False):
            copies = [self._unchanged(record, item and item[0])]
            try:
                if item:
                    document, sentences = item
                    versions = self._wordings(document, sentences, orders, done)
                    new = [self._copy(record, document, sentences, v, done) for v in versions]
                    copies = copies * self.with_original + new
                elif record.is_data:
                    copies *= self.copies + self.with_original
                done.output.append(self._joined(record, copies))
            except InputError as error:
                done.error = self.parser.format.error_at(record.line, error)
                return

    def _wordings(
        self, document: Document, sentences: list[Sentence], orders: Iterator[Orders], done: Done
    ) -> list[list[Wording]]:
        """For each copy, a wording of each of the record's sentences."""
        copies: list[list[Wording]] = [[] for _ in range(self.copies)]
        passages = document.passages if self.replacer else ()
        annotations = chain.from_iterable(passage.annotations() for passage in passages)
        for sentence, results in zip(sentences, islice(orders, len(sentences)), strict=True):
            drawn = [result.permutation.order for result in results] * (self.copies // len(results))
            wordings: Iterator[Wording] = map(Wording, drawn)
            if replacer := self.replacer:
                annotation = next(annotations)
                units = replacer.units(sentence, annotation)
                done.tally.add(sentence, units)
                chance = Random(f"{self.seed} {sentence.tokens}".encode(errors="replace"))
                wordings = (
                    replacer.wording(sentence, units, annotation.spans, o, chance) for o in drawn
                )
            for copy, wording in zip(copies, wordings, strict=True):
                copy.append(wording)
        return copies

    def _copy(
        self,
        record: Record,
        document: Document,
        sentences: list[Sentence],
        wordings: list[Wording],
        done: Done,
    ) -> Any:
        """A record in which nothing has changed is not made anew, and so keeps every byte.

        If its format cannot hold the new wording, it gets the nearest that fits, or stays as it is.
        """
        if not (document.is_stale or any(wording.changes for wording in wordings)):
            return self._unchanged(record, document)
        try:
            copy = self._rewritten(record, document, wordings)
        except UnfitOrderError as error:
            done.notes[str(error)] += 1
            try:
                safe = list(map(_without_formula, sentences, wordings))
                copy = self._rewritten(record, document, safe)
            except UnfitOrderError:
                return self._unchanged(record, document)
        done.notes.update(document.notes)
        return copy

    def _unchanged(self, record: Record, document: Document | None) -> Any:
        return record.content

    def _rewritten(self, record: Record, document: Document, wordings: Sequence[Wording]) -> Any:
        return self.parser.format.written(record, document.value, document.rewritten(wordings))

    def _joined(self, record: Record, copies: list[Any]) -> Any:
        return self.parser.format.joined(record, copies)


class PairsJob(CopiesJob):
    """Gives lines in place of records: for each text, its new form, a tab, and the original."""

    def _unchanged(self, record: Record, document: Document | None) -> str:
        if document:
            return "".join(_pair(passage.text, passage.text) for passage in document.passages)
        text = bare(str(record.content))
        return _pair(text, text) if record.is_data else ""

    def _rewritten(self, record: Record, document: Document, wordings: Sequence[Wording]) -> str:
        rest, lines = iter(wordings), []
        for passage in document.passages:
            new = passage.rewritten(list(islice(rest, passage.sentence_count))).text
            check_no_formula(passage.text, new)
            lines.append(_pair(new, passage.text))
        return "".join(lines)

    def _joined(self, record: Record, copies: list[str]) -> str:
        return "".join(copies)


def _pair(new: str, original: str) -> str:
    return f"{new.translate(_BREAKS)}\t{original.translate(_BREAKS)}\n"


def _without_formula(sentence: Sentence, wording: Wording) -> Wording:
    """The nearest wording that starts with no formula's sign which has newly come first."""
    from reorder.structs.nearest import nearest_allowed  # late, because it imports numba

    order, first = list(wording.order), wording.origins[0]
    word = wording.replacements.get(first, (sentence.tokens[first],))[0]
    if not word.startswith(FORMULA_STARTS):
        return wording
    if sentence.tokens[first].startswith(FORMULA_STARTS):
        # Only as far as the first place that no word has crossed, since a line may be a document.
        end = next(place for place, last in enumerate(accumulate(order, max), 1) if last < place)
        limits = sentence.constrained(walls=[1]).constraints or Constraints()
        limits = limits.within(0, end) or Constraints()
        order[:end], first = nearest_allowed(Permutation(tuple(order[:end])), limits).order, 0
    return Wording(
        order, {at: new for at, new in wording.replacements.items() if new and at != first}
    )
