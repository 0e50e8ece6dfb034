"""Records of JSON lines. Only the values that change are written anew."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self

from reorder.core.errors import InputError
from reorder.core.wording import Wording
from reorder.formats.files.verbatim import Line
from reorder.formats.outputs.json_lines import LINE_BREAKS
from reorder.formats.tables.json_rows import parse_row
from reorder.formats.tables.named_rows import SAMPLE_ROWS
from reorder.records.fields import parse_fields
from reorder.records.layout import Layout
from reorder.records.line_records import line_record
from reorder.records.record import Parsed, Record, RecordOptions

_DECODER = json.JSONDecoder(strict=False)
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


def json_records(
    name: str, head: Sequence[str], lines: Iterable[Line], options: RecordOptions
) -> Iterator[Record[str]]:
    """A record for each line that is not blank. `head` has the first lines again."""
    sample = []
    for text in head[:SAMPLE_ROWS]:
        with suppress(InputError):
            sample.append(parse_row(text))
    layout = Layout(name, sample, options) if sample else None

    def parse(line: Line) -> Parsed[str]:
        row = parse_row(line.text, Literal.of)
        parsed = parse_fields(row, layout or Layout(name, [row], options))

        def rewrite(wordings: Sequence[Wording]) -> str:
            old, new = row, parsed.rewrite(wordings)
            if line.text.lstrip().startswith("["):
                return line.written(patched(line.text, [*old.values()], [*new.values()]))
            return line.written(patched(line.text, old, new))

        return Parsed(parsed.sentences, rewrite, parsed.passages)

    for line in lines:
        record = line_record(line)
        yield record._replace(parse=partial(parse, line)) if line.text.strip() else record


def patched(text: str, old: Any, new: Any) -> str:
    """The JSON `text` of `old`, changed to that of `new`, which has the same shape."""
    start = len(text) - len(text.lstrip())
    pieces = [text[:start]]
    ascii_only = text.isascii() and _ESCAPE.search(text) is not None
    try:
        end = _patch(text, start, old, new, ascii_only, pieces)
    except (LookupError, ValueError, RecursionError):  # a key came twice, with values of two shapes
        return json.dumps(new, ensure_ascii=ascii_only)
    return "".join(pieces) + text[end:]


def _patch(text: str, start: int, old: Any, new: Any, ascii_only: bool, pieces: list[str]) -> int:
    """Add to `pieces` the value that starts at `start`, as `new`. Returns where it ended."""
    same_shape = type(old) is type(new) and isinstance(old, dict | list) and len(old) == len(new)
    if new is old or not same_shape or (isinstance(old, dict) and old.keys() != new.keys()):
        end = _DECODER.raw_decode(text, start)[1]
        same = new is old or (isinstance(new, str) and new == old)
        pieces.append(text[start:end] if same else _dumped(new, ascii_only))
        return end
    done, place, index = start, _skip(text, start + 1), 0
    while text[place] not in "]}":
        key: Any = index
        if isinstance(old, dict):
            key, place = _DECODER.raw_decode(text, place)
            place = _skip(text, place)
        pieces.append(text[done:place])
        done = _patch(text, place, old[key], new[key], ascii_only, pieces)
        place, index = _skip(text, done), index + 1
    pieces.append(text[done : place + 1])
    return place + 1


def _skip(text: str, place: int) -> int:
    between = _BETWEEN.match(text, place)
    assert between
    return between.end()


def _dumped(value: Any, ascii_only: bool) -> str:
    if isinstance(value, Literal):
        return value.text
    return json.dumps(value, ensure_ascii=ascii_only).translate(LINE_BREAKS)
