"""The one loop behind `apply`, `augment` and `apply_batch`.

    blocks of whole records -> [ parse -> sentences -> orders -> format ] -> output

The part in brackets is a `Job`: a function of one block, which can be sent to another process.
"""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from reorder.core.draws import Draws
from reorder.core.errors import InputError
from reorder.core.permutation import Reordering
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.formats.inputs.parsing import FaultLog, Parsed, Parser
from reorder.formats.inputs.reader import Block, SentenceReader
from reorder.pipeline.coverage import Tally
from reorder.pipeline.hints import hint_for
from reorder.pipeline.notes import report_notes
from reorder.pipeline.progress import progress_bar
from reorder.text.plain import long_parts

if TYPE_CHECKING:
    from reorder.runtime.model import Model

Orders = Sequence[Reordering]  # those of one sentence

_LEFT_UNCHANGED = f"sentences of over {MAX_WORDS} words, left unchanged"
_ORDERS_AT_ONCE = 10_000

logger = logging.getLogger(__name__)


class Search(NamedTuple):
    """Which orders each sentence gets: its `k` best, some `draws`, or else one."""

    model: Model
    target: str | None = None
    min_risk: bool = False
    k: int | None = None
    draws: Draws | None = None

    def orders(self, sentences: list[Sentence]) -> Iterable[Orders]:
        """The orders of each of some sentences that have been checked."""
        if self.draws:
            return self.model.iter_samples(sentences, self.draws, self.target)
        if self.k:
            return self.model.iter_nbest(sentences, self.k, self.target)
        with self.model.reorder_blocks([sentences], self.min_risk, self.target, False) as blocks:
            return zip(next(blocks))


@dataclass
class Done:
    """What a block has become, as far as its first `error`, and what the user is to be told."""

    output: list[Any] = field(default_factory=list)
    records: int = 0
    faults: list[str] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)
    tally: Tally = field(default_factory=Tally)
    hint: str | None = None
    error: InputError | None = None


@dataclass(frozen=True)
class Job(ABC):
    """Takes a block from records to output. It keeps nothing from one block to the next."""

    parser: Parser
    search: Search

    def __call__(self, block: Block) -> Done:
        """Parse, order and format a block."""
        parsed, sentences = self.parse(block)
        return self.finish(block, parsed, sentences, self.search.orders(sentences))

    @abstractmethod
    def parse(self, block: Block) -> tuple[Parsed, list[Sentence]]:
        """What the records hold, and all the sentences in that."""

    @abstractmethod
    def format(self, block: Block, items: list[Any], orders: Iterator[Orders], done: Done) -> None:
        """Add the output of the parsed `items` to `done`."""

    @property
    def outputs_a_record(self) -> int:
        """The most orders or copies that one record may become."""
        return self.search.draws.count if self.search.draws else self.search.k or 1

    def finish(
        self, block: Block, parsed: Parsed, sentences: list[Sentence], orders: Iterable[Orders]
    ) -> Done:
        """The part of a call that follows the search."""
        model = self.search.model
        done = Done(faults=parsed.faults, notes=model.notes(sentences), error=parsed.error)
        done.records = sum(record.is_data for record in block.records)
        done.hint = hint_for(sentences, self.parser)
        long = (s for s in sentences if len(s.tokens) > MAX_WORDS and not s.fault)
        done.notes[_LEFT_UNCHANGED] = sum(len(long_parts(s, model.requires)) for s in long)
        self.format(block, parsed.items, iter(orders), done)
        return done


def run(
    job: Job,
    blocks: Iterable[Block],
    write: Callable[[list[Any]], object],
    reader: SentenceReader | None = None,
    progress: bool = False,
) -> Tally:
    """Write what each block becomes, and say what was met on the way.

    `reader` is where the blocks come from. If it can be read again, it is checked to its end first.
    """
    log, notes, tally = FaultLog(job.parser.format.name), Counter[str](), Tally()
    is_hinted, unit = reader is None, "records" if job.parser.format.options.roles else "sentences"
    with (
        _results(job, blocks, may_read_ahead=reader is not None and reader.never_waits) as results,
        progress_bar(progress, reader.check_ahead() if reader else None, unit) as advance,
    ):
        for done in results:
            log.add(done.faults)
            if done.hint and not is_hinted:
                logger.warning("hint: the input %s", done.hint)
                is_hinted = True
            write(done.output)
            if done.error:
                raise done.error
            notes += done.notes
            tally.merge(done.tally)
            advance(done.records)
            del done  # or it would stay while the next block is read
    log.close()
    report_notes(notes)
    return tally


@contextmanager
def _results(job: Job, blocks: Iterable[Block], may_read_ahead: bool) -> Iterator[Iterator[Done]]:
    """`job` of each block. Where that helps, threads search some blocks while others are parsed."""
    search = job.search
    blocks = _cut_down(blocks, max(_ORDERS_AT_ONCE // job.outputs_a_record, 1))
    if not may_read_ahead or search.k or search.draws:
        yield map(job, blocks)
        return
    waiting = deque[tuple[Block, Parsed, list[Sentence]]]()

    def sentence_blocks() -> Iterator[list[Sentence]]:
        for block in blocks:
            waiting.append((block, *job.parse(block)))
            yield waiting[-1][2]

    def finish(best: list[Reordering]) -> Done:
        return job.finish(*waiting.popleft(), zip(best))

    with search.model.reorder_blocks(
        sentence_blocks(), search.min_risk, search.target, True
    ) as best:
        yield map(finish, best)


def _cut_down(blocks: Iterable[Block], size: int) -> Iterator[Block]:
    """Blocks of at most `size` records, so that memory is bounded however many orders each has."""
    for first, records in blocks:
        for start in range(0, len(records), size):
            part = records[start : start + size]
            yield Block(first, part)
            first += sum(record.is_data for record in part)
