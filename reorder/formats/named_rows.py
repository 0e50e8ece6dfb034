"""Rows whose cells come by name, as those of JSON lines and TMX do."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

from reorder.core.errors import InputError, error_at
from reorder.formats.columns import choose_columns
from reorder.formats.records import Record, TableOptions
from reorder.text.languages import language_named

NamedRows = Iterator[tuple[int, Mapping[str, str]]]

_ROWS, _MAX_NAMES = 200, 1000


def named_records(
    name: str, head: NamedRows, rows: NamedRows, options: TableOptions, sides: int, strict: bool
) -> Iterator[Record]:
    """`head` has the first of `rows` again. `strict` is for JSON.

    There a row must have both its sides, and their order says nothing of which is the source.
    """
    sample: list[Mapping[str, str]] = []
    with suppress(InputError):  # the head may end inside a row; a real fault is met again
        sample.extend(row for _, row in islice(head, _ROWS))
    keys: list[str | None] = []
    for line, row in rows:
        keys = keys or _keys(name, sample or [row], options, sides, unordered=strict)
        if strict and (missing := [key for key in keys[:sides] if key and key not in row]):
            raise error_at(name, line, f"there is no text under {missing[0]!r}; give it one")
        yield Record(line, *(None if key is None else _cell(row, key) for key in keys))


def _keys(
    name: str, sample: list[Mapping[str, str]], options: TableOptions, sides: int, unordered: bool
) -> list[str | None]:
    names = list(dict.fromkeys(key for row in sample for key in row))
    if not 0 < len(names) <= _MAX_NAMES:
        raise InputError(f"{name} has no field of text, or over {_MAX_NAMES:,}; give one a side")
    cells = [[row.get(key, "") for key in names] for row in sample]
    keys = [
        None if at is None else names[at]
        for at in choose_columns(name, names, cells, options, sides)
    ]
    source, target, _ = keys
    unsure = sides and unordered and not options.columns and not options.languages
    if unsure and source and target and language_named(source) and language_named(target) == "en":
        flag = options.spelt("columns", f"{target},{source}")
        options.warn(f"{name}: taking {source} for the source; for the other way, add {flag}")
    return keys


def _cell(row: Mapping[str, str], key: str) -> str:
    """One memory may call a language both en-US and EN."""
    if key in row or not (language := language_named(key)):
        return row.get(key, "")
    return next((text for own, text in row.items() if language_named(own) == language), "")
