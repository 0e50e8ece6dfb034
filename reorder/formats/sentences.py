"""Sentences from tokenized text or from CoNLL-U, told apart by their content."""

import re
import sys
from collections.abc import Iterator
from itertools import chain
from typing import Any

from reorder.core.sentence import Sentence
from reorder.formats.conllu import SENTENCE_COMMENT, parse_conllu
from reorder.formats.lines import Source, read_blocks, source_name

INPUT_FORMATS = ("auto", "text", "conllu")
EVERYTHING = range(sys.maxsize)

_CONLLU_NAME = re.compile(r"\.conllu(\.gz)?$", re.IGNORECASE)
_METADATA = re.compile(r"#\s*(newdoc|newpar|sent_id|[\w.:-]+( id)?\s*=)")
_FIRST_ROW = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){5}\t([0-9]+|_)(\t|$)")
_MAX_HEADER = 10_000  # lines


def numbered_blocks(
    source: Source, encoding: str, form: str, part: range = EVERYTHING
) -> Iterator[list[tuple[int, Sentence]]]:
    """Sentences in blocks as they arrive, each with the number of its first line.

    Only those in `part`, which counts sentences from 0. Text outside it is not split into words.
    """
    count = 0
    for block in _records(source, encoding, form):
        first = max(part.start - count, 0)
        if own := block[first : part.stop - count]:
            is_text = isinstance(own[0], str)
            yield list(enumerate(map(Sentence.split, own), count + first + 1)) if is_text else own
        count += len(block)
        if count >= part.stop:
            return


def count_sentences(source: Source, encoding: str, form: str) -> int:
    """How many `numbered_blocks` would give."""
    return sum(map(len, _records(source, encoding, form)))


def _records(source: Source, encoding: str, form: str) -> Iterator[list[Any]]:
    """Blocks of numbered sentences for CoNLL-U, and of lines for text."""
    name, blocks = source_name(source), read_blocks(source, encoding)
    if form == "auto":
        head = next(blocks, [])
        while _is_header(head) and (more := next(blocks, None)):
            head += more
        form = "conllu" if _CONLLU_NAME.search(name) or _is_conllu(head) else "text"
        blocks = chain([head], blocks)
    return parse_conllu(name, blocks) if form == "conllu" else blocks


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
