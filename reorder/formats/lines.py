"""The one place where bytes become lines of text."""

import codecs
import gzip
import io
import os
import re
import select
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any, TypeVar

from reorder.core.errors import InputError, error_at


@dataclass(frozen=True)
class Lines:
    """Lines that are in memory or come from an open file, and what messages call them."""

    name: str
    lines: Iterable[str]


Source = str | os.PathLike[str] | Lines
Item = TypeVar("Item")
STANDARD_INPUT = "-"

MAX_LINE_CHARACTERS = 10_000_000
_BLOCK_BYTES = 1 << 20
_BLOCK_LINES = 4000
_SAMPLE_BYTES = 20_000
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "koi8_r", "cp932"),
    *("euc_jp", "gb18030", "big5", "cp949"),
]
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le"]
_GZIP = b"\x1f\x8b"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Undecodable bytes become a lone surrogate, so that the error can wait until its line is known.
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
codecs.register_error("reorder.mark", lambda error: ("\udcff", getattr(error, "end", 0)))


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


def in_blocks(items: Iterable[Item], size: int | None = None) -> Iterator[list[Item]]:
    """Lists of `size` items, by default as many as a block of a file has; the last may be short."""
    rest = iter(items)
    return iter(lambda: list(islice(rest, size or _BLOCK_LINES)), [])


def read_lines(source: Source, encoding: str = "utf-8") -> Iterator[str]:
    """The lines of a file, or of standard input for "-", without their line ends."""
    for block in read_blocks(source, encoding):
        yield from block


def read_blocks(source: Source, encoding: str = "utf-8") -> Iterator[list[str]]:
    """Lines in blocks of bounded size. A block never waits for input that has yet to arrive.

    Lines end at LF, CRLF or CR and nowhere else. gzip is unpacked, and a byte-order mark overrides
    `encoding`.
    """
    if isinstance(source, Lines):
        yield from _given_blocks(source)
        return
    name, count, rest = source_name(source), 0, ""
    for chunk, text in _decode(_read_bytes(source), encoding):
        text = rest + text
        fault = _NOT_TEXT.search(text)
        *lines, rest = text[: fault.start() if fault else None].split("\n")
        for start in range(0, len(lines), _BLOCK_LINES):
            # Files joined with `cat` have a byte-order mark wherever one of them started.
            yield [line.removeprefix("\ufeff") for line in lines[start : start + _BLOCK_LINES]]
        count += len(lines)
        if fault:
            raise error_at(name, count + 1, f"this is not {encoding} text; {_cure(chunk)}")
        if len(rest) > MAX_LINE_CHARACTERS:
            raise error_at(
                name,
                count + 1,
                f"the line has over {MAX_LINE_CHARACTERS:,} characters; put one sentence on a line",
            )
    if rest := rest.removeprefix("\ufeff"):
        yield [rest]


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


def _given_blocks(source: Lines) -> Iterator[list[str]]:
    try:
        for block in in_blocks(source.lines):
            if not all(isinstance(line, str) for line in block):
                raise InputError(f"{source.name} is not text; open it as text, or give its path")
            yield [line.rstrip("\r\n").removeprefix("\ufeff") for line in block]
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source.name} is not {error.encoding} text; open it with its own encoding, "
            "or give its path"
        ) from None


def _decode(chunks: Iterator[bytes], encoding: str) -> Iterator[tuple[bytes, str]]:
    try:
        "".encode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or shift_jis") from None
    decoder = None
    for chunk in chunks:
        if decoder is None:
            marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if chunk.startswith(mark))
            characters = codecs.getincrementaldecoder(next(marked, encoding))("reorder.mark")
            decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        try:
            yield chunk, decoder.decode(chunk)
        except UnicodeError:  # utf-16 and utf-32 refuse a stream that has no mark
            yield chunk, "\udcff"
    if decoder is not None:
        yield chunk, decoder.decode(b"", final=True)


def _cure(chunk: bytes) -> str:
    """Bytes prove no code page, so the likeliest is named and the user has the last word."""
    from charset_normalizer import from_bytes  # late, because it is seldom needed

    wide = b"\x00" in chunk
    sample = chunk[:_SAMPLE_BYTES] if wide else _odd_lines(chunk)
    decoded = sample.decode(errors="replace")
    if not wide and sum(not letter.isascii() for letter in decoded) > 3 * decoded.count("\ufffd"):
        return "the rest is UTF-8, so mend or remove this line's damaged bytes"
    matches = from_bytes(sample, cp_isolation=_WIDE if wide else _CODE_PAGES)
    if not (best := matches.best()) or (wide and 10 * sample.count(0) < len(sample)):
        return "it looks binary. If it is text, name its encoding with --encoding or data.encoding="
    # Western text is the commonest, and a few accents fit several code pages equally well.
    tied = [
        name
        for match in matches
        if match.chaos <= best.chaos
        for name in match.could_be_from_charset
    ]
    western = "cp1252" in tied and 3 * sum(byte > 127 for byte in sample) < len(sample)
    names = dict.fromkeys(["cp1252"] * western + [best.encoding, *tied])
    guess, *others = (name.replace("_", "-") for name in names)
    rivals = f" (or {', '.join(others[:3])})" if others else ""
    return f"it may be {guess}{rivals}. Add --encoding {guess}, or data.encoding= in training"


def _odd_lines(chunk: bytes) -> bytes:
    odd = b"\n".join(line for line in chunk.splitlines() if not line.isascii())
    return odd if len(odd) <= _SAMPLE_BYTES else odd[:_SAMPLE_BYTES].rpartition(b"\n")[0] or odd


def _read_bytes(source: str | os.PathLike[str]) -> Iterator[bytes]:
    try:
        with ExitStack() as opened:
            stream: Any = sys.stdin.buffer
            if source != STANDARD_INPUT:
                stream = opened.enter_context(open(source, "rb"))
            if not stream.isatty() and stream.peek(2).startswith(_GZIP):
                unpacked = gzip.GzipFile(fileobj=stream)
                yield from iter(lambda: unpacked.read(_BLOCK_BYTES), b"")
            else:
                yield from _read_available(stream)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{source_name(source)}: cannot be read ({reason}); check the path and the file"
        ) from None


def _read_available(stream: io.BufferedReader) -> Iterator[bytes]:
    """Gather what has arrived: a pipe hands over too little at a time to fill a batch."""
    gathered = b""
    while chunk := stream.read1(_BLOCK_BYTES):
        gathered += chunk
        more = os.name == "posix" and select.select([stream], [], [], 0)[0]
        if len(gathered) >= _BLOCK_BYTES or not more:
            yield gathered
            gathered = b""
    if gathered:
        yield gathered
