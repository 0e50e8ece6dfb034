"""Sentences from tokenized text, a treebank or a parallel file."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Origin, Sentence, split_words, unchecked_sentence
from reorder.formats.files.lines import Source, check_line, identity, in_blocks, parsed_blocks
from reorder.formats.inputs.kinds import PARALLEL, OpenFile, open_file
from reorder.formats.tables.parallel import split_annot
from reorder.formats.tables.records import Record, TableOptions, Unread
from reorder.formats.tables.tagged import tagged_sentences
from reorder.formats.trees.conllu import parse_conllu
from reorder.formats.trees.treebank import parse_trees
from reorder.syntax.heads import dependencies
from reorder.text.tokenizing import Split

EVERYTHING = range(sys.maxsize)

Numbered = tuple[int, Sentence]
Parse = Callable[[str], Sentence]


def line_parser(split: Split) -> Parse:
    """A `parse` for `numbered_blocks`."""
    if split is split_words:
        return Sentence.split
    return lambda line: unchecked_sentence(split(line), raw=line)


def numbered_blocks(
    source: Source,
    encoding: str,
    form: str,
    part: range = EVERYTHING,
    parse: Parse = Sentence.split,
    table: TableOptions | None = None,
    keep: bool = False,
    whole: bool = True,
) -> Iterator[list[Numbered]]:
    """Sentences in blocks as they arrive, each with the number of its first line.

    Only those in `part`, which counts sentences from 0. `parse` reads a line of text, or the source
    side of one, and is not called outside `part`; `whole` says that it keeps all of the line. With
    `keep`, a sentence that cannot be read comes with its `Fault`, in place of an error.
    """
    file, count = open_file(source, encoding, form, table, lenient=keep), 0
    found = identity(source)
    origin = Origin(found, file.kind if whole and part == EVERYTHING else None) if found else None
    for items in _items(file, keep):
        first = max(part.start - count, 0)
        block: list[Numbered] = []
        for number, item in enumerate(items[first : part.stop - count], count + first + 1):
            line, sentence = _sentence(file, number, item, parse, keep)
            if sentence.fault and not keep:
                yield block  # what came before a fault is not lost
                raise InputError(sentence.fault.message)
            sentence.note_origin(origin)
            block.append((line, sentence))
        yield block
        count += len(items)
        if count >= part.stop:
            return


def read_sentences(
    source: Source,
    encoding: str,
    form: str,
    parse: Parse = Sentence.split,
    table: TableOptions | None = None,
) -> Iterator[Sentence]:
    """The sentences of `numbered_blocks`, one at a time."""
    blocks = numbered_blocks(source, encoding, form, EVERYTHING, parse, table)
    return (sentence for block in blocks for _, sentence in block)


def count_sentences(
    source: Source, encoding: str, form: str, table: TableOptions | None = None, keep: bool = False
) -> int:
    """How many sentences `numbered_blocks` would give, those with a fault included."""
    return sum(map(len, _items(open_file(source, encoding, form, table, lenient=keep), keep)))


def _items(file: OpenFile, keep: bool) -> Iterator[list[Any]]:
    """Blocks of its lines, its records or its numbered sentences, and what is `Unread`."""
    if file.kind == "tmx":  # whose lines say nothing of where its units end
        return in_blocks(file.records_or_faults(file.lines(), 1))
    if file.kind in PARALLEL:
        return parsed_blocks(partial(file.records_or_faults, sides=1), file.blocks)
    if file.kind == "tagged":
        parse = partial(tagged_sentences, file.name, file.head, options=file.options)
        return parsed_blocks(parse, file.blocks)
    if file.kind == "brackets":
        return parsed_blocks(partial(_trees_apart if keep else _bracketed, file), file.blocks)
    return parse_conllu(file.name, file.blocks, keep) if file.kind == "conllu" else file.blocks


def _sentence(file: OpenFile, number: int, item: Any, parse: Parse, keep: bool) -> Numbered:
    """One of `_items` as a sentence, which may have a fault. `number` is a plain line's."""
    text, sentence = item, None
    if isinstance(item, str):  # first, as it is the commonest
        pass
    elif isinstance(item, Unread):
        return item.line, Sentence.kept(item.text, error_at(file.name, item.line, item.reason))
    elif isinstance(item, Record):
        number, text = item.line, item.source
    else:
        number, sentence = item
        text = " ".join(sentence.tokens)
    try:
        if keep:
            check_line(text)
        return number, _parsed(file.kind, item, parse) if sentence is None else sentence
    except InputError as error:
        return number, Sentence.kept(text, error_at(file.name, number, error))


def _parsed(kind: str, item: Any, parse: Parse) -> Sentence:
    if kind == "text":
        return parse(item)
    if kind == "annot":
        words, annotations = split_annot(item)
        sentence = parse(" ".join(words))
        return replace(sentence, annotations=annotations) if sentence.tokens == words else sentence
    sentence = parse(item.source)
    if parse == Sentence.split and item.target is not None:  # a raw target's length is not known
        return sentence.with_target_length(split_words(item.target))
    return sentence


def _bracketed(file: OpenFile, lines: Iterator[str], first: int = 1) -> Iterator[Numbered]:
    unread = "empty elements, nodes such as ID and CODE, and lines between trees"
    say = partial(file.options.warn, f"{file.name} is read as brackets; not read: {unread}")
    for line, words, phrases in parse_trees(file.name, lines, first, say):
        yield line, Sentence(words, dependencies(phrases), phrases=phrases, derived=True)


def _trees_apart(file: OpenFile, lines: Iterator[str]) -> Iterator[Numbered]:
    """`_bracketed` for `keep`. A tree starts where a line starts with a bracket."""
    start = 0

    def tree_start(numbered: tuple[int, str]) -> int:
        nonlocal start
        start = numbered[0] if numbered[1].startswith("(") or not start else start
        return start

    for first, group in groupby(enumerate(lines, 1), tree_start):
        tree = [line for _, line in group]
        try:
            yield from list(_bracketed(file, iter(tree), first))
        except InputError as error:
            yield first, Sentence.kept(" ".join(filter(None, tree)), error)
