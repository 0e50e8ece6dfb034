"""The one place where bytes become lines of text."""

import io
import os
import re
import stat
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any, TypeVar, cast

from reorder.core.errors import InputError, error_at
from reorder.formats.files.compression import read_bytes
from reorder.formats.files.decoding import NOT_TEXT, decoded, likely_encoding


@dataclass(frozen=True)
class Lines:
    """Lines that are in memory or come from an open file, and what messages call them."""

    name: str
    lines: Iterable[str]


class LinePart(str):
    """The start or the middle of a long line of XML, which the next item goes on with."""

    __slots__ = ()


Source = str | os.PathLike[str] | Lines
Item = TypeVar("Item")
STANDARD_INPUT = "-"

MAX_LINE_CHARACTERS = 10_000_000
XML_START = re.compile(r"\ufeff?\s*<(\?xml\s|!DOCTYPE\s+tmx|tmx[\s>])")
BLOCK_BYTES = 1 << 18
_BLOCK_LINES = 4000
ENDLESS = f"the line has over {MAX_LINE_CHARACTERS:,} characters; put one sentence on a line"
_RETURNS, _STRAY_RETURN = re.compile(r"\r{1,3}\n"), re.compile(r"\r(?!\r{0,2}\Z)")


def source_name(source: Source) -> str:
    """What messages call a source."""
    if isinstance(source, Lines):
        return source.name
    return "standard input" if source == STANDARD_INPUT else os.fspath(source)


def as_source(given: Source | Iterable[Any], label: str) -> Source:
    """A path as it is, and anything else as `Lines`. An open file lends its name."""
    if isinstance(given, str | os.PathLike | Lines):
        return given
    name = getattr(given, "name", None)
    return Lines(name if isinstance(name, str) and name else label, given)


def is_stream(source: Source) -> bool:
    """Whether it can be read only once."""
    if isinstance(source, Lines) or source == STANDARD_INPUT:
        return True
    return os.path.exists(source) and not os.path.isfile(source)


def identity(file: object) -> tuple[int, ...] | None:
    """A key that all names of one regular file share, until it changes. None for anything else.

    `file` is a `Source`, or an open file.
    """
    if isinstance(file, Lines):
        file = file.lines
    elif isinstance(file, str) and file == STANDARD_INPUT:
        file = sys.stdin
    try:
        status = os.stat(file if isinstance(file, str | os.PathLike) else cast(Any, file).fileno())
    except (AttributeError, OSError, TypeError, ValueError):
        return None
    found = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
    return found if stat.S_ISREG(status.st_mode) else None


def in_blocks(items: Iterable[Item], size: int | None = None) -> Iterator[list[Item]]:
    """Lists of `size` items, by default as many as a block of a file has; the last may be short.

    If `items` raises an error, the items before it come first.
    """
    rest = iter(items)
    while True:
        block: list[Item] = []
        try:
            block.extend(islice(rest, size or _BLOCK_LINES))
        except Exception:
            yield from filter(None, [block])
            raise
        if not block:
            return
        yield block


def parsed_blocks(
    parse: Callable[[Iterator[str]], Iterator[Item]], blocks: Iterable[list[str]]
) -> Iterator[list[Item]]:
    """What `parse` makes of the lines. No item waits for a later block, or is lost to a fault."""
    drained = False

    def lines() -> Iterator[str]:
        nonlocal drained
        for block in blocks:
            last = max((index for index, line in enumerate(block) if line.strip()), default=0)
            for index, line in enumerate(block):
                drained = index in (last, len(block) - 1)
                yield line

    items: list[Item] = []
    try:
        for item in parse(lines()):
            items.append(item)
            if drained or len(items) >= _BLOCK_LINES:
                yield items
                items = []
    except InputError:
        yield items
        raise
    yield items


def read_lines(source: Source, encoding: str = "utf-8") -> Iterator[str]:
    """The lines of a file, or of standard input for "-", without their line ends."""
    for block in read_blocks(source, encoding):
        yield from block


def read_blocks(
    source: Source, encoding: str = "utf-8", *, lenient: bool = False, xml: bool = False
) -> Iterator[list[str]]:
    """Lines in blocks of bounded size. A block never waits for input that has yet to arrive.

    Lines end at LF or CRLF. A lone CR ends one only in a file that has no LF, and is otherwise a
    space. `read_bytes` unpacks a file, and `decoded` says what overrides `encoding`.

    If it is `lenient`, a damaged or endless line is left for the caller's `check_line`. With
    `xml`, a file that starts as XML does may have its long lines cut into `LinePart`s.
    """
    if isinstance(source, Lines):
        return _given_blocks(source, lenient, xml)
    name = source_name(source)
    chunks = read_bytes(None if source == STANDARD_INPUT else source, name, BLOCK_BYTES)
    return _split(name, decoded(chunks, encoding), encoding, lenient, xml)


