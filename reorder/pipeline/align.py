"""`reorder.align`."""

from reorder.alignment.eflomal import both_directions
from reorder.alignment.symmetrize import METHODS
from reorder.core.alignment import Alignment
from reorder.core.settings import check_choices
from reorder.formats.output import Destination, write_lines
from reorder.formats.pairs import PairReader
from reorder.formats.reader import Sentences


def align(
    sources: Sentences,
    targets: Sentences | None = None,
    file: Destination = None,
    *,
    method: str = "intersection",
) -> list[Alignment]:
    """Link the words of a parallel text.

    Args:
        sources, targets: paths, open files, lists, or what `reorder.read` gives. With no
            `targets`, `sources` is a file of source ||| target lines.
        file: write Pharaoh lines there as they come, and return none. "-" is standard output.
        method: how eflomal's two directions are joined, as for `reorder.symmetrize`.

    Example:
        >>> links = reorder.align("toy/train.src", "toy/train.tgt")
        >>> len(links)
        300
    """
    check_choices("method", method, tuple(METHODS))
    pairs = PairReader.of(sources, targets)
    links = (METHODS[method](*directions) for directions in both_directions(pairs))
    if file is None:
        return list(links)
    write_lines(links, file)
    return []
