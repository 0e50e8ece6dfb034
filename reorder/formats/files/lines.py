"""The one place where bytes become lines of text."""

import codecs
import io
import json
import os
import re
import select
import stat
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any, TypeVar, cast

from reorder.core.errors import InputError, error_at


@dataclass(frozen=True)
class Lines:
    """Lines that are in memory or come from an open file, and what messages call them."""

    name: str
    lines: Iterable[str]


Source = str | os.PathLike[str] | Lines
Item = TypeVar("Item")

STANDARD_INPUT = "-"
ENDINGS = (".gz", ".xz", ".bz2", ".zst")
MAX_LINE_CHARACTERS = 10_000_000
MAX_DOCUMENT_CHARACTERS = 100_000_000  # of JSON or XML, which may be all on one line
BLOCK_BYTES = 1 << 18
_BLOCK_LINES = 4000
# Undecodable bytes become lone surrogates, so that the error can wait until its line is known.
NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_DOCUMENT_START = re.compile(r'\ufeff?\s*(<\?xml|<!DOCTYPE|<tmx|[\[{]\s*[\[{"])')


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


def bare(line: str) -> str:
    """A line without its end, and without the byte-order mark that each of joined files has."""
    return line.rstrip("\r\n\x1a").removeprefix("\ufeff")


def line_end(line: str) -> str:
    """The CR and LF that a line ends in. A file's last line may have none."""
    return line[len(line.rstrip("\r\n")) :]


def with_text(line: str, text: str) -> str:
    """A line with its own byte-order mark and end, and other text between them."""
    start, end = line.startswith("\ufeff"), len(line.rstrip("\r\n\x1a"))
    return line[:start] + text + line[end:]


def read_lines(source: Source, encoding: str = "utf-8") -> Iterator[str]:
    """The `bare` lines of a file, or of standard input for "-". A stray CR becomes a space."""
    _, blocks = open_lines(source, encoding)
    for line in chain.from_iterable(blocks):
        text = bare(line)
        if text or line_end(line):
            yield text.replace("\r", " ")


def open_lines(
    source: Source, encoding: str = "utf-8", lenient: bool = False
) -> tuple[str, Iterator[list[str]]]:
    """A file's encoding, and blocks of its lines. Joined up, they are all of its text.

    A block never waits for input that has yet to arrive. Lines end at LF, or at CR in a file that
    has no LF. A byte-order mark overrides `encoding`. If it is `lenient`, a damaged or long line is
    left for the caller's `check_line`.
    """
    name = source_name(source)
    if isinstance(source, Lines):
        encoding, texts = "utf-8", _given_text(source, lenient)
    else:
        chunks = read_bytes(source, name)
        first = next(chunks, b"")
        encoding = _codec(first, encoding)
        texts = _decoded(chain([first], chunks), encoding, name)
    blocks = _split(name, texts, lenient)
    return encoding, blocks if lenient else _checked(name, blocks, encoding)


def check_line(line: str) -> None:
    """Refuse what only a `lenient` reader lets through."""
    if NOT_TEXT.search(line):
        raise InputError("this has bytes that are not text; mend them, or see --encoding")
    if len(line) > MAX_LINE_CHARACTERS:
        raise InputError(_too_long(MAX_LINE_CHARACTERS))


def read_bytes(path: str | os.PathLike[str], name: str) -> Iterator[bytes]:
    """Unpacked chunks, each of all that has arrived: one read of a pipe does not fill a batch."""
    from xopen import xopen  # late, so that `--help` starts at once

    if path == STANDARD_INPUT and sys.stdin is None:
        raise InputError("standard input is closed; name a file to read")
    try:
        with ExitStack() as opened:
            file: Any = sys.stdin.buffer if path == STANDARD_INPUT else None
            # By descriptor, so that its content shows the compression, whatever its name.
            file = file or opened.enter_context(open(os.open(path, os.O_RDONLY), "rb"))
            stream: Any = xopen(file, "rb", threads=0)
            gathered = b""
            while chunk := stream.read1(BLOCK_BYTES):
                gathered += chunk
                more = os.name == "posix" and select.select([file], [], [], 0)[0]
                if len(gathered) >= BLOCK_BYTES or not more:
                    yield gathered
                    gathered = b""
            yield gathered
    except Exception as error:  # each compression has errors of its own
        reason, cure = getattr(error, "strerror", None) or error, "check the path and the file"
        if " " in name and not os.path.lexists(name) and path != STANDARD_INPUT:
            cure += (
                "; if it is the text itself, pipe it in, as in echo 'Some text.' | reorder apply"
            )
        raise InputError(f"{name}: cannot be read ({reason}); {cure}") from None


