"""Sentences from tokenized text, a treebank or a parallel file, told apart by their content."""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Sentence, split_words
from reorder.formats import giza
from reorder.formats.conllu import SENTENCE_COMMENT, parse_conllu
from reorder.formats.lines import Source, in_blocks, read_blocks, source_name
from reorder.formats.parallel import annotations_of, layout_of, split_pair
from reorder.formats.treebank import parse_trees
from reorder.syntax.heads import dependencies
from reorder.text.tokenizing import Split

INPUT_FORMATS = ("auto", "text", "conllu", "bitext", "tsv", "giza", "annot", "brackets")
# "auto" for a file that comes with links. Without those, `|||` is as likely to be a word.
ANY = "any"
# "auto" for a model that needs trees, or reads tags: brackets or tabs then mean what they seem.
PARSED, TAGGED = "parsed", "tagged"
EVERYTHING = range(sys.maxsize)

_ENDING = re.compile(r"\.(conllu|annot|ptb|mrg)(\.gz)?$", re.IGNORECASE)
_FIRST_BRACKET = re.compile(r"\s*\(\s*(\(|[A-Z][^\s()]*\s*\()")
_METADATA = re.compile(r"#\s*(newdoc|newpar|sent_id|[\w.:-]+( id)?\s*=)")
_FIRST_ROW = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){5}\t([0-9]+|_)(\t|$)")
_MAX_HEADER = 10_000  # lines
_PAIRS_A_BLOCK, _TREES_A_BLOCK = 1000, 100

Numbered = tuple[int, Sentence]


def line_parser(split: Split) -> Callable[[str], Sentence]:
    """A `parse` for `numbered_blocks`."""
    return Sentence.split if split is split_words else lambda line: Sentence(split(line))


def numbered_blocks(
    source: Source,
    encoding: str,
    form: str,
    part: range = EVERYTHING,
    parse: Callable[[str], Sentence] = Sentence.split,
) -> Iterator[list[Numbered]]:
    """Sentences in blocks as they arrive, each with the number of its first line.

    Only those in `part`, which counts sentences from 0. `parse` reads a line of text, or the source
    side of one, and is not called outside `part`.
    """
    form, blocks = _records(source, encoding, form)
    count = 0
    for block in blocks:
        first = max(part.start - count, 0)
        own = block[first : part.stop - count]
        if form in ("conllu", "giza", "brackets"):
            yield own
        else:
            yield from _parsed(source_name(source), own, count + first + 1, form, parse)
        count += len(block)
        if count >= part.stop:
            return


def read_sentences(
    source: Source, encoding: str, form: str, parse: Callable[[str], Sentence] = Sentence.split
) -> Iterator[Sentence]:
    """The same, one at a time."""
    return (
        sentence
        for block in numbered_blocks(source, encoding, form, parse=parse)
        for _, sentence in block
    )


def count_sentences(source: Source, encoding: str, form: str) -> int:
    """How many `numbered_blocks` would give."""
    return sum(map(len, _records(source, encoding, form)[1]))


def _parsed(
    name: str, lines: list[str], first: int, form: str, parse: Callable[[str], Sentence]
) -> Iterator[list[Numbered]]:
    block: list[Numbered] = []
    for number, line in enumerate(lines, first):
        try:
            if form == "text":
                block.append((number, parse(line)))
            else:
                words, target = split_pair(line, form)
                sentence = parse(" ".join(words))
                if parse == Sentence.split:  # a raw target's spaces do not give its length
                    sentence = sentence.with_target_length(target)
                if form == "annot" and sentence.tokens == words:
                    sentence = replace(sentence, annotations=annotations_of(line))
                block.append((number, sentence))
        except InputError as error:
            yield block  # what came before a fault is not lost
            raise error_at(name, number, error) from None
    yield block


def _records(source: Source, encoding: str, form: str) -> tuple[str, Iterator[list[Any]]]:
    """The form, and blocks of its lines or, where a sentence has several, of numbered sentences."""
    if form not in (*INPUT_FORMATS, ANY, PARSED, TAGGED):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(INPUT_FORMATS)}")
    name, blocks = source_name(source), read_blocks(source, encoding)
    if form not in INPUT_FORMATS[1:]:
        head = next(blocks, [])
        while _is_header(head) and (more := next(blocks, None)):
            head += more
        form = _form_of(name, head, form)
        blocks = chain([head], blocks)
    if form == "giza":
        pairs = giza.parse_pairs(name, chain.from_iterable(blocks))
        numbered = (
            (pair.line - 2, Sentence(pair.source).with_target_length(pair.target)) for pair in pairs
        )
        return form, in_blocks(numbered, _PAIRS_A_BLOCK)
    if form == "brackets":
        trees = _bracketed(name, chain.from_iterable(blocks))
        return form, in_blocks(trees, _TREES_A_BLOCK)
    return form, parse_conllu(name, blocks) if form == "conllu" else blocks


def _form_of(name: str, head: list[str], hint: str) -> str:
    if _is_conllu(head):
        return "conllu"
    if ending := _ENDING.search(name):
        return ending[1].lower() if ending[1].lower() in INPUT_FORMATS else "brackets"
    if hint == PARSED and _FIRST_BRACKET.match(" ".join(head[:50])):
        return "brackets"
    layout = layout_of(head) if hint in (ANY, TAGGED) else None
    return layout if layout and (hint == ANY or layout == "annot") else "text"


def _bracketed(name: str, lines: Iterator[str]) -> Iterator[Numbered]:
    for line, words, phrases in parse_trees(name, lines):
        yield line, Sentence(words, dependencies(phrases), phrases=phrases, derived=True)


def _is_header(lines: list[str]) -> bool:
    """Only lines such as `# key = value` are worth waiting on; other text is answered at once."""
    comments = all(line.startswith("#") or not line for line in lines)
    return comments and len(lines) < _MAX_HEADER and any(map(_METADATA.match, lines))


def _is_conllu(lines: list[str]) -> bool:
    for line in lines:
        if SENTENCE_COMMENT.match(line):
            return True
        if line.strip() and not line.startswith("#"):
            return _FIRST_ROW.match(line) is not None
    return False
