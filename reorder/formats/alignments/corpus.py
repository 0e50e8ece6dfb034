"""Sentences together with their links."""

import logging
import os
from collections.abc import Iterator, Sized
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TypeVar

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.errors import InputError, error_at, located
from reorder.core.requirements import Requirements
from reorder.core.sentence import split_words
from reorder.formats.alignments.conventions import DIRECTIONS, LinkOptions, Row, choose_reading
from reorder.formats.alignments.links import WrittenLinks, read_written_links
from reorder.formats.alignments.stems import existing, find_corpus
from reorder.formats.files.lines import Source, in_step, read_lines, source_name
from reorder.formats.inputs.kinds import ANY
from reorder.formats.inputs.reader import numbered_sentences
from reorder.formats.options import TableOptions
from reorder.formats.trees.propositions import with_own_roles
from reorder.formats.trees.syntax import SyntaxFiles
from reorder.text.tokenizing import Split

Words = TypeVar("Words", bound=Sized)

_UNSTATED, _WORDS_ALONE = LinkOptions(), Requirements()
_EVIDENCE = 5000  # sentences that are looked at to tell how the links are counted

logger = logging.getLogger(__name__)


def with_links(
    source: Source,
    records: Iterator[Words],
    links: Source,
    encoding: str = "utf-8",
    target: Source | None = None,
    options: LinkOptions = _UNSTATED,
    split: Split = split_words,
) -> Iterator[tuple[Alignment, Words]]:
    """Pair the sentences, or orders, read from `source` with their links, in any layout.

    Links are checked against each record's length, and against the text `target` if it is given.
    `split` finds that one's words.
    """
    files: list[tuple[Source, Iterator[Any]]] = [
        (source, records),
        (links, read_written_links(links, encoding, options.table)),
    ]
    if target is not None:
        files.append((target, map(split, read_lines(target, encoding))))
    rows = (
        (_row(record, written, *translation), record)
        for record, written, *translation in in_step(*files)
    )
    return interpreted(source_name(links), rows, options)


def _row(record: Sized, written: WrittenLinks, translation: Sized | None = None) -> Row:
    target = getattr(record, "target_length", None) if translation is None else len(translation)
    return Row(written, len(record), target, getattr(record, "tokens", None))


def interpreted(
    name: str, rows: Iterator[tuple[Row, Words]], options: LinkOptions
) -> Iterator[tuple[Alignment, Words]]:
    """Each row's links, source-target and counted from 0. `name` is their file's."""
    head = list(islice(rows, _EVIDENCE))
    reading, told = choose_reading(name, [row for row, _ in head], options), options.possible
    for row, record in chain(head, rows):
        try:
            reading.check(row)
        except InputError as error:
            for _ in rows:  # a missing line also puts links out of range, and is the real fault
                pass
            flags = (
                options.spelt("first_index", 1 - reading.first_index),
                options.spelt("direction", DIRECTIONS[not reading.reversed]),
            )
            cure = f"; the links are read as {reading}. Mend them, or add {' or '.join(flags)}"
            message = f"{error}{cure * ('out of range' in str(error))}"
            raise error_at(name, row.written.line, message) from None
        if row.written.possible and not told:
            told = options.spelt("possible", "use")
            logger.warning("%s: possible links are ignored, unless you add %s", name, told)
        yield reading.alignment(row.written, options.possible == "use"), record


def read_corpus(
    stem: str,
    source: str | None,
    target: str | None,
    encoding: str = "utf-8",
    requires: Requirements = _WORDS_ALONE,
    options: LinkOptions = _UNSTATED,
    splits: tuple[Split, Split] = (split_words, split_words),
) -> Iterator[AlignedSentence]:
    """The corpus that `find_corpus` finds. The target side only checks the links.

    Where trees or tags are used, the sentences are those of STEM.source.conllu, if it exists. Where
    phrases are, they also get the trees of STEM.source.ptb and the roles of STEM.source.props.
    """
    options = replace(options, table=options.table.for_languages(source, target))
    text, translation, links = find_corpus(stem, source, target, encoding, options.table)
    if translation and not os.path.exists(translation) and _states_lengths(links, encoding):
        translation = None
    numbered = numbered_sentences(text, encoding, ANY, splits[0], options.table)
    sentences = (sentence for _, sentence in numbered)
    pairs = with_links(text, sentences, links, encoding, translation, options, splits[1])
    examples = (AlignedSentence(sentence, alignment) for alignment, sentence in pairs)
    if not requires.trees and not requires.tags:
        return examples
    treebank = existing(f"{stem}.{source}.conllu", f"{stem}.conllu") or f"{stem}.{source}.conllu"
    if not requires.phrases and not requires.roles:
        return _parsed(examples, text, treebank, encoding, requires.trees)
    brackets, roles = (
        existing(*(f"{start}.{end}" for start in (f"{stem}.{source}", stem) for end in ends))
        for ends in (("ptb", "mrg"), ("props",))
    )
    parsed = _parsed(examples, text, treebank, encoding, requires.trees and not brackets)
    return _with_syntax(parsed, SyntaxFiles(brackets, roles, encoding), treebank)


def _with_syntax(
    examples: Iterator[AlignedSentence], files: SyntaxFiles, treebank: str
) -> Iterator[AlignedSentence]:
    for number, example in enumerate(examples, 1):
        sentence = files(example.sentence)
        try:
            sentence = with_own_roles(sentence)
        except InputError as error:
            raise InputError(f"{treebank}, sentence {number}: {error}") from None
        yield AlignedSentence(sentence, example.alignment)
    files.check_ended()


def _states_lengths(links: str, encoding: str) -> bool:
    first = islice(read_written_links(links, encoding), 1) if os.path.isfile(links) else ()
    return any(written.lengths for written in first)


def _parsed(
    examples: Iterator[AlignedSentence], text: str, path: str, encoding: str, required: bool
) -> Iterator[AlignedSentence]:
    """One tree for each line of `text`. Parsers differ on whether an empty line gets one."""
    if not os.path.exists(path):
        if not required or not os.path.exists(text):
            yield from examples
            return
        raise InputError(
            f"{path}: no such file, and this experiment needs dependency trees; "
            f"parse {text} into CoNLL-U with a parser such as Stanza, UDPipe or spaCy"
        )
    numbered = numbered_sentences(path, encoding, "conllu", split_words, TableOptions())
    trees = ((line, sentence) for line, sentence in numbered if sentence.tokens)
    cure = "parse the tokenized text as it is, one sentence a line"
    for number, example in enumerate(examples, 1):
        if sentence := example.sentence:
            line, parsed = next(trees, (0, None))
            if parsed is None:
                raise InputError(f"{path} ends before line {number} of {text}; {cure}")
            if len(parsed) != len(sentence):
                sizes = f"{len(parsed)} words, and line {number} of {text} has {len(sentence)}"
                raise error_at(path, line, f"the tree has {sizes}; {cure}")
            if required:
                with located(path, line):
                    parsed.check_tree("this experiment")
            example = AlignedSentence(parsed, example.alignment)
        yield example
    for line, _ in trees:
        raise error_at(path, line, f"this tree has no line in {text}; {cure}")
