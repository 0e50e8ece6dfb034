"""GIZA++'s `A3.final`: a header, the target, then the source as `NULL ({ 3 }) word ({ 1 2 })`."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain

from reorder.core.errors import InputError, error_at, located
from reorder.core.sentence import split_words
from reorder.formats.options import TableOptions
from reorder.formats.records import ParsedAhead, Sides

_HEADER = re.compile(r"\s*#\s*Sentence\s+pair\s+\(([0-9]{1,18})\)")
_SHAPE = "a GIZA++ file has a header, a sentence, and a line such as NULL ({ }) word ({ 1 2 })"

_Numbered = Iterator[tuple[int, Sides]]


def is_header(line: str) -> bool:
    """Whether a pair starts here."""
    return _HEADER.match(line) is not None


class Giza(ParsedAhead):
    """Links are source-target, counted from 0. A record's line is the third of its three."""

    kind = "giza"

    def parse(self, lines: Iterator[str]) -> Iterator[Sides]:
        """The records in the order of their numbers, which MGIZA's threads do not keep."""
        pairs, due = _as_written(self.name, lines), 1
        for number, record in pairs:
            if number not in (due, 1):  # 1 starts a file that was joined on
                yield from _sorted(self.name, chain([(number, record)], pairs), due, self.options)
                return
            due = number + 1
            yield record


def _sorted(name: str, pairs: _Numbered, due: int, options: TableOptions) -> Iterator[Sides]:
    """Sort records that came out of order. They wait on disk, so that memory stays flat."""
    import sqlite3  # late, because few files need it, and not every Python has it

    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as store:
            store.execute("CREATE TABLE pairs (number, line, source, target, links)")
            rows = ((number, *record) for number, record in pairs)
            store.executemany("INSERT INTO pairs VALUES (?, ?, ?, ?, ?)", rows)
            for number, *fields in store.execute("SELECT * FROM pairs ORDER BY number, line"):
                record = Sides(*fields)
                if number > due == 1:
                    options.warn(f"{name}: pair 1 is missing, and it starts at pair {number}")
                elif number != due:
                    raise error_at(name, record.line - 2, _out_of_turn(number, due))
                due = number + 1
                yield record
    except sqlite3.Error as error:
        raise InputError(f"{name} cannot be sorted ({error}); make room in TMPDIR") from None


def _out_of_turn(number: int, due: int) -> str:
    if number < due:
        return f"pair {number} comes twice; join the parts of one run only"
    return (
        f"pair {due} is missing, and pair {number} is the next; join all the parts of the run, "
        "or clean the corpus of the empty and long pairs that GIZA++ skips, and align it again"
    )


def _as_written(name: str, lines: Iterable[str]) -> _Numbered:
    numbered = enumerate(lines, 1)
    for first, line in numbered:
        if not line.strip():
            continue
        (_, target), (last, source) = (next(numbered, (0, "")) for _ in range(2))
        if not (header := _HEADER.match(line)) or not last:
            raise error_at(name, first, f"no whole sentence pair starts here; {_SHAPE}")
        with located(name, last):
            words, links = _parse_source(source)
        yield int(header[1]), Sides(last, words, target, links)


def _parse_source(line: str) -> tuple[str, str]:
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
                links.append(f"{len(words) - 1}-{int(field) - 1}")
        words.append(word)
    if words[:1] != ["NULL"]:
        raise InputError(f"the line does not start with NULL; {_SHAPE}")
    return " ".join(words[1:]), " ".join(links)
