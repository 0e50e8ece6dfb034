"""Sentences from tokenized text, a treebank or a parallel file."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Sentence, split_words
from reorder.formats.conllu import parse_conllu
from reorder.formats.kinds import PARALLEL, OpenFile, open_file
from reorder.formats.lines import Source, parsed_blocks
from reorder.formats.parallel import split_annot
from reorder.formats.records import TableOptions
from reorder.formats.treebank import parse_trees
from reorder.syntax.heads import dependencies
from reorder.text.tokenizing import Split

EVERYTHING = range(sys.maxsize)

Numbered = tuple[int, Sentence]
Parse = Callable[[str], Sentence]


def line_parser(split: Split) -> Parse:
    """A `parse` for `numbered_blocks`."""
    return Sentence.split if split is split_words else lambda line: Sentence(split(line))


def numbered_blocks(
    source: Source,
    encoding: str,
    form: str,
    part: range = EVERYTHING,
    parse: Parse = Sentence.split,
    table: TableOptions | None = None,
) -> Iterator[list[Numbered]]:
    """Sentences in blocks as they arrive, each with the number of its first line.

    Only those in `part`, which counts sentences from 0. `parse` reads a line of text, or the source
    side of one, and is not called outside `part`.
    """
    file, count = open_file(source, encoding, form, table), 0
    for block in _items(file):
        first = max(part.start - count, 0)
        own = block[first : part.stop - count]
        if file.kind in ("conllu", "brackets"):
            yield own
        else:
            yield from _parsed(file, own, count + first + 1, parse)
        count += len(block)
        if count >= part.stop:
            return


def read_sentences(
    source: Source,
    encoding: str,
    form: str,
    parse: Parse = Sentence.split,
    table: TableOptions | None = None,
) -> Iterator[Sentence]:
    """The same, one at a time."""
    blocks = numbered_blocks(source, encoding, form, EVERYTHING, parse, table)
    return (sentence for block in blocks for _, sentence in block)


def count_sentences(
    source: Source, encoding: str, form: str, table: TableOptions | None = None
) -> int:
    """How many `numbered_blocks` would give."""
    return sum(map(len, _items(open_file(source, encoding, form, table))))


def _items(file: OpenFile) -> Iterator[list[Any]]:
    """Blocks of its lines, its records or, for a treebank, its numbered sentences."""
    if file.kind in PARALLEL:
        return parsed_blocks(partial(file.records, sides=1), file.blocks)
    if file.kind == "brackets":
        return parsed_blocks(partial(_bracketed, file.name), file.blocks)
    return parse_conllu(file.name, file.blocks) if file.kind == "conllu" else file.blocks


def _parsed(file: OpenFile, items: list[Any], first: int, parse: Parse) -> Iterator[list[Numbered]]:
    block: list[Numbered] = []
    for number, item in enumerate(items, first):
        try:
            if file.kind == "text":
                sentence = parse(item)
            elif file.kind == "annot":
                words, annotations = split_annot(item)
                if (sentence := parse(" ".join(words))).tokens == words:
                    sentence = replace(sentence, annotations=annotations)
            else:
                number, sentence = item.line, parse(item.source)
                # A raw target's spaces do not give its length.
                if parse == Sentence.split and item.target is not None:
                    sentence = sentence.with_target_length(split_words(item.target))
        except InputError as error:
            yield block  # what came before a fault is not lost
            raise error_at(file.name, getattr(item, "line", number), error) from None
        block.append((number, sentence))
    yield block


def _bracketed(name: str, lines: Iterator[str]) -> Iterator[Numbered]:
    for line, words, phrases in parse_trees(name, lines):
        yield line, Sentence(words, dependencies(phrases), phrases=phrases, derived=True)
