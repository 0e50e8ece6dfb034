"""Refusing an output that would take the place of an input, or of another output."""

import os
import sys
from collections.abc import Iterable

from reorder.core.errors import InputError
from reorder.core.sentence import Origin
from reorder.formats.files.lines import identity
from reorder.formats.files.output import Destination, named_descriptor

# By the kind of input, the output formats that hold all of it.
_HELD_WHOLE = {
    "text": ("text", "tree", "conllu", "json", "nbest", "plf", "fst"),
    "conllu": ("conllu",),
}


def spare_inputs(outputs: Iterable[Destination], inputs: Iterable[object]) -> None:
    """Refuse outputs that are the same file, or one of `inputs`: paths, open files or None."""
    read, paths = set(map(identity, inputs)) - {None}, set[str]()
    for output in filter(None, outputs):
        if _identity(output) in read:
            raise _refusal(output)
        if _is_replaced(output) and (
            os.path.isfile(name := _name(output)) or not os.path.exists(name)
        ):
            if (path := os.path.realpath(name)) in paths:
                raise InputError(f"{name} is named for two outputs; give each its own file")
            paths.add(path)


def spare_origin(output: Destination, origin: Origin, form: str | None) -> None:
    """Refuse to write over the file that sentences came from, unless `form` holds all of it."""
    holds_all = (origin.kind and form == "same") or form in _HELD_WHOLE.get(origin.kind or "", ())
    whole = holds_all and _is_replaced(output)
    if not whole and _identity(output) == origin.identity:
        raise _refusal(output)


def is_same_file(output: Destination, source: object) -> bool:
    """Whether an output is the regular file that `source` reads."""
    return _identity(output) == identity(source) is not None


def _identity(output: Destination) -> tuple[int, ...] | None:
    return identity(sys.stdout if output is None or output == "-" else output)


def _is_replaced(output: Destination) -> bool:
    """A stream is added to instead, and its input would never end."""
    is_path = isinstance(output, str | os.PathLike) and output != "-"
    return is_path and named_descriptor(_name(output)) is None


def _name(output: Destination) -> str:
    if output is None or output == "-":
        return "standard output"
    return (
        os.fspath(output)
        if isinstance(output, str | os.PathLike)
        else str(getattr(output, "name", "the file"))
    )


def _refusal(output: Destination) -> InputError:
    if not _is_replaced(output):
        return InputError(f"{_name(output)} is also the input; write to another file")
    fault = "is an input, and the output would lack part of it"
    return InputError(f"{_name(output)} {fault}; write to another file")
