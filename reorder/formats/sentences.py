"""Sentences from tokenized text or from CoNLL-U, told apart by their content."""

import re
from collections.abc import Iterator
from itertools import chain

from reorder.core.sentence import Sentence
from reorder.formats.conllu import SENTENCE_COMMENT, parse_conllu
from reorder.formats.lines import Source, read_blocks, source_name

INPUT_FORMATS = ("auto", "text", "conllu")

_CONLLU_NAME = re.compile(r"\.conllu(\.gz)?$", re.IGNORECASE)
_METADATA = re.compile(r"#\s*(newdoc|newpar|sent_id|[\w.:-]+( id)?\s*=)")
_FIRST_ROW = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){5}\t([0-9]+|_)(\t|$)")
_MAX_HEADER = 10_000  # lines


def numbered_blocks(
    source: Source, encoding: str, form: str
) -> Iterator[list[tuple[int, Sentence]]]:
    """Sentences in blocks as they arrive, each with the number of its first line."""
    name, blocks = source_name(source), read_blocks(source, encoding)
    if form == "auto":
        head = next(blocks, [])
        while _is_header(head) and (more := next(blocks, None)):
            head += more
        form = "conllu" if _CONLLU_NAME.search(name) or _is_conllu(head) else "text"
        blocks = chain([head], blocks)
    if form == "conllu":
        yield from parse_conllu(name, blocks)
        return
    count = 0
    for lines in blocks:
        yield list(enumerate(map(Sentence.split, lines), count + 1))
        count += len(lines)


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