def check_line(line: str) -> None:
    """Refuse what only a `lenient` reader lets through."""
    if NOT_TEXT.search(line):
        raise InputError("this has bytes that are not text; mend them, or see --encoding")
    if len(line) > MAX_LINE_CHARACTERS:
        raise InputError(ENDLESS)


def _split(
    name: str, texts: Iterable[tuple[bytes, str]], encoding: str, lenient: bool, xml: bool
) -> Iterator[list[str]]:
    count, rest, end = 0, "", ""  # `end` is the character that ends a line, once that is known
    for index, (chunk, text) in enumerate(chain(texts, [(b"", None)])):
        fault = None if lenient or _is_all_text(text or "") else NOT_TEXT.search(text or "")
        rest += (text or "")[: fault.start() if fault else None]
        xml = xml and (index > 0 or XML_START.match(rest) is not None)
        long = len(rest) > MAX_LINE_CHARACTERS and "\r" in rest[:-3]
        if not end and ("\n" in rest or text is None or fault or long):
            end = "\n" if "\n" in rest else "\r"
        if end == "\r" and "\n" in rest:
            cure = "give them all the same end"
            raise error_at(name, count + 1, f"lines end in CR, and further on in LF; {cure}")
        if end == "\n" and "\r" in rest:  # one at the very end may be half of a CRLF
            rest = _STRAY_RETURN.sub(" ", _RETURNS.sub("\n", rest))
        *lines, rest = rest.split(end) if end else [rest]
        if text is None and (last := rest.removeprefix("\ufeff").rstrip("\r\x1a")):
            lines.append(last)
            rest = ""
        for start in range(0, len(lines), _BLOCK_LINES):
            # Files joined with `cat` have a byte-order mark wherever one of them started.
            yield [line.removeprefix("\ufeff") for line in lines[start : start + _BLOCK_LINES]]
        count += len(lines)
        if fault:
            cure = likely_encoding(chunk)
            raise error_at(name, count + 1, f"this is not {encoding} text; {cure}")
        if xml and len(rest) > BLOCK_BYTES and (cut := rest.rfind(">") + 1):
            yield [LinePart(rest[:cut].removeprefix("\ufeff"))]
            rest = rest[cut:]
        if len(rest) > MAX_LINE_CHARACTERS and not lenient:
            raise error_at(name, count + 1, ENDLESS)


def _is_all_text(text: str) -> bool:
    """Whether `NOT_TEXT` would find nothing. This is quicker than its search."""
    try:
        return b"\0" not in text.encode()
    except UnicodeEncodeError:
        return False


def in_step(
    *files: tuple[Source, Iterator[Any]], filled: Callable[[Any], bool] = bool
) -> Iterator[tuple[Any, ...]]:
    """One record from each of several files at a time.

    The files must end together, but for empty records: an editor's blank lines at the end.
    """
    ended = object()
    for count, records in enumerate(zip_longest(*(file for _, file in files), fillvalue=ended)):
        if all(record is not ended for record in records):
            yield records
            continue
        surplus = [
            Counter(map(filled, () if record is ended else chain([record], rest)))
            for (_, rest), record in zip(files, records, strict=True)
        ]
        if any(kinds[True] for kinds in surplus):
            sizes = [
                f"{source_name(source)} has {count + kinds.total()}"
                for (source, _), kinds in zip(files, surplus, strict=True)
            ]
            raise InputError(
                f"the files differ in their number of sentences from line {count + 1} on "
                f"({', '.join(sizes)}); each needs one line a sentence, empty lines included"
            )


def _given_blocks(source: Lines, lenient: bool, xml: bool) -> Iterator[list[str]]:
    if not isinstance(file := source.lines, io.TextIOWrapper):
        for block in in_blocks(source.lines):
            if not all(isinstance(line, str) for line in block):
                raise InputError(f"{source.name} is not text; open it as text, or give its path")
            yield [line.rstrip("\r\n").removeprefix("\ufeff") for line in block]
        return
    with suppress(io.UnsupportedOperation):  # it has been read from
        file.reconfigure(newline="")  # or Python would end a line at every CR
        if lenient and file.errors == "strict":
            file.reconfigure(errors="reorder.mark")
    try:
        texts = ((b"", "".join(block)) for block in in_blocks(file))
        yield from _split(source.name, texts, file.encoding, lenient, xml)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source.name} is not {error.encoding} text; open it with its own encoding, "
            "or give its path"
        ) from None
