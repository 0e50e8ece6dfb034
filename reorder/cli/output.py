"""The choices of `--output`, and where their lines go."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.core.permutation import Reordering
from reorder.formats.atomic import atomic_file
from reorder.formats.brackets import format_tree
from reorder.formats.json_lines import format_json
from reorder.formats.moses import format_nbest
from reorder.formats.order import format_indices


class Format(NamedTuple):
    """How to write one sentence, given its number and its orders, best first."""

    render: Callable[[int, Sequence[Reordering]], str]
    default_k: int | None = None  # None for a format that holds one order and no probability


FORMATS = {
    "text": Format(lambda _, orders: orders[0].text),
    "order": Format(lambda _, orders: format_indices(orders[0].order)),
    "positions": Format(lambda _, orders: format_indices(orders[0].positions)),
    "tree": Format(lambda _, orders: format_tree(orders[0])),
    "json": Format(lambda _, orders: format_json(orders), default_k=1),
    "nbest": Format(format_nbest, default_k=10),
}


def add_output(parser: argparse.ArgumentParser, formats: Iterable[str]) -> None:
    """`--output` and `-o`."""
    choices = list(formats)
    parser.add_argument(
        "--output",
        choices=choices,
        default="text",
        metavar="FORMAT",
        help=f"{', '.join(choices)} (default: text)",
    )
    parser.add_argument(
        "-o",
        dest="destination",
        metavar="FILE",
        help="write to FILE, which appears only when it is complete (default: standard output)",
    )


@contextmanager
def line_writer(destination: str | None) -> Iterator[Callable[[Iterable[str]], None]]:
    """A function that writes lines in UTF-8, whatever the locale, and sends them on at once."""
    to_file = destination not in (None, "-")
    with atomic_file(str(destination)) if to_file else nullcontext(sys.stdout.buffer) as stream:

        def write(lines: Iterable[str]) -> None:
            try:
                stream.writelines(f"{line}\n".encode() for line in lines)
                stream.flush()
            except OSError as error:
                if to_file or isinstance(error, BrokenPipeError):
                    raise
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
                raise InputError(
                    f"standard output: cannot be written ({error.strerror}); make room, or use -o"
                ) from None

        yield write
