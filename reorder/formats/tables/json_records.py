"""JSON lines, and a JSON document that is an array of records."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from reorder.core.errors import InputError, error_at
from reorder.formats.columns.named_rows import SAMPLE_ROWS
from reorder.formats.fields.json_text import DECODER, patched, skip_between
from reorder.formats.files.lines import MAX_LINE_CHARACTERS, bare, check_line, in_blocks, with_text
from reorder.formats.options import TableOptions
from reorder.formats.paths import CONTAINERS, Row
from reorder.formats.records import Record
from reorder.formats.roles import RoleError
from reorder.formats.tables.columnar import NamedRows

_LIST_KEYS = ("data", "records", "rows", "examples", "items", "documents")
_SPREAD = re.compile(r'\s*(\[\s*\{\s*"[^"\n]*"\s*:|\{\s*\n\s*"[^"\n]*"\s*:|\[\s*\n\s*["[{])')
_RECORDS = re.compile(r'\s*\[\s*(\{\s*"|\[\s*"[^"]* )')
_BLOCK_RECORDS = 100  # of a document, whose records may each be a whole article


def is_row(line: str) -> bool:
    """Whether a line is an object, or an array that holds some text."""
    with suppress(InputError):
        return line.lstrip().startswith(("{", "[")) and '"' in line and bool(_value(line))
    return False


def is_document(lines: Sequence[str], by_name: bool) -> bool:
    """Whether a file whose first filled `lines` these are is one JSON value, and no JSON lines."""
    first = lines[0]
    if len(first) > MAX_LINE_CHARACTERS:
        return first.lstrip().startswith(("{", "["))
    if is_row(first):
        return len(lines) == 1 and (by_name or _RECORDS.match(first) is not None)
    return _SPREAD.match("\n".join(line[:1000] for line in lines[:3])) is not None


class JsonLines(NamedRows):
    """An object or an array on each line. The items of an array are named by number, from 1."""

    kind = "jsonl"

    def __init__(self, name: str, head: Sequence[str], options: TableOptions) -> None:
        rows = []
        for text in islice(self._sample(head), SAMPLE_ROWS):
            with suppress(InputError):  # it is met again, where its line is known
                rows.append(self._row(text))
        super().__init__(name, rows, options)

    def is_data(self, line: int, text: str) -> bool:
        """A blank line is no record."""
        return bool(bare(text).strip())

    def row(self, record: Record) -> Row:
        """The record's object."""
        return self._row(bare(record.content))

    def written(self, record: Record, old: Row, new: Row) -> str:
        """Only the values that change are written anew."""
        text = bare(record.content)
        new_text = patched(text, self._value_of(old, text), self._value_of(new, text))
        return with_text(record.content, new_text)

    def _sample(self, head: Sequence[str]) -> Iterable[str]:
        return filter(str.strip, head)

    def _row(self, text: str) -> Row:
        value = _value(text)
        if isinstance(value, list):
            return {str(number): item for number, item in enumerate(value, 1)}
        if not isinstance(value, dict):
            raise InputError('this is no JSON object; write {"source": "...", "target": "..."}')
        return value

    def _value_of(self, row: Row, text: str) -> Any:
        """The inverse of `_row`, for a record that was written as `text`."""
        return list(row.values()) if text.lstrip().startswith("[") else row


class JsonDocument(JsonLines):
    """An array of records, which may be the `data` of an object. Any other object is one record.

    `head` has all of its lines.
    """

    kind = "json"

    def __init__(self, name: str, head: Sequence[str], options: TableOptions) -> None:
        try:
            value = json.loads("\n".join(head), strict=False)
        except (ValueError, RecursionError) as error:
            cure = "mend it, or add --input jsonl if each line is a record"
            raise error_at(
                name, getattr(error, "lineno", 1), f"{_not_json(error)}; {cure}"
            ) from None
        keys = [k for k in value if type(value[k]) in CONTAINERS] if type(value) is dict else []
        is_wrapped = len(keys) == 1 and keys[0] in _LIST_KEYS and type(value[keys[0]]) is list
        self._key = keys[0] if is_wrapped else None
        self._is_array = is_wrapped or type(value) is list
        super().__init__(name, head, options)

    def blocks(self, line_blocks: Iterable[list[str]]) -> Iterator[list[Record]]:
        """Each record, and the brackets and commas between them."""
        return in_blocks(self._records("".join(chain.from_iterable(line_blocks))), _BLOCK_RECORDS)

    def check(self, record: Record) -> None:
        """A record may be longer than any line."""
        for start in range(0, len(record.content), MAX_LINE_CHARACTERS):
            check_line(record.content[start : start + MAX_LINE_CHARACTERS])

    def parting(self, record: Record) -> str:
        """A comma."""
        if not self._is_array:
            raise RoleError("one JSON object has no room for copies; put it into an array")
        return ", "

    def _records(self, text: str) -> Iterator[Record]:
        line, done = 1, 0
        for start, end in self._extents(text):
            yield Record(line, text[done:start], is_data=False)
            line += text.count("\n", done, start)
            yield Record(line, text[start:end])
            line, done = line + text.count("\n", start, end), end
        yield Record(line, text[done:], is_data=False)

    def _extents(self, text: str) -> Iterator[tuple[int, int]]:
        """Where each record starts and ends."""
        place = skip_between(text, int(text.startswith("\ufeff")))
        if not self._is_array:
            yield place, DECODER.raw_decode(text, place)[1]
            return
        place = skip_between(text, place + bool(self._key))
        while text[place] != "[":  # past the object's keys and plain values
            place = skip_between(text, DECODER.raw_decode(text, place)[1])
        place = skip_between(text, place + 1)
        while text[place] != "]":
            end = DECODER.raw_decode(text, place)[1]
            yield place, end
            place = skip_between(text, end)

    def _sample(self, head: Sequence[str]) -> Iterable[str]:
        text = "\n".join(head)
        return (text[start:end] for start, end in self._extents(text))

    def _row(self, text: str) -> Row:
        """Fields are named from the top of the document."""
        if self._key:
            return {self._key: [_value(text)]}
        return {"1": _value(text)} if text.startswith('"') else super()._row(text)

    def _value_of(self, row: Row, text: str) -> Any:
        if self._key:
            return row[self._key][0]
        return row["1"] if text.startswith('"') else super()._value_of(row, text)


def _value(text: str) -> Any:
    try:
        return DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{_not_json(error)}; write one whole object on a line") from None


def _not_json(error: Exception) -> str:
    return f"this is not JSON ({getattr(error, 'msg', 'it is nested too deep, or too long')})"
