"""A file's bytes, unpacked or packed. What is no text at all is named for what it is."""

import io
import os
import re
import select
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from importlib import import_module
from typing import Any, BinaryIO

from reorder.core.errors import InputError

ENDINGS = (".gz", ".xz", ".bz2", ".zst")
# A file may unpack to MAX_RATIO times its size, and MAX_SURPLUS bytes more. Text gains under ten.
MAX_RATIO, MAX_SURPLUS = 200, 64 << 20

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {
    rb"\x1f\x8b": "gzip",
    rb"\xfd7zXZ\x00|\x5d\x00\x00..\xff{8}": "lzma",
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _ZSTD,
}
_BY_ENDING = dict(zip(ENDINGS, _MODULES.values(), strict=True))
_ARCHIVE = re.compile(r"\.(zip|7z|rar|lz4|tgz|tar(\.(gz|xz|bz2|zst))?)$")
_UNPACK, _EXPORT = "unpack it, and name the file inside", "save it as CSV, TSV or plain text"
_NOT_TEXT = {
    rb"PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/|word/|mimetype)|\xd0\xcf\x11\xe0": (
        f"a spreadsheet or an office document; {_EXPORT}"
    ),
    rb"PK(\x03\x04|\x05\x06)": f"a zip archive; {_UNPACK}",
    rb".{257}ustar(\x00| {2}\x00)": f"a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    rb"\x04\x22\x4d\x18|\x1f\x9d|LZIP\x01": "compressed in a way that is not read here; unpack it",
    rb"PAR1\x15": "a Parquet table; give its path to `apply --output same`, or save it as CSV",
    rb"ARROW1\x00": "an Arrow table; save it as Parquet, JSON lines or CSV",
    rb"%PDF-\d\.\d|\{\\rtf1": f"a PDF or RTF document; {_EXPORT}",
    **dict.fromkeys(_MODULES, "compressed twice; unpack it once"),
}
_SIGNATURE_BYTES, _PACKED_BYTES = 300, 4096
_CREDIT = (
    1 << 20
)  # bytes that a file may save up by expanding slowly. It starts twice that in debt.


def read_bytes(path: str | os.PathLike[str] | None, name: str, size: int) -> Iterator[bytes]:
    """A file's unpacked bytes, in chunks of about `size`. A path of None is standard input."""
    if path is None and sys.stdin is None:
        raise InputError("standard input is closed; name a file to read")
    try:
        with ExitStack() as opened:
            stream: Any = (
                sys.stdin.buffer if path is None else opened.enter_context(open(path, "rb"))
            )
            module = None if stream.isatty() else _recognized(stream.peek(12), _MODULES)
            chunks = _unpacked(stream, module, name, size) if module else _available(stream, size)
            first = next(chunks, b"")
            if kind := _recognized(first, _NOT_TEXT):
                raise InputError(f"{name} is {kind}")
            if first:
                yield first
            yield from chunks
    except (OSError, EOFError, zlib.error) as error:
        raise _unreadable(name, error) from None


def is_compressed(path: str | os.PathLike[str]) -> bool:
    """Whether its name ends in one of the `ENDINGS`."""
    return os.fspath(path).lower().endswith(ENDINGS)


def compressing(stream: BinaryIO, name: str) -> AbstractContextManager[BinaryIO]:
    """`stream`, or one that packs into it if `name` has one of the `ENDINGS`."""
    if archive := _ARCHIVE.search(name.lower()):
        cure = f"end its name in one of {', '.join(ENDINGS)} to have it compressed"
        raise InputError(f"{name}: no {archive[0]} file is written here; {cure}")
    if not (module := _BY_ENDING.get(os.path.splitext(name)[1].lower())):
        return nullcontext(stream)
    library = _library(module, name, "leave out the ending")
    if module == "gzip":  # with no name or time in it, and at the level of the gzip command
        return library.GzipFile("", "wb", 6, stream, mtime=0)
    return library.open(stream, "wb")


def _library(module: str, name: str, cure: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{name}: this Python was built without {module}; {cure}") from None


def _recognized(start: bytes, kinds: dict[bytes, str]) -> str | None:
    start = start[:_SIGNATURE_BYTES]
    return next((kind for mark, kind in kinds.items() if re.match(mark, start, re.DOTALL)), None)


def _unreadable(name: str, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{name}: cannot be read ({reason}); check the path and the file")


class _Counted:
    """Hands a stream over in small pieces, so that `count` follows what has been unpacked."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream, self.count = stream, 0

    def read(self, size: int) -> bytes:
        piece = self._stream.read(min(size, _PACKED_BYTES))
        self.count += len(piece)
        return piece


def _unpacked(stream: io.BufferedReader, module: str, name: str, size: int) -> Iterator[bytes]:
    """What expands too fast is held back, so that it is refused before any time goes into it."""
    library = _library(module, name, "unpack it")
    packed, held, allowance = _Counted(stream), list[bytes](), -2 * _CREDIT
    try:
        with library.open(packed) as unpacked:
            while chunk := unpacked.read(size):
                allowance = min(allowance + MAX_RATIO * packed.count - len(chunk), _CREDIT)
                packed.count = 0
                held.append(chunk)
                if allowance < -MAX_SURPLUS or len(held) * size > 4 * MAX_SURPLUS:
                    raise InputError(
                        f"{name} unpacks to over {MAX_RATIO} times its size, as no real text "
                        "does; if that is meant, unpack it first"
                    )
                while held and allowance >= 0:
                    yield held.pop(0)
    except getattr(library, "LZMAError", getattr(library, "ZstdError", ())) as error:
        raise _unreadable(name, error) from None
    yield from held


def _available(stream: io.BufferedReader, size: int) -> Iterator[bytes]:
    """Gather what has arrived: a pipe hands over too little at a time to fill a batch."""
    gathered = b""
    while chunk := stream.read1(size):
        gathered += chunk
        more = os.name == "posix" and select.select([stream], [], [], 0)[0]
        if len(gathered) >= size or not more:
            yield gathered
            gathered = b""
    if gathered:
        yield gathered
