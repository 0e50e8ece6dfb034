"""JSON text in which only the values that change are written anew."""

import json
import re
from typing import Any, Self

from reorder.formats.json_lines import LINE_BREAKS

_BETWEEN = re.compile(r"[\s,:]*")
_ESCAPE = re.compile(r"\\u(?!00[0-7])")


class Literal(float):
    """A number that remembers how it was written, so that moving it changes no digit."""

    text: str

    @classmethod
    def of(cls, text: str) -> Self:
        """For `json`'s `parse_float`."""
        number = cls(text)
        number.text = text
        return number


DECODER = json.JSONDecoder(strict=False, parse_float=Literal.of)


def patched(text: str, old: Any, new: Any) -> str:
    """The JSON `text` of `old`, changed to that of `new`, which has the same shape."""
    ascii_only = text.isascii() and _ESCAPE.search(text) is not None
    if _dumped(old, ascii_only) == text:  # as most files are, and this is far quicker
        return _dumped(new, ascii_only)
    start = len(text) - len(text.lstrip())
    pieces = [text[:start]]
    try:
        end = _patch(text, start, old, new, ascii_only, pieces)
    except (LookupError, ValueError, RecursionError):  # a key came twice, with values of two shapes
        return json.dumps(new, ensure_ascii=ascii_only)
    return "".join(pieces) + text[end:]


def _patch(text: str, start: int, old: Any, new: Any, ascii_only: bool, pieces: list[str]) -> int:
    """Add to `pieces` the value that starts at `start`, as `new`. Returns where it ended."""
    same_shape = type(old) is type(new) and isinstance(old, dict | list) and len(old) == len(new)
    if new is old or not same_shape or (isinstance(old, dict) and old.keys() != new.keys()):
        end = DECODER.raw_decode(text, start)[1]
        same = new is old or (isinstance(new, str) and new == old)
        pieces.append(text[start:end] if same else _dumped(new, ascii_only))
        return end
    done, place, index = start, skip_between(text, start + 1), 0
    while text[place] not in "]}":
        key: Any = index
        if isinstance(old, dict):
            key, place = DECODER.raw_decode(text, place)
            place = skip_between(text, place)
        pieces.append(text[done:place])
        done = _patch(text, place, old[key], new[key], ascii_only, pieces)
        place, index = skip_between(text, done), index + 1
    pieces.append(text[done : place + 1])
    return place + 1


def skip_between(text: str, place: int) -> int:
    """Where the next value or closing bracket is, past any spaces, commas and colons."""
    between = _BETWEEN.match(text, place)
    assert between
    return between.end()


def _dumped(value: Any, ascii_only: bool) -> str:
    if isinstance(value, Literal):
        return value.text
    text = json.dumps(value, ensure_ascii=ascii_only)
    return text if text.isascii() else text.translate(LINE_BREAKS)
