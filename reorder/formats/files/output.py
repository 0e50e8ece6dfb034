"""Where output goes. A file appears whole or not at all."""

import codecs
import hashlib
import io
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

from boltons.fileutils import atomic_save

from reorder.core.errors import InputError
from reorder.formats.files.lines import ENDINGS, NOT_TEXT
from reorder.formats.files.locks import exclusive
from reorder.formats.files.names import compression_of

# A path, an open file, or None or "-" for standard output.
Destination = str | os.PathLike[str] | IO[Any] | None

_MAX_LINKS = 40
_ARCHIVE = re.compile(r"\.(zip|7z|rar|lz4|tgz|tar(\.(gz|xz|bz2|zst))?)$")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's refusal into one message. No code of the caller's may run in the block."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{os.fspath(path)}: cannot be written ({error.strerror}); "
            "name a file in a folder that exists, is writable and has room"
        ) from None


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only if the block ends without an error."""
    with writing(path), _draft_of(path) as stream:
        yield stream


@contextmanager
def _draft_of(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")
    try:
        with atomic_save(str(target), part_file=draft.name) as stream:
            yield stream
    finally:
        draft.unlink(missing_ok=True)  # the library leaves it on a full disk


@contextmanager
def output_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """An atomic file that the user has named, compressed as its ending says.

    A device, a pipe or a name such as /dev/stdout has no place to take, and is written to. An error
    of the block passes as it is.
    """
    if archive := _ARCHIVE.search(os.fspath(path).lower()):
        cure = f"end its name in one of {', '.join(ENDINGS)} to have it compressed"
        raise InputError(f"{os.fspath(path)}: no {archive[0]} file is written here; {cure}")
    opened = ExitStack()
    try:
        with writing(path):
            stream = opened.enter_context(_opened(path))
            if compression := compression_of(path):
                from xopen import xopen  # late, so that `--help` starts at once

                stream = opened.enter_context(xopen(stream, "wb", 6, threads=0, format=compression))
        yield stream
    except BaseException as error:
        with suppress(OSError):  # what a failed file still holds is of no use
            opened.__exit__(type(error), error, error.__traceback__)
        raise
    with writing(path):
        opened.close()


def _opened(path: str | os.PathLike[str]) -> AbstractContextManager[Any]:
    descriptor = named_descriptor(path)
    if descriptor is not None:
        return open(os.dup(descriptor), "wb")
    if os.path.exists(path) and not os.path.isfile(path):
        return open(path, "wb")
    return _draft_of(path)


def named_descriptor(path: str | os.PathLike[str]) -> int | None:
    """The open file of this process that a path stands for, as /dev/stdout does for 1."""
    path = os.path.abspath(path)
    for _ in range(_MAX_LINKS):
        folder, name = os.path.realpath(os.path.dirname(path)), os.path.basename(path)
        if name.isdecimal() and re.fullmatch(
            rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder
        ):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def new_folder(path: str) -> Iterator[Path]:
    """A folder to fill, which becomes `path` if the block ends without an error.

    One that is there already must be empty, and no other run may be making it.
    """
    target = Path(os.path.realpath(path))
    hidden = f".{target.name[:40]}.{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]}"
    draft = target.with_name(f"{hidden}.{os.urandom(4).hex()}.part")
    with ExitStack() as held:
        with writing(path):
            target.parent.stat()  # the lock would make a missing folder
            busy = f"another run is writing to {path}; give each run a folder of its own"
            locked = held.enter_context(exclusive(target.with_name(f"{hidden}.lock"), busy))
            if target.exists() and any(target.iterdir()):
                raise InputError(f"{path} is not empty; name a new folder")
            for other in target.parent.iterdir() if locked else ():
                if other.name.startswith(hidden) and other.suffix == ".part":  # a killed run's
                    shutil.rmtree(other, ignore_errors=True)
            draft.mkdir()
        held.callback(shutil.rmtree, draft, ignore_errors=True)
        yield draft
        with writing(path):
            draft.replace(target)


def _as_it_was_read(error: Any) -> tuple[str | bytes, int]:
    """Encode damaged bytes as they were, and a capital that a code page lacks in lower case."""
    character = error.object[error.start]
    if NOT_TEXT.match(character):
        return bytes([ord(character) & 0xFF]), error.start + 1
    return character.swapcase(), error.start + 1


codecs.register_error("reorder.as_read", _as_it_was_read)


@contextmanager
def line_writer(
    destination: Destination, end: str = "\n", encoding: str = "utf-8"
) -> Iterator[Callable[[Iterable[str]], None]]:
    """A function that writes lines and sends them on at once.

    A path gets its file only if the block ends without an error. No locale changes the bytes, and
    the damaged bytes of a line that was kept are written as they were read.
    """
    standard = destination is None or destination == "-"
    path = destination if isinstance(destination, str | os.PathLike) and not standard else None
    with ExitStack() as opened:
        stream: Any = destination
        if standard and sys.stdout is None:
            raise InputError("standard output is closed; name a file with -o")
        if standard:
            sys.stdout.flush()
            stream = getattr(sys.stdout, "buffer", sys.stdout)  # a notebook has text only
        elif path is not None:
            stream = opened.enter_context(output_file(path))
        elif not hasattr(stream, "write"):
            raise InputError(f"a file to write is a path or an open file, not {stream!r:.60}")
        takes_text = isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")
        packs = path is not None and compression_of(path)

        def send(call: Callable[..., object], *content: str | bytes) -> None:
            try:
                call(*content)
            except OSError as error:
                if path is not None:
                    with writing(path):
                        raise
                if not standard or isinstance(error, BrokenPipeError):
                    raise
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
                raise InputError(
                    f"standard output: cannot be written ({error.strerror}); make room, or use -o"
                ) from None

        def write(lines: Iterable[str]) -> None:
            try:
                for line in lines:
                    content = _encoded(line + end, encoding)
                    send(
                        stream.write, content.decode(encoding, "replace") if takes_text else content
                    )
            finally:  # what came before a fault is not lost
                if not packs:  # a flush would end a block of compressed data
                    send(stream.flush)

        yield write


def _encoded(text: str, encoding: str) -> bytes:
    try:
        return text.encode(encoding, "reorder.as_read")
    except UnicodeEncodeError as error:
        fault = f"the input's encoding, {encoding}, has no {text[error.start]!r}"
        raise InputError(f"{fault}; save the input as UTF-8") from None


@contextmanager
def binary_stream(destination: Destination) -> Iterator[BinaryIO]:
    """A stream for a file that is not text. A path gets its file only if there is no error."""
    if isinstance(destination, str | os.PathLike) and destination != "-":
        with output_file(destination) as file:
            yield file
        return
    stream: Any = sys.stdout if destination is None or destination == "-" else destination
    stream = getattr(stream, "buffer", stream)
    if not isinstance(stream, io.BufferedIOBase | io.RawIOBase) or stream.isatty():
        raise InputError("the output is not text; name a file for it with -o")
    yield cast(BinaryIO, stream)


def names_folder(destination: Destination) -> bool:
    """Whether it is a path that ends in a slash, or that of a folder."""
    if not isinstance(destination, str | os.PathLike) or destination == "-":
        return False
    return os.fspath(destination).endswith(("/", os.sep)) or os.path.isdir(destination)


def write_lines(lines: Iterable[object], destination: Destination) -> None:
    """Each as a string, as soon as it comes."""
    with line_writer(destination) as write:
        for line in lines:
            write([str(line)])
