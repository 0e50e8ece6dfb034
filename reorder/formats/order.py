"""Orders as lader and Google's preorderer print them: the source index of each output word."""

import re
from collections.abc import Iterator, Sequence
from operator import itemgetter

from reorder.core.errors import InputError, located, quoted
from reorder.core.permutation import Permutation
from reorder.core.sentence import MAX_WORDS
from reorder.formats.files.lines import Source, read_lines, source_name

_INDEX = re.compile(r"[0-9]{1,9}")
_NUMERALS = list(map(str, range(MAX_WORDS)))


def format_indices(indices: Sequence[int]) -> str:
    """An order, or positions, as one line."""
    try:  # which is quicker than `str` of each
        return " ".join(itemgetter(*indices)(_NUMERALS) if len(indices) > 1 else map(str, indices))
    except IndexError:
        return " ".join(map(str, indices))


def parse_order(line: str) -> Permutation:
    """The permutation on one line."""
    fields = line.split()
    for field in fields:
        if not _INDEX.fullmatch(field):
            raise InputError(
                f"{quoted(field)} is not a word index; "
                "make the file with `reorder apply --output order`"
            )
    return Permutation(tuple(map(int, fields)))


def read_orders(source: Source, encoding: str = "utf-8") -> Iterator[Permutation]:
    """One permutation for each line."""
    for number, line in enumerate(read_lines(source, encoding), 1):
        with located(source_name(source), number):
            permutation = parse_order(line)
        yield permutation
