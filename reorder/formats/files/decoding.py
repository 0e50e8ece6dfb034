"""From bytes to characters, and what to say when that fails."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from reorder.core.errors import InputError

_SAMPLE_BYTES = 20_000
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "koi8_r", "cp932"),
    *("euc_jp", "gb18030", "big5", "cp949"),
]
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le"]
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]{1,30})""")
# Undecodable bytes become lone surrogates, so that the error can wait until its line is known.
NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
UNMARK = "reorder.unmark"  # the error handler that writes them back


def _mark(error: Any) -> tuple[str, int]:
    """An error handler like Python's `surrogateescape`, which gives up on some bytes of UTF-16."""
    damaged = error.object[error.start : error.end]
    return "".join(chr(0xDC80 | byte) for byte in damaged), error.end


def _unmark(error: Any) -> tuple[str | bytes, int]:
    """The handler for writing: damaged bytes as they were, and a letter in its other case.

    Only a capital that has been moved can be a letter that the file's own encoding lacks.
    """
    character = error.object[error.start]
    if not NOT_TEXT.match(character):
        return character.swapcase(), error.start + 1
    wide = error.encoding.startswith(("utf-16", "utf-32"))
    damaged = "\ufffd".encode(error.encoding) if wide else bytes([ord(character) & 0xFF])
    return damaged, error.start + 1


codecs.register_error("reorder.mark", _mark)
codecs.register_error(UNMARK, _unmark)


def decoded(chunks: Iterator[bytes], encoding: str) -> Iterator[tuple[bytes, str]]:
    """Each chunk with its text. A byte-order mark, or XML's declaration, overrides `encoding`."""
    _check_encoding(encoding)
    decoder = None
    for chunk in chunks:
        decoder = decoder or codecs.getincrementaldecoder(_stated(chunk, encoding))("reorder.mark")
        try:
            yield chunk, decoder.decode(chunk)
        except UnicodeError:  # utf-16 and utf-32 refuse a stream that has no mark
            yield chunk, "\udcff"
    if decoder is not None:
        yield chunk, decoder.decode(b"", final=True)


def exact_encoding(start: bytes, encoding: str) -> str:
    """The codec for a file that starts so, in which a byte-order mark is a character like any."""
    _check_encoding(encoding)
    if (name := codecs.lookup(_stated(start, encoding)).name) in ("utf-16", "utf-32"):
        return f"{name}-le" if start.startswith(codecs.BOM_UTF16_LE) else f"{name}-be"
    return name.removesuffix("-sig")


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or shift_jis") from None


def _stated(start: bytes, default: str) -> str:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    if default == "utf-8" and (declared := _DECLARED.match(start)):
        with suppress(LookupError, ValueError):
            if "<?xml".encode(declared[1].decode()) == b"<?xml":  # or it was converted since
                return declared[1].decode()
    return default


def likely_encoding(chunk: bytes) -> str:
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
