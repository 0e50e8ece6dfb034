"""The embeddings of an encoder that sums them, as one table that both kinds of file hold."""

from typing import NamedTuple

from torch import Tensor

from reorder.encoders.projected import ProjectedEncoder
from reorder.encoders.subword import SubwordEncoder
from reorder.text.subwords import END, START, UNKNOWN


class Table(NamedTuple):
    """Each piece's row, and the ids of the marks.

    If `as_last` is above 0, a word also has the row that lies so far after its last piece's.
    """

    rows: Tensor
    start: int
    end: int
    unknown: int
    as_last: int = 0


def table_of(encoder: SubwordEncoder) -> Table:
    """A transformer's embeddings are projected here, so that the file need not hold them."""
    if not isinstance(encoder, ProjectedEncoder):
        return Table(encoder.embedding.weight.detach(), START, END, UNKNOWN)
    rows, marks = encoder.projected_table(), encoder.vocabulary.blueprint
    return Table(rows, marks.start, marks.end, marks.unknown, len(rows) // 2)
