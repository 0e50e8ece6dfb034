"""Where a command's lines go."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext

from reorder.core.errors import InputError
from reorder.formats.atomic import atomic_file


@contextmanager
def line_writer(destination: str | None) -> Iterator[Callable[[Iterable[str]], None]]:
    """A function that writes lines in UTF-8, whatever the locale, and sends them on at once."""
    to_file = destination not in (None, "-")
    with atomic_file(str(destination)) if to_file else nullcontext(sys.stdout.buffer) as stream:

        def write(lines: Iterable[str]) -> None:
            try:
                stream.writelines(f"{line}\n".encode() for line in lines)
                stream.flush()
            except OSError as error:
                if to_file or isinstance(error, BrokenPipeError):
                    raise
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
                raise InputError(
                    f"standard output: cannot be written ({error.strerror}); make room, or use -o"
                ) from None

        yield write
