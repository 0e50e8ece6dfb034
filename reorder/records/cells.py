"""Lists and dicts in a table's cell: as JSON, as Python prints them, or as numpy does."""

import ast
import json
import re
import warnings
from typing import Any

from reorder.records.json_records import Literal, patched

_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|-?\d[\d.e+-]*+|True|False""")
_ARRAY = re.compile(rf"\[\s*(?:{_ITEM.pattern})(?:\s+(?:{_ITEM.pattern}))+\s*\]")
_ARRAY_CALL = re.compile(r"array\((\[.*?\])(?:,\s+dtype=[\w'<]+)?\)", re.DOTALL)  # inside a dict
_UNREADABLE = ValueError, SyntaxError, TypeError, RecursionError, MemoryError


def cell_value(cell: str) -> Any:
    """The list or the dict that a cell holds, or else the cell."""
    return _read(cell)[0]


def with_value(cell: str, value: Any) -> str:
    """A cell that holds `value` in the way that it held its own."""
    old, style = _read(cell)
    if style == "json":
        return patched(cell, old, value)
    return f"[{' '.join(map(repr, value))}]" if style == "numpy" else repr(value)


def _read(cell: str) -> tuple[Any, str | None]:
    if not cell.lstrip().startswith(("[", "{")):
        return cell, None
    try:
        return json.loads(cell, strict=False, parse_float=Literal.of), "json"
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
    return (_without_tuples(value), "python") if isinstance(value, list | dict) else (cell, None)


def _without_tuples(value: Any) -> Any:
    return list(map(_without_tuples, value)) if isinstance(value, list | tuple) else value
