"""Lattices as OpenFst text acceptors."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from reorder.core.lattice import Lattice
from reorder.core.sentence import Sentence
from reorder.formats.files.output import writing
from reorder.formats.files.text import unbroken


def fst_labels(sentence: Sentence) -> list[str]:
    """`index:word` for each word. The index keeps repeated words, and the word `<eps>`, apart."""
    return [f"{index}:{unbroken(token)}" for index, token in enumerate(sentence.tokens)]


def format_fst(lattice: Lattice) -> str:
    """`from to label [-log p]` for each arc, then the final state and a blank line."""
    labels = fst_labels(lattice.source)
    arcs = (
        f"{arc.start}\t{arc.end}\t{labels[arc.word]}"
        + (f"\t{0.0 - arc.logprob:.9g}" if lattice.weighted else "")
        for arc in lattice.arcs
    )
    return "\n".join([*arcs, str(lattice.states - 1), ""])


def write_acceptors(folder: Path, numbers: Iterator[int], acceptors: Iterable[str]) -> None:
    """Each into a file of its own, since `fstcompile` reads one a file. The names sort in order."""
    for acceptor in acceptors:
        with writing(folder.parent):
            (folder / f"{next(numbers):09}.txt").write_bytes(acceptor.encode())


class SymbolTable:
    """The table that `fstcompile --isymbols` needs, written as new labels turn up."""

    def __init__(self) -> None:
        self._known: set[str] = set()

    def new_lines(self, labels: Iterable[str]) -> Iterator[str]:
        """The table's next lines; the very first gives `<eps>` the number 0."""
        for label in ("<eps>", *labels):
            if label not in self._known:
                yield f"{label}\t{len(self._known)}"
                self._known.add(label)
