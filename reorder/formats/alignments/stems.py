"""The files that a corpus's stem names."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.formats.alignments.links import holds_sentences
from reorder.formats.files.lines import ENDINGS
from reorder.formats.files.names import without_ending
from reorder.formats.files.text import read_text
from reorder.formats.inputs.kinds import ANY, open_file
from reorder.formats.options import TableOptions

_LINKS = ("align", "gold", "A3.final")
_TABLES = ("tsv", "csv", "jsonl", "tmx")


def find_corpus(
    stem: str,
    source: str | None,
    target: str | None,
    encoding: str = "utf-8",
    table: TableOptions | None = None,
) -> tuple[str, str | None, str]:
    """The files of the source, the target and the links. No target means it is with the source.

    `docs/formats.md` lists the names that are tried. Each may also have a compression's ending.
    """
    stem = os.fspath(stem)
    links = existing(*(f"{stem}.{end}" for end in _LINKS))
    text = source and existing(f"{stem}.{source}")
    if not text or not links:
        if source and stem.endswith(f".{source}") and existing(stem):
            raise InputError(f"{stem} is one file of a corpus; name the stem, without .{source}")
        if whole := existing(stem, *(f"{stem}.{end}" for end in _TABLES)):
            beside = links or existing(*(f"{without_ending(whole)}.{end}" for end in _LINKS))
            if beside and not holds_sentences(whole, encoding, table):
                return whole, None, beside
            return whole, None, whole
        if bitext := existing(f"{stem}.src-tgt", f"{stem}.{source}-{target}"):
            return bitext, None, links or f"{stem}.align"
        if not text and (annot := existing(f"{stem}.annot")):
            return annot, target and existing(f"{stem}.{target}"), links or f"{stem}.align"
        if not text and (giza := existing(f"{stem}.A3.final")):
            return giza, None, giza
    if not source or not target:
        raise InputError(
            f"missing settings: data.source, data.target. There is no {stem}, {stem}.tsv or "
            f"{stem}.src-tgt, so give the endings of the two texts, as in data.source=en "
            "data.target=ja"
        )
    translation = existing(f"{stem}.{target}") or f"{stem}.{target}"
    return text or f"{stem}.{source}", translation, links or f"{stem}.align"


def read_targets(
    stem: str, source: str | None, target: str | None, encoding: str, table: TableOptions
) -> Iterator[tuple[str, ...]]:
    """The target side of the corpus that `read_corpus` has checked."""
    table = table.for_languages(source, target)
    text, translation, _ = find_corpus(stem, source, target, encoding, table)
    if translation:
        return (sentence.tokens for sentence in read_text(translation, encoding))
    file = open_file(text, encoding, ANY, replace(table, sides=2))
    if not file.format.is_parallel:
        raise InputError(f"{text} has no target side; name its ending with data.target")
    return (split_words(record.target or "") for record in file.sides())


def existing(*paths: str) -> str | None:
    """The first that is a file, as it is or compressed."""
    names = map("".join, product(paths, ("", *ENDINGS)))
    return next((name for name in names if os.path.exists(name) and not os.path.isdir(name)), None)
