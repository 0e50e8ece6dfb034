"""`reorder.write`: from each sentence's orders to its record."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.core.lattice import Lattice
from reorder.core.permutation import Reordering
from reorder.core.sentence import Origin
from reorder.core.settings import check_choices
from reorder.formats.brackets import format_tree
from reorder.formats.conllu_writer import conllu_with_losses
from reorder.formats.files.output import Destination, line_writer, names_folder, new_folder
from reorder.formats.files.overwriting import spare_inputs, spare_origin
from reorder.formats.files.text import one_line
from reorder.formats.fst import SymbolTable, format_fst, fst_labels, write_acceptors
from reorder.formats.html_page import format_figure, page_end, page_start
from reorder.formats.json_lines import format_json
from reorder.formats.moses import format_nbest
from reorder.formats.order import format_indices
from reorder.formats.plf import MOSES_MAX_JUMP, format_plf
from reorder.formats.trees.conllu_spans import drop_notes
from reorder.pipeline.notes import report_notes
from reorder.syntax.seed_words import marked_words

_ONE_ORDER: dict[str, Callable[[Reordering], str]] = {
    "text": lambda best: one_line(best.text),
    "order": lambda best: format_indices(best.permutation.order),
    "positions": lambda best: format_indices(best.positions),
    "tree": format_tree,
}
# The formats that hold several scored orders, and how many `apply` finds by default.
DEFAULT_K = {"json": 1, "nbest": 10, "plf": 100, "fst": 100}
FORMATS = (*_ONE_ORDER, "conllu", *DEFAULT_K, "html")
SAME = "same"  # a form of `apply` alone, since an order does not bring its record

Result = Reordering | Sequence[Reordering] | Lattice

logger = logging.getLogger(__name__)


def write(
    results: Iterable[Result],
    file: Destination = None,
    form: str = "text",
    *,
    weighted: bool = False,
    symbols: Destination = None,
    seed_words: bool = False,
    drop_articles: bool = False,
) -> None:
    """Write one record for each sentence.

    Args:
        results: what a model's `reorder`, `stream`, `nbest` or `lattice` gave, or `oracle`.
        file: a path, whose file appears only when it is complete, and is compressed if it ends in
            .gz, .xz, .bz2 or .zst; an open file; or None for standard output.
            For "fst", a path that ends in / gets a file for each sentence.
        form: "text", "order", "positions", "tree", "conllu" or "html", which hold each sentence's
            best order; or "json", "nbest", "plf" or "fst", which hold all.
        weighted: for "plf" and "fst", make each path's weight its order's probability.
        symbols: for "fst", where to write the symbol table.
        seed_words: in text, add va_nsubj, va_nsubjpass or va_dobj after such phrases; needs trees.
        drop_articles: in text, omit a, an and the.

    Example:
        >>> results = reorder.load("en-ja").reorder(["I like green tea ."])
        >>> reorder.write(results, form="order")
        0 2 3 1 4
    """
    formatter = Formatter(form, weighted, seed_words, drop_articles)
    with formatter.writer(file, symbols) as write_records:
        write_records(map(formatter.record, results, count()))


class Written(NamedTuple):
    """One sentence's record, and what its writer must know of it.

    Attributes:
        number: the sentence's index in its corpus.
        labels: of its acceptor, for a symbol table.
        jump: the longest of its lattice, in nodes.
        notes: what it has lost.
    """

    text: str
    number: int
    origin: Origin | None
    exact: bool = True
    labels: Sequence[str] = ()
    jump: int = 0
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Formatter:
    """Makes the record of each sentence alone. `first` is the index of a shard's first sentence."""

    form: str
    weighted: bool = False
    seed_words: bool = False
    drop_articles: bool = False
    first: int = 0

    def __post_init__(self) -> None:
        if self.form == SAME:
            raise InputError('the form "same" needs the records; give their file to reorder.apply')
        check_choices("the format", self.form, FORMATS)
        if self.weighted and self.form not in ("plf", "fst"):
            raise InputError("--weighted is for lattices; add --output plf or --output fst")
        if (self.seed_words or self.drop_articles) and self.form != "text":
            logger.warning("--seed-words and --drop-articles change --output text only")

    def record(self, result: Result, number: int) -> Written:
        """The record of the sentence with that index."""
        if isinstance(result, Lattice):
            return self._lattice(result, number)
        orders = [result] if isinstance(result, Reordering) else result
        if not isinstance(orders, Sequence) or not orders or not isinstance(orders[0], Reordering):
            raise InputError(f"expected what a model gave for a sentence, not {result!r:.60}")
        best = orders[0]
        if best.logprob is None and (self.form == "nbest" or self.weighted):
            raise InputError(f"{self.form} needs probabilities; get the orders from model.nbest")
        if self.form in ("plf", "fst"):
            from reorder.structs import pack  # late, because it imports numba

            return self._lattice(pack(orders, self.weighted), number)._replace(exact=best.exact)
        if self.form == "conllu":
            text, spoilt = conllu_with_losses(best)
            return Written(text, number, best.source.origin, best.exact, notes=drop_notes(spoilt))
        return Written(self._text(orders, number), number, best.source.origin, best.exact)

    def _text(self, orders: Sequence[Reordering], number: int) -> str:
        best = orders[0]
        if self.form == "text" and best.source.fault:
            return best.source.fault.text.replace("\r", " ").replace("\n", " ")
        if self.form == "text" and (self.seed_words or self.drop_articles):
            if self.seed_words:
                best.source.check_tree("--seed-words")
            return one_line(" ".join(marked_words(best, self.seed_words, self.drop_articles)))
        if self.form in _ONE_ORDER:
            return _ONE_ORDER[self.form](best)
        if self.form == "html":
            return format_figure(number - self.first, number + 1, best)
        return format_json(orders) if self.form == "json" else format_nbest(number, orders)

    def _lattice(self, lattice: Lattice, number: int) -> Written:
        origin = lattice.source.origin
        if self.form == "fst":
            return Written(format_fst(lattice), number, origin, labels=fst_labels(lattice.source))
        if self.form != "plf":
            raise InputError(f"a lattice is written as plf or fst, not as {self.form}")
        return Written(format_plf(lattice), number, origin, jump=lattice.longest_jump)

    @contextmanager
    def writer(
        self, file: Destination, symbols: Destination = None
    ) -> Iterator[Callable[[Iterable[Written]], None]]:
        """A function that writes the next records, and sends them on at once."""
        if symbols and self.form != "fst":
            raise InputError("--symbols is for OpenFst; add --output fst")
        spare_inputs([file, symbols], [])
        held = None if self.drop_articles and self.form == "text" else self.form
        origins: set[Origin] = set()
        remarks = _Remarks()
        with ExitStack() as files:
            if apart := self.form == "fst" and names_folder(file):
                folder = files.enter_context(new_folder(str(file)))
                symbols = symbols or folder / "symbols.txt"
            write_lines = (
                partial(write_acceptors, folder, count(self.first + 1))
                if apart
                else files.enter_context(line_writer(file))
            )
            table = SymbolTable()
            write_symbols = files.enter_context(line_writer(symbols)) if symbols else None

            def texts(records: Iterable[Written]) -> Iterator[str]:
                for record in records:
                    remarks.add(record)
                    if record.origin and record.origin not in origins:
                        origins.add(record.origin)
                        spare_origin(file, record.origin, held)
                        if symbols:
                            spare_origin(symbols, record.origin, None)
                    if write_symbols:
                        write_symbols(table.new_lines(record.labels))
                    yield record.text

            write_lines([page_start()] * (self.form == "html"))
            yield lambda records: write_lines(texts(records))
            write_lines([page_end(remarks.count)] * (self.form == "html"))
        if self.form == "fst" and remarks.count > 1 and not apart:
            logger.warning(
                "this has %d acceptors, which fstcompile would merge into one; "
                "-o DIR/ writes a file for each",
                remarks.count,
            )
        remarks.report()


class _Remarks:
    """What a reader of the records should know."""

    def __init__(self) -> None:
        self.count = self._long_jumps = self._longest_jump = 0
        self._inexact = self._first_inexact = 0
        self._notes = Counter[str]()

    def add(self, record: Written) -> None:
        self.count += 1
        if not record.exact:
            self._inexact += 1
            self._first_inexact = self._first_inexact or record.number + 1
        if record.jump > MOSES_MAX_JUMP:
            self._long_jumps += 1
            self._longest_jump = max(self._longest_jump, record.jump)
        if record.notes:
            self._notes.update(record.notes)

    def report(self) -> None:
        if self._inexact:
            logger.warning(
                "the search ran out of its budget, at a head with many dependents, in %d of %d "
                "sentences, first in sentence %d; their orders are the best found",
                *(self._inexact, self.count, self._first_inexact),
            )
        report_notes(self._notes)
        if self._long_jumps:
            logger.warning(
                "%d of %d lattices have an edge that jumps more than %d nodes, which Moses "
                "rejects; run it with -max-phrase-length %d, or lower -k",
                *(self._long_jumps, self.count, MOSES_MAX_JUMP, self._longest_jump),
            )
