"""`reorder.write`: from each sentence's orders to its record."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count

from reorder.core.errors import InputError
from reorder.core.lattice import Lattice
from reorder.core.permutation import Reordering
from reorder.core.sentence import Origin, Sentence
from reorder.core.settings import check_choices
from reorder.formats.files.atomic import new_folder
from reorder.formats.files.output import Destination, line_writer, names_folder
from reorder.formats.files.overwriting import spare_inputs, spare_origin
from reorder.formats.files.text import one_line
from reorder.formats.outputs.brackets import format_tree
from reorder.formats.outputs.conllu_writer import format_conllu
from reorder.formats.outputs.fst import SymbolTable, format_fst, write_acceptors
from reorder.formats.outputs.html_page import format_figure, page_end, page_start
from reorder.formats.outputs.json_lines import format_json
from reorder.formats.outputs.moses import format_nbest
from reorder.formats.outputs.order import format_indices
from reorder.formats.outputs.plf import MOSES_MAX_JUMP, format_plf
from reorder.formats.trees.conllu_spans import broken_attributes
from reorder.syntax.seed_words import marked_words

_ONE_ORDER: dict[str, Callable[[Reordering], str]] = {
    "text": lambda best: one_line(best.text),
    "order": lambda best: format_indices(best.permutation.order),
    "positions": lambda best: format_indices(best.positions),
    "tree": format_tree,
    "conllu": format_conllu,
}
# The formats that hold several scored orders, and how many `apply` finds by default.
DEFAULT_K = {"json": 1, "nbest": 10, "plf": 100, "fst": 100}
FORMATS = (*_ONE_ORDER, *DEFAULT_K, "html")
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
    with RecordWriter(form, weighted, seed_words, drop_articles).to(file, symbols) as write_records:
        write_records(results)


@dataclass
class RecordWriter:
    """Numbers the records from `first`, and warns of what a reader of them should know."""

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
        self._count = self._long_jumps = self._longest_jump = 0
        self._inexact = self._first_inexact = 0
        self._broken = Counter[str]()

    @contextmanager
    def to(
        self, file: Destination, symbols: Destination = None
    ) -> Iterator[Callable[[Iterable[Result]], None]]:
        """A function that writes the next sentences' records, and sends them on at once."""
        if symbols and self.form != "fst":
            raise InputError("--symbols is for OpenFst; add --output fst")
        spare_inputs([file, symbols], [])
        held = None if self.drop_articles and self.form == "text" else self.form
        origins: set[Origin] = set()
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

            def records(results: Iterable[Result]) -> Iterator[str]:
                for result in results:
                    record, sentence = self._record(result)
                    if (origin := sentence.origin) and origin not in origins:
                        origins.add(origin)
                        spare_origin(file, origin, held)
                        if symbols:
                            spare_origin(symbols, origin, None)
                    if write_symbols:
                        write_symbols(table.new_lines(sentence))
                    yield record

            write_lines([page_start()] * (self.form == "html"))
            yield lambda results: write_lines(records(results))
            write_lines([page_end(self._count)] * (self.form == "html"))
        if self.form == "fst" and self._count > 1 and not apart:
            logger.warning(
                "this has %d acceptors, which fstcompile would merge into one; "
                "-o DIR/ writes a file for each",
                self._count,
            )
        if self._inexact:
            logger.warning(
                "the search ran out of its budget, at a head with many dependents, in %d of %d "
                "sentences, first in sentence %d; their orders are the best found",
                *(self._inexact, self._count, self._first_inexact),
            )
        if self._broken:
            logger.warning(
                "the new order breaks spans that MISC marks, which are written as they were: %s",
                ", ".join(f"{key} in {n} sentences" for key, n in sorted(self._broken.items())),
            )
        if self._long_jumps:
            logger.warning(
                "%d of %d lattices have an edge that jumps more than %d nodes, which Moses "
                "rejects; run it with -max-phrase-length %d, or lower -k",
                *(self._long_jumps, self._count, MOSES_MAX_JUMP, self._longest_jump),
            )

    def _record(self, result: Result) -> tuple[str, Sentence]:
        self._count += 1
        if isinstance(result, Lattice):
            return self._lattice(result), result.source
        orders = [result] if isinstance(result, Reordering) else result
        if not isinstance(orders, Sequence) or not orders or not isinstance(orders[0], Reordering):
            raise InputError(f"expected what a model gave for a sentence, not {result!r:.60}")
        if not orders[0].exact:
            self._inexact += 1
            self._first_inexact = self._first_inexact or self.first + self._count
        return self._orders(orders), orders[0].source

    def _orders(self, orders: Sequence[Reordering]) -> str:
        best = orders[0]
        if self.form == "text" and best.source.fault:
            return best.source.fault.text.replace("\r", " ").replace("\n", " ")
        if self.form == "text" and (self.seed_words or self.drop_articles):
            if self.seed_words:
                best.source.check_tree("--seed-words")
            return one_line(" ".join(marked_words(best, self.seed_words, self.drop_articles)))
        if self.form == "conllu" and not best.source.fault:
            self._broken.update(broken_attributes(best))
        if self.form in _ONE_ORDER:
            return _ONE_ORDER[self.form](best)
        if self.form == "html":
            return format_figure(self._count - 1, self.first + self._count, best)
        if self.form == "json":
            return format_json(orders)
        if best.logprob is None and (self.form == "nbest" or self.weighted):
            raise InputError(f"{self.form} needs probabilities; get the orders from model.nbest")
        if self.form == "nbest":
            return format_nbest(self.first + self._count - 1, orders)
        from reorder.structs import pack  # late, because it imports numba

        return self._lattice(pack(orders, self.weighted))

    def _lattice(self, lattice: Lattice) -> str:
        if self.form == "fst":
            return format_fst(lattice)
        if self.form != "plf":
            raise InputError(f"a lattice is written as plf or fst, not as {self.form}")
        self._long_jumps += lattice.longest_jump > MOSES_MAX_JUMP
        self._longest_jump = max(self._longest_jump, lattice.longest_jump)
        return format_plf(lattice)