def _codec(start: bytes, encoding: str) -> str:
    """The codec for a file that starts so, in which a byte-order mark is a character like any."""
    marked = json.detect_encoding(start)  # the standard library's reader of byte-order marks
    if marked in ("utf-16", "utf-32"):
        return f"{marked}-le" if start.startswith(codecs.BOM_LE) else f"{marked}-be"
    encoding = marked if marked == "utf-8-sig" else encoding
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or shift_jis") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _decoded(chunks: Iterable[bytes], encoding: str, name: str) -> Iterator[str]:
    try:
        yield from codecs.iterdecode(chunks, encoding, "surrogateescape")
    except UnicodeError:  # which only UTF-16 and UTF-32 raise
        raise InputError(f"{name}: {_not_text(encoding)}") from None


def _given_text(source: Lines, lenient: bool) -> Iterator[str]:
    """An open file's text, or that of a list whose strings are lines."""
    lines = source.lines
    if isinstance(lines, io.TextIOWrapper):
        with suppress(io.UnsupportedOperation):  # it has been read from
            lines.reconfigure(newline="")  # or Python would end a line at every CR
            if lenient and lines.errors == "strict":
                lines.reconfigure(errors="surrogateescape")
    is_file = isinstance(lines, io.IOBase)
    try:
        for block in in_blocks(lines):
            if not all(isinstance(line, str) for line in block):
                raise InputError(f"{source.name} is not text; open it as text, or give its path")
            yield "".join(line if is_file or line.endswith("\n") else f"{line}\n" for line in block)
    except UnicodeDecodeError as error:
        if not is_file:  # so it is the caller's own
            raise
        fault = f"{source.name} is not {error.encoding} text"
        raise InputError(f"{fault}; open it with its own encoding, or give its path") from None


def _split(name: str, texts: Iterable[str], lenient: bool) -> Iterator[list[str]]:
    count, rest = 0, ""
    end = ""  # the character that ends a line, once that is known
    limit = MAX_DOCUMENT_CHARACTERS if lenient else MAX_LINE_CHARACTERS
    for text in texts:
        if not (count or rest) and _DOCUMENT_START.match(text):
            limit = MAX_DOCUMENT_CHARACTERS
        rest += text
        if not end and "\n" in text:
            end = "\n"
        elif not end and len(rest) > MAX_LINE_CHARACTERS and "\r" in text[:-1]:
            end = "\r"
        elif end == "\r" and "\n" in text:
            raise error_at(name, count + 1, "lines end in CR, and then in LF; give all one end")
        if end and end in text:
            *lines, rest = rest.split(end)
            yield from in_blocks([line + end for line in lines])
            count += len(lines)
        if len(rest) > limit:
            raise error_at(name, count + 1, _too_long(limit))
    if rest:
        yield from in_blocks([rest] if end else io.StringIO(rest, newline="\r"))


def _checked(name: str, blocks: Iterable[list[str]], encoding: str) -> Iterator[list[str]]:
    count = 0
    for block in blocks:
        if not _is_text("".join(block)):
            sound = next(index for index, line in enumerate(block) if not _is_text(line))
            yield block[:sound]
            raise error_at(name, count + sound + 1, _not_text(encoding))
        yield block
        count += len(block)


def _is_text(text: str) -> bool:
    """Whether `NOT_TEXT` would find nothing. This is quicker than its search."""
    try:
        return b"\0" not in text.encode()
    except UnicodeEncodeError:
        return False


def _not_text(encoding: str) -> str:
    return (
        f"this is not {encoding} text; name its encoding with --encoding NAME (data.encoding= "
        "in training), or mend its damaged bytes. If it is binary, as an archive or a spreadsheet "
        "is, unpack it or save it as CSV"
    )


def _too_long(limit: int) -> str:
    return f"the line has over {limit:,} characters; put one sentence or record on a line"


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
