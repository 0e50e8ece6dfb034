"""The fields of a row, at any depth, and the names by which a user means them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from reorder.core.errors import InputError

Row = dict[str, Any]
Path = tuple[str | int, ...]  # keys, and places in lists

MAX_DEPTH = 100
CONTAINERS = frozenset((dict, list, tuple))


def fields_of(value: Any, above: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each field under a value, before its own fields. A list of plain values is one field."""
    if type(value) is dict:
        items = value.items()
    elif type(value) in CONTAINERS and not is_flat(value):
        items = enumerate(value)  # type: ignore[assignment]
    else:
        return
    if len(above) >= MAX_DEPTH:
        raise InputError(f"{above[0]} is nested over {MAX_DEPTH} deep; flatten or remove it")
    for key, item in items:
        path = (*above, key)
        yield path, item
        if type(item) in CONTAINERS:
            yield from fields_of(item, path)


def is_flat(items: Iterable[Any]) -> bool:
    """Whether no item is a list or a dict."""
    return CONTAINERS.isdisjoint(map(type, items))


def with_values(value: Any, changes: Mapping[Path, Any]) -> Any:
    """A copy with other values at some paths. It shares all that has not changed."""
    if () in changes:
        return changes[()]
    below: dict[Any, dict[Path, Any]] = {}
    for path, new in changes.items():
        below.setdefault(path[0], {})[path[1:]] = new
    copy: Any = dict(value) if isinstance(value, dict) else list(value)
    for key, inner in below.items():
        copy[key] = with_values(value[key], inner)
    return tuple(copy) if isinstance(value, tuple) else copy


@lru_cache(4096)
def name_of(path: Path) -> str:
    """What a user calls a field: its keys between dots, with * for every item of a list."""
    return ".".join(["*" if isinstance(key, int) else str(key) for key in path])


def field_name(path: Path) -> str:
    """`name_of`, for the list in which a value is an item."""
    return re.sub(r"(\.\*)+$", "", name_of(path))


@lru_cache(4096)
def last_key(path: Path) -> str:
    """A field's own key, or that of the list that it is in."""
    return next(key for key in reversed(path) if isinstance(key, str))


@lru_cache(4096)
def is_named(path: Path, name: str, or_above: bool = False) -> bool:
    """Whether a name means this field or, if `or_above`, one that holds it.

    A name may leave out the * of a list, or have one item's number in its place.
    """
    return _pattern(name, or_above).fullmatch(".".join(map(str, path))) is not None


@lru_cache(256)
def _pattern(name: str, or_above: bool) -> re.Pattern[str]:
    first, *others = name.split(".")
    steps = (r"\.[^.]+" if key == "*" else r"(?:\.\d+)*\." + re.escape(key) for key in others)
    start, below = "[^.]+" if first == "*" else re.escape(first), r"(?:\..*)?" if or_above else ""
    return re.compile(start + "".join(steps) + below, re.IGNORECASE)
