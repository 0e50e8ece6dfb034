"""Reading JSON lines: one object or array a line, as Hugging Face's data sets are saved."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from reorder.core.errors import InputError, located
from reorder.formats.decoding import NOT_TEXT
from reorder.formats.named_rows import NamedRows
from reorder.formats.text import unbroken

ONE_DOCUMENT = "this is one JSON document; put each pair on a line, as with jq -c '.[]'"
_MAX_DEPTH = 3


def is_row(line: str) -> bool:
    """Whether a line is an object or array that holds some text."""
    try:
        return line.lstrip().startswith(("{", "[")) and '"' in line and bool(_row(line))
    except InputError:
        return False


def json_rows(name: str, lines: Iterable[str]) -> NamedRows:
    """Each line's fields of text. Blank lines are no rows."""
    for number, line in enumerate(lines, 1):
        if line.strip():
            with located(name, number):
                row = _row(line)
            yield number, row


def _row(line: str) -> dict[str, str]:
    try:
        value = json.loads(line, strict=False)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too deep or too long")
        raise InputError(f"this is not JSON ({reason}); write one whole object on a line") from None
    if isinstance(value, list):
        if any(isinstance(item, dict) for item in value):
            raise InputError(ONE_DOCUMENT)
        value = {str(number): item for number, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        raise InputError('this is no JSON object; write {"source": "...", "target": "..."}')
    row = dict(_fields(value, "", _MAX_DEPTH))
    if isinstance(pair := value.get("translation"), dict):  # the other fields only describe it
        row = {key: row[key] for key in row if "link" in key or "align" in key}
        row = dict(_fields(pair, "", 1)) | row
    if NOT_TEXT.search("".join([*row, *row.values()])):
        raise InputError("an escape here is half a character, or NUL; mend or remove it")
    return row


def _fields(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, item in value.items():
        if isinstance(item, dict) and depth > 1:
            yield from _fields(item, f"{prefix}{key}.", depth - 1)
        elif isinstance(item, str) or item is None:
            yield prefix + key, item or ""
        elif isinstance(item, list) and all(isinstance(word, str) for word in item):
            yield prefix + key, " ".join(map(unbroken, item))
        elif isinstance(item, list) and all(map(_is_link, item)):
            yield prefix + key, " ".join(f"{source}-{target}" for source, target in item)


def _is_link(item: Any) -> bool:
    return isinstance(item, list) and list(map(type, item)) == [int, int]
