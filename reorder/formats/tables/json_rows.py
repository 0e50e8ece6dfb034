"""Reading JSON lines: one object or array a line, as Hugging Face's data sets are saved."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from reorder.core.errors import InputError
from reorder.formats.files.decoding import NOT_TEXT
from reorder.formats.files.text import unbroken
from reorder.formats.tables.column_names import role
from reorder.formats.tables.named_rows import SAMPLE_ROWS, Fields, NamedRow
from reorder.formats.tables.records import Record, TableOptions, Unread

ONE_DOCUMENT = "this is one JSON document; put each pair on a line, as with jq -c '.[]'"
_MAX_DEPTH = 6
_LISTED_OBJECTS = 2  # of a list, which are enough to show that it has text to choose from


def is_row(line: str) -> bool:
    """Whether a line is an object, or an array that holds some text."""
    with suppress(InputError):
        if line.lstrip().startswith(("{", "[")) and '"' in line:
            return bool(_row(line))
    return False


def json_records(
    name: str, head: Sequence[str], lines: Iterable[str], options: TableOptions, sides: int
) -> Iterator[Record | Unread]:
    """A record for each line that is not blank. `head` has the first lines again."""
    sample, fields = [_row(line) for line in head[:SAMPLE_ROWS] if is_row(line)], None
    for number, line in enumerate(lines, 1):
        try:
            row = _row(line) if line.strip() else None
        except InputError as error:
            yield Unread(number, line, error)
            continue
        if row is None:
            continue
        fields = fields or Fields(name, sample or [row], options, sides)
        fields.notice(row)
        if missing := [key for key in fields.keys[:sides] if key and row.get(key) is None]:
            yield Unread(number, line, f"there is no text under {missing[0]!r}; give it one")
        else:
            yield Record(number, *(key and (row.get(key) or "") for key in fields.keys))


def parse_row(line: str, parse_float: Callable[[str], Any] | None = None) -> dict[str, Any]:
    """A line's object. The items of an array are named by their numbers, from 1."""
    try:
        value = json.loads(line, strict=False, parse_float=parse_float)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too deep or too long")
        raise InputError(f"this is not JSON ({reason}); write one whole object on a line") from None
    if isinstance(value, list):
        if any(isinstance(item, dict) for item in value):
            raise InputError(ONE_DOCUMENT)
        value = {str(number): item for number, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        raise InputError('this is no JSON object; write {"source": "...", "target": "..."}')
    return value


def texts_of(value: Mapping[str, Any]) -> NamedRow:
    """An object's fields by their dotted names, each as text, or None if it holds none."""
    translations = _translations(value := dict(value))
    row = dict(_fields(value, "", _MAX_DEPTH))
    if translations:  # the other fields only describe them
        others = {key: row[key] if role(key) == "links" else None for key in row}
        row = dict(_fields(translations, "", 1))
        row |= {key: text for key, text in others.items() if key not in row}
    return row


def _row(line: str) -> NamedRow:
    row = texts_of(parse_row(line))
    if NOT_TEXT.search("".join([*row, *filter(None, row.values())])):
        raise InputError("this has a damaged byte, half a character or NUL; mend or remove it")
    return row


def _translations(value: dict[str, Any]) -> dict[str, Any] | None:
    """Take out Hugging Face's `translation` field: texts by language, or a list of each."""
    key = "translation" if "translation" in value else "translations"
    if not isinstance(value.get(key), dict):
        return None
    texts = value.pop(key)
    if texts.keys() == {"language", "translation"} and set(map(type, texts.values())) == {list}:
        pairs = list(zip(map(str, texts["language"]), texts["translation"], strict=False))
        texts = {}
        for index, (language, text) in enumerate(pairs):
            texts[f"translation.{index}" if language in texts else language] = text
    return texts


def _fields(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str | None]]:
    for key, item in value.items():
        if isinstance(item, dict) and depth > 1:
            yield from _fields(item, f"{prefix}{key}.", depth - 1)
        elif isinstance(item, str) or item is None:
            yield prefix + key, item or ""
        elif not isinstance(item, list):
            yield prefix + key, None
        elif all(isinstance(word, str) for word in item):
            yield prefix + key, " ".join(map(unbroken, item))
        elif all(map(_is_link, item)):
            yield prefix + key, " ".join(f"{source}-{target}" for source, target in item)
        elif isinstance(item[0], dict | list) and depth > 1:
            first = {str(index): part for index, part in enumerate(item[:_LISTED_OBJECTS])}
            yield from _fields(first, f"{prefix}{key}.", depth - 1)
        else:
            yield prefix + key, None


def _is_link(item: Any) -> bool:
    return isinstance(item, list) and list(map(type, item)) == [int, int]
