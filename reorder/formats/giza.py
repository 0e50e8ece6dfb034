"""GIZA++'s `A3.final`: a header, the target, then the source as `NULL ({ 3 }) word ({ 1 2 })`."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from reorder.core.errors import InputError, error_at, located
from reorder.core.sentence import split_words

_HEADER = re.compile(r"#\s*Sentence\s+pair\s+\(\d+\)")
_SHAPE = "a GIZA++ file has a header, a sentence, and a line such as NULL ({ }) word ({ 1 2 })"


class Pair(NamedTuple):
    """Links are source-target, counted from 0. `line` is the third of the three."""

    line: int
    source: tuple[str, ...]
    target: tuple[str, ...]
    links: list[tuple[int, int]]


def is_header(line: str) -> bool:
    """Whether a pair starts here."""
    return _HEADER.match(line.lstrip()) is not None


def parse_pairs(name: str, lines: Iterable[str]) -> Iterator[Pair]:
    """`name` is the file's, for messages."""
    numbered = enumerate(lines, 1)
    for number, header in numbered:
        if not header.strip():
            continue
        (_, target), (last, source) = (next(numbered, (0, "")) for _ in range(2))
        if not is_header(header) or not last:
            raise error_at(name, number, f"no whole sentence pair starts here; {_SHAPE}")
        with located(name, last):
            words, links = _parse_source(source)
        yield Pair(last, words, split_words(target), links)


def _parse_source(line: str) -> tuple[tuple[str, ...], list[tuple[int, int]]]:
    """Read by place, not by pattern, because `({` can be a word too."""
    words: list[str] = []
    links = []
    fields = iter(split_words(line))
    for word in fields:
        field = next(fields, "")
        if field != "({":
            raise InputError(f"word {len(words)} has no list of links; {_SHAPE}")
        while (field := next(fields, "")) != "})":
            if not (field.isascii() and field.isdecimal() and len(field) < 10 and int(field)):
                raise InputError(f"word {len(words)} has a damaged list of links; {_SHAPE}")
            if words:
                links.append((len(words) - 1, int(field) - 1))
        words.append(word)
    if words[:1] != ["NULL"]:
        raise InputError(f"the line does not start with NULL; {_SHAPE}")
    return tuple(words[1:]), links
