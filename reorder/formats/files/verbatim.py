"""Lines with all that `lines` leaves out, so that a file can be written back byte for byte."""

import codecs
import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from reorder.core.errors import InputError, error_at
from reorder.formats.files.compression import read_bytes
from reorder.formats.files.decoding import NOT_TEXT, exact_encoding, likely_encoding
from reorder.formats.files.lines import (
    BLOCK_BYTES,
    ENDLESS,
    MAX_LINE_CHARACTERS,
    STANDARD_INPUT,
    Lines,
    Source,
    in_blocks,
    source_name,
)


class Line(NamedTuple):
    """A line, counted from 1. `mark` is any byte-order mark before its text."""

    number: int
    mark: str
    text: str
    end: str

    def written(self, text: str | None = None) -> str:
        """The line as it was, or with another text."""
        return self.mark + (self.text if text is None else text) + self.end


def verbatim_blocks(
    source: Source, encoding: str, lenient: bool
) -> tuple[str, Iterator[list[Line]]]:
    """A file's own encoding, and its lines in blocks. They end where those of `read_blocks` do."""
    name = source_name(source)
    if isinstance(source, Lines):
        return "utf-8", _split(name, ((b"", text) for text in _given(source)), "utf-8", lenient)
    chunks = read_bytes(None if source == STANDARD_INPUT else source, name, BLOCK_BYTES)
    encoding = exact_encoding(first := next(chunks, b""), encoding)
    decoder = codecs.getincrementaldecoder(encoding)("reorder.mark")
    texts = ((chunk, decoder.decode(chunk, not chunk)) for chunk in chain([first], chunks, [b""]))
    return encoding, _split(name, texts, encoding, lenient)


def _given(source: Lines) -> Iterator[str]:
    """An open file's text, or that of a list whose strings are lines."""
    if is_file := isinstance(source.lines, io.IOBase):
        with suppress(AttributeError, io.UnsupportedOperation):
            source.lines.reconfigure(newline="")
    try:
        for block in in_blocks(source.lines, 100):
            if not all(isinstance(line, str) for line in block):
                raise InputError(f"{source.name} is not lines of text; give a path, or strings")
            yield "".join(line if is_file or line.endswith("\n") else f"{line}\n" for line in block)
    except UnicodeDecodeError as error:
        fault = f"{source.name} is not {error.encoding} text"
        raise InputError(f"{fault}; open it with its own encoding, or give its path") from None


def _split(
    name: str, texts: Iterable[tuple[bytes, str]], encoding: str, lenient: bool
) -> Iterator[list[Line]]:
    count, rest, end = 0, "", ""
    for chunk, text in chain(texts, [(b"", None)]):
        rest += text or ""
        if not end and ("\n" in rest or text is None or len(rest) > MAX_LINE_CHARACTERS):
            end = "\n" if "\n" in rest or "\r" not in rest else "\r"
        cut = len(rest) if text is None else rest.rfind(end) + 1 if end else 0
        whole, rest = rest[:cut], rest[cut:]
        *ended, last = whole.split(end or "\n")
        lines = [_line(number, raw, end) for number, raw in enumerate(ended, count + 1)]
        lines += [_line(count + len(lines) + 1, last, "")] * bool(last)
        count += len(lines)
        if not lenient and NOT_TEXT.search(whole):
            damaged = next(line for line in lines if NOT_TEXT.search(line.text))
            yield lines[: lines.index(damaged)]
            cure = likely_encoding(chunk or damaged.text.encode(errors="surrogateescape"))
            raise error_at(name, damaged.number, f"this is not {encoding} text; {cure}")
        yield from in_blocks(lines)
        if len(rest) > MAX_LINE_CHARACTERS and not lenient:
            raise error_at(name, count + 1, ENDLESS)


def _line(number: int, raw: str, end: str) -> Line:
    mark = "\ufeff" * raw.startswith("\ufeff")
    text = raw[len(mark) :].rstrip("\r" if end else "\r\x1a")
    return Line(number, mark, text, raw[len(mark) + len(text) :] + end)
