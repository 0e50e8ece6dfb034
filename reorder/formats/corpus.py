"""Sentences together with their links."""

import os
from collections.abc import Iterator, Sized
from typing import Literal, TypeVar

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.errors import InputError, error_at, located
from reorder.core.sentence import Sentence
from reorder.formats.conllu import parse_conllu
from reorder.formats.lines import Source, in_step, read_blocks, source_name
from reorder.formats.pharaoh import read_links
from reorder.formats.text import read_text

Trees = Literal["unused", "optional", "required"]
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
    stem: str, source: str, target: str, encoding: str = "utf-8", trees: Trees = "unused"
) -> Iterator[AlignedSentence]:
    """The files STEM.source, STEM.target and STEM.align. The target side only checks the links.

    Unless `trees` are unused, the sentences are those of STEM.source.conllu, if it exists.
    Each name may also end in .gz.
    """
    text, translation, links = (_or_gzipped(f"{stem}.{end}") for end in (source, target, "align"))
    sentences = read_text(text, encoding)
    if trees != "unused":
        sentences = _parsed(text, _or_gzipped(f"{stem}.{source}.conllu"), encoding, trees)
    pairs = with_links(text, sentences, links, encoding, translation)
    return (AlignedSentence(sentence, alignment) for alignment, sentence in pairs)


def _or_gzipped(path: str) -> str:
    return f"{path}.gz" if not os.path.exists(path) and os.path.exists(f"{path}.gz") else path


def _parsed(text: str, path: str, encoding: str, need: Trees) -> Iterator[Sentence]:
    """One tree for each line of `text`. Parsers differ on whether an empty line gets one."""
    plain = read_text(text, encoding)
    if not os.path.exists(path):
        if need == "optional" or not os.path.exists(text):
            yield from plain
            return
        raise InputError(
            f"{path}: no such file, and this experiment needs dependency trees; "
            f"parse {text} into CoNLL-U with a parser such as Stanza, UDPipe or spaCy"
        )
    blocks = parse_conllu(path, read_blocks(path, encoding))
    trees = (numbered for block in blocks for numbered in block if numbered[1].tokens)
    cure = "parse the tokenized text as it is, one sentence a line"
    for number, sentence in enumerate(plain, 1):
        if sentence.tokens:
            line, parsed = next(trees, (0, None))
            if parsed is None:
                raise InputError(f"{path} ends before line {number} of {text}; {cure}")
            if len(parsed) != len(sentence):
                sizes = f"{len(parsed)} words, and line {number} of {text} has {len(sentence)}"
                raise error_at(path, line, f"the tree has {sizes}; {cure}")
            if need == "required":
                with located(path, line):
                    parsed.check_tree("this experiment")
            sentence = parsed
        yield sentence
    for line, _ in trees:
        raise error_at(path, line, f"this tree has no line in {text}; {cure}")
