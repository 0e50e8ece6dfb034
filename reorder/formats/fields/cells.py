"""What a cell's text holds: a number, or a list or dict as JSON, Python or numpy writes it."""

import ast
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from reorder.formats.fields.json_text import DECODER, patched
from reorder.formats.paths import Path, Row, fields_of, is_named, with_values

_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|-?\d[\d.e+-]*+|True|False""")
_ARRAY = re.compile(rf"\[\s*(?:{_ITEM.pattern})(?:\s+(?:{_ITEM.pattern}))+\s*\]")
_ARRAY_CALL = re.compile(r"array\((\[.*?\])(?:,\s+dtype=[\w'<]+)?\)", re.DOTALL)  # inside a dict
_WHOLE = re.compile(r"( *)(-?[0-9]{1,18})((?:[.,]0)? *)")
_UNREADABLE = ValueError, SyntaxError, TypeError, RecursionError, MemoryError


def cell_value(cell: str) -> Any:
    """The list or the dict that a cell holds, or else the cell."""
    return _read(cell)[0]


def is_strings(value: object) -> bool:
    """Whether a value is a list that holds only strings."""
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def decoded(row: Row, texts: Sequence[str]) -> tuple[dict[Path, str], dict[Path, Any]]:
    """The strings of a row that hold a list or a dict, and all its fields once those are read.

    The row itself is the field `()`. A string under one of the names `texts` is read only as words.
    """
    fields = {(): row, **dict(fields_of(row))}
    codes, values = {}, {}
    for path, cell in fields.items():
        value = cell_value(cell) if isinstance(cell, str) else cell
        if value is cell:
            continue
        if is_strings(value) or not any(is_named(path, name) for name in texts):
            codes[path], values[path] = cell, value
    if values:
        row = with_values(row, values)
        fields = {(): row, **dict(fields_of(row))}
    return codes, fields


def encoded(row: Row, codes: Mapping[Path, str], fields: Mapping[Path, Any]) -> Row:
    """A changed row, with strings again where `decoded` gave these `codes` and `fields`."""
    cells = {}
    for path, cell in codes.items():
        value: Any = row
        for key in path:
            value = value[key]
        cells[path] = cell if value is fields[path] else _with_value(cell, value)
    return with_values(row, cells) if cells else row


def _with_value(cell: str, value: Any) -> str:
    """A cell that holds `value` in the way that it held its own."""
    old, style = _read(cell)
    if style == "json":
        return patched(cell, old, value)
    return f"[{' '.join(map(repr, value))}]" if style == "numpy" else repr(value)


def _read(cell: str) -> tuple[Any, str | None]:
    if not cell.lstrip().startswith(("[", "{")):
        return cell, None
    try:
        return DECODER.decode(cell), "json"
    except _UNREADABLE:
        pass
    try:
        with warnings.catch_warnings(action="ignore"):  # of odd escapes
            # First, because Python would join an array's strings into one.
            if _ARRAY.fullmatch(cell.strip()):
                return list(map(ast.literal_eval, _ITEM.findall(cell))), "numpy"
            value = ast.literal_eval(_ARRAY_CALL.sub(r"\1", cell.strip()))
    except _UNREADABLE:
        return cell, None
    return (value, "python") if isinstance(value, list | dict) else (cell, None)


def whole(value: object) -> int | None:
    """The whole number that a value is, also as a float or as a table's text. Otherwise None."""
    if type(value) is int:
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() else None
    found = _WHOLE.fullmatch(value) if isinstance(value, str) else None
    return int(found[2]) if found else None


def like(old: Any, number: int) -> Any:
    """A number in the form of `old`, which is `whole`."""
    if isinstance(old, str):
        return str(number) if old.isdecimal() else _WHOLE.sub(rf"\g<1>{number}\g<3>", old)
    return float(number) if isinstance(old, float) else number
