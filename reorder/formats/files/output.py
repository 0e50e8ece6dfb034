"""Where lines of output go."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, BinaryIO, cast

from reorder.core.errors import InputError
from reorder.formats.files.atomic import atomic_file
from reorder.formats.files.compression import compressing, is_compressed
from reorder.formats.files.decoding import UNMARK

# A path, an open file, or None or "-" for standard output.
Destination = str | os.PathLike[str] | IO[Any] | None


@contextmanager
def output_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """An `atomic_file` that the user has named, compressed as its ending says."""
    with atomic_file(path) as stream, compressing(stream, os.fspath(path)) as packed:
        yield packed


@contextmanager
def line_writer(
    destination: Destination, end: str = "\n", encoding: str = "utf-8"
) -> Iterator[Callable[[Iterable[str]], None]]:
    """A function that writes lines and sends them on at once.

    A path gets its file only if the block ends without an error. No locale changes the bytes, and
    the damaged bytes of a line that was kept are written as they were read.
    """
    standard = destination is None or destination == "-"
    with ExitStack() as opened:
        stream: Any = destination
        if standard and sys.stdout is None:
            raise InputError("standard output is closed; name a file with -o")
        if standard:
            sys.stdout.flush()
            stream = getattr(sys.stdout, "buffer", sys.stdout)  # a notebook has text only
        elif isinstance(destination, str | os.PathLike):
            stream = opened.enter_context(output_file(destination))
        elif not hasattr(stream, "write"):
            raise InputError(f"a file to write is a path or an open file, not {stream!r:.60}")
        takes_text = isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")
        packs = isinstance(destination, str | os.PathLike) and is_compressed(destination)

        def send(call: Callable[..., object], *content: str | bytes) -> None:
            try:
                call(*content)
            except OSError as error:
                if not standard or isinstance(error, BrokenPipeError):
                    raise
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
                raise InputError(
                    f"standard output: cannot be written ({error.strerror}); make room, or use -o"
                ) from None

        def write(lines: Iterable[str]) -> None:
            try:
                for line in lines:
                    content = f"{line}{end}".encode(encoding, UNMARK)
                    send(
                        stream.write, content.decode(encoding, "replace") if takes_text else content
                    )
            finally:  # what came before a fault is not lost
                if not packs:  # a flush would end a block of compressed data
                    send(stream.flush)

        yield write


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
