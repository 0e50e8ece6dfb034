"""Sentences together with their links."""

from collections.abc import Iterator, Sized
from typing import TypeVar

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.errors import InputError, error_at
from reorder.formats.lines import Source, in_step, source_name
from reorder.formats.pharaoh import read_links
from reorder.formats.text import read_text

Words = TypeVar("Words", bound=Sized)


def with_links(
    source: Source,
    records: Iterator[Words],
    links: Source,
    encoding: str = "utf-8",
    target: Source | None = None,
) -> Iterator[tuple[Alignment, Words]]:
    """Pair the sentences, or orders, read from `source` with their lines in `links`.

    Links are checked against each record's length, and against the text `target` if it is given.
    """
    files = [(source, records), (links, read_links(links, encoding))]
    if target is not None:
        files.append((target, read_text(target, encoding)))
    rows = in_step(*files)
    for number, (record, alignment, *translation) in enumerate(rows, 1):
        try:
            alignment.check_range(len(record), *map(len, translation))
        except InputError as error:
            for _ in rows:  # a missing line also puts links out of range, and is the real fault
                pass
            raise error_at(source_name(links), number, error) from None
        yield alignment, record


def read_corpus(
    stem: str, source: str, target: str, encoding: str = "utf-8"
) -> Iterator[AlignedSentence]:
    """The files STEM.source, STEM.target and STEM.align. The target side only checks the links."""
    text = f"{stem}.{source}"
    pairs = with_links(
        text, read_text(text, encoding), f"{stem}.align", encoding, f"{stem}.{target}"
    )
    return (AlignedSentence(sentence, alignment) for alignment, sentence in pairs)
