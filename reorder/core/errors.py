"""The one exception that stands for a user's mistake."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake that the user can mend. Its message names the place, the fault and the cure."""


def error_at(file: object, line: int, message: object) -> InputError:
    """An error about one line of a file, counted from 1."""
    return InputError(f"{file}, line {line}: {message}")


@contextmanager
def located(file: object, line: int) -> Iterator[None]:
    """Add a file and a line to the errors of code that knows neither."""
    try:
        yield
    except InputError as error:
        raise error_at(file, line, error) from None


def quoted(text: str, width: int = 40) -> str:
    """A piece of the user's input, cut short enough for a message."""
    return repr(text if len(text) <= width else text[:width] + "...")
