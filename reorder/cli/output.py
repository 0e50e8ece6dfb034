"""The choices of `--output`: from each sentence's orders to its record."""

import argparse
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from reorder.cli.lines import line_writer
from reorder.cli.options import add_destination
from reorder.core.errors import InputError
from reorder.core.permutation import Reordering
from reorder.formats.brackets import format_tree
from reorder.formats.conllu_writer import format_conllu
from reorder.formats.fst import SymbolTable, format_fst
from reorder.formats.html_page import format_figure, page_end, page_start
from reorder.formats.json_lines import format_json
from reorder.formats.moses import format_nbest
from reorder.formats.order import format_indices
from reorder.formats.plf import MOSES_MAX_JUMP, format_plf
from reorder.syntax.seed_words import marked_words

logger = logging.getLogger(__name__)

_ONE_ORDER: dict[str, Callable[[Reordering], str]] = {
    "text": lambda best: best.text,
    "order": lambda best: format_indices(best.order),
    "positions": lambda best: format_indices(best.positions),
    "tree": format_tree,
    "conllu": format_conllu,
}
# The formats that hold several scored orders, and how many unless -k says.
DEFAULT_K = {"json": 1, "nbest": 10, "plf": 100, "fst": 100}


def add_output(parser: argparse.ArgumentParser) -> None:
    """The flags that `record_writer` reads."""
    choices = [*_ONE_ORDER, *DEFAULT_K, "html"]
    parser.add_argument(
        "--output",
        choices=choices,
        default="text",
        metavar="FORMAT",
        help=f"{', '.join(choices)} (default: text)",
    )
    add_destination(parser)
    parser.add_argument(
        "--weighted",
        action="store_true",
        help="plf and fst: make each path's weight its order's probability",
    )
    parser.add_argument("--symbols", metavar="FILE", help="fst: write the symbol table to FILE")


@contextmanager
def record_writer(
    options: argparse.Namespace, first: int = 0
) -> Iterator[Callable[[Iterable[Sequence[Reordering]]], None]]:
    """A function that writes a record for each sentence, given its orders, best first.

    Where records are numbered, it is from `first`.
    """
    if options.weighted and options.output not in ("plf", "fst"):
        raise InputError("--weighted is for lattices; add --output plf or --output fst")
    if options.symbols and options.output != "fst":
        raise InputError("--symbols is for OpenFst; add --output fst")
    seeds, no_articles = (getattr(options, flag, False) for flag in ("seed_words", "drop_articles"))
    if (seeds or no_articles) and options.output != "text":
        logger.warning("--seed-words and --drop-articles change --output text only")
        seeds = no_articles = False
    renderer, symbols = _Renderer(options.output, options.weighted, first), SymbolTable()
    with ExitStack() as files:
        write = files.enter_context(line_writer(options.destination))
        write_symbols = options.symbols and files.enter_context(line_writer(options.symbols))

        def records(results: Iterable[Sequence[Reordering]]) -> Iterator[str]:
            for orders in results:
                if write_symbols:
                    write_symbols(symbols.new_lines(orders[0].source))
                record = renderer.render(orders)
                if seeds or no_articles:
                    record = " ".join(marked_words(orders[0], seeds, no_articles))
                yield record

        write([page_start()] * (options.output == "html"))
        yield lambda results: write(records(results))
        write([page_end(renderer.count)] * (options.output == "html"))
    renderer.warn_of_jumps()


class _Renderer:
    """Numbers the records, and warns of what a reader of them should know."""

    def __init__(self, form: str, weighted: bool, first: int) -> None:
        self._form, self._weighted, self._first = form, weighted, first
        self.count = self._long_jumps = self._longest_jump = 0

    def render(self, orders: Sequence[Reordering]) -> str:
        self.count += 1
        if not orders[0].exact:
            logger.warning(
                "sentence %d: the search ran out of its budget at a head with many dependents; "
                "its orders are the best found",
                self._first + self.count,
            )
        if self._form in _ONE_ORDER:
            return _ONE_ORDER[self._form](orders[0])
        if self._form == "html":
            return format_figure(self.count - 1, self._first + self.count, orders[0])
        if self._form == "json":
            return format_json(orders)
        if self._form == "nbest":
            return format_nbest(self._first + self.count - 1, orders)
        from reorder.structs import pack  # late, because it imports numba

        lattice = pack(orders, self._weighted)
        if self._form == "fst":
            return format_fst(lattice)
        jump = lattice.longest_jump
        self._long_jumps += jump > MOSES_MAX_JUMP
        self._longest_jump = max(self._longest_jump, jump)
        return format_plf(lattice)

    def warn_of_jumps(self) -> None:
        if self._long_jumps:
            logger.warning(
                "%d of %d lattices have an edge that jumps more than %d nodes, which Moses "
                "rejects; run it with -max-phrase-length %d, or lower -k",
                *(self._long_jumps, self.count, MOSES_MAX_JUMP, self._longest_jump),
            )
