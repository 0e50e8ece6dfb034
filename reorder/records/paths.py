"""The fields of a row that may hold dicts inside dicts, by their dotted names."""

from collections.abc import Iterator, Mapping
from typing import Any

Row = dict[str, Any]
Path = tuple[str, ...]

_MAX_DEPTH = 6


def fields_of(row: Mapping[str, Any], above: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each field with its value. One that is a dict comes before its own fields."""
    for key, value in row.items():
        yield (path := (*above, key)), value
        if isinstance(value, dict) and len(path) < _MAX_DEPTH:
            yield from fields_of(value, path)


def dotted(path: Path) -> str:
    """What the user calls a field."""
    return ".".join(map(str, path))


def with_field(row: Mapping[str, Any], path: Path, value: Any) -> Row:
    """A copy of the row with one field changed. It shares the values of all the others."""
    return {**row, path[0]: with_field(row[path[0]], path[1:], value) if path[1:] else value}
