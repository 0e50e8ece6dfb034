"""Rows whose cells come by name, as those of JSON, Parquet and TMX do."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reorder.core.errors import InputError
from reorder.formats.columns.choice import choose_columns
from reorder.formats.columns.column_names import is_known, role
from reorder.formats.files.lines import NOT_TEXT
from reorder.formats.files.text import unbroken
from reorder.formats.options import TableOptions
from reorder.formats.records import Sides

NamedRow = Mapping[str, str | None]  # None for a field that holds no text

SAMPLE_ROWS, _MAX_NAMES = 200, 1000
_MAX_DEPTH = 12
_LISTED_OBJECTS = 2  # of a list, which are enough to show that it has text to choose from


class Fields:
    """The choice among a file's fields. `keys` names the source's, the target's and the links'."""

    def __init__(self, name: str, sample: Sequence[NamedRow], options: TableOptions) -> None:
        names = list({key: None for row in sample for key in row if row[key] is not None})
        filled = {key for row in sample for key in row if row[key]}
        if filled and not options.columns:  # an empty list or a null may be of anything
            names = [key for key in names if key in filled or is_known(key)]
        if not 0 < len(names) <= _MAX_NAMES:
            raise InputError(
                f"{name} has no field of text, or over {_MAX_NAMES:,}; give one a side"
            )
        cells = [[row.get(key) or "" for key in names] for row in sample]
        columns = choose_columns(name, names, cells, options)
        self.keys = [None if index is None else names[index] for index in columns]
        self._used = [names[index] for index in columns.used(options)]
        self._name, self._options, self._seen = name, options, {*self._used}
        self.notice({key: None for row in sample for key in row})

    def sides(self, line: int, row: NamedRow) -> Sides:
        """The texts of a row under those keys."""
        self.notice(row)
        for key in filter(None, self.keys[: self._options.sides]):
            if row.get(key) is None:
                raise InputError(f"there is no text under {key!r}; give it one")
        texts = [key and (row.get(key) or "") for key in self.keys]
        if NOT_TEXT.search("".join(filter(None, texts))):
            raise InputError("this has a damaged byte, half a character or NUL; mend or remove it")
        return Sides(line, *texts)

    def notice(self, row: NamedRow) -> None:
        """Say which fields are not read, if the row has any that no row before it had."""
        if not self._seen.issuperset(row) and len(self._seen) <= _MAX_NAMES:
            unread = [key for key in row if key not in self._seen]
            self._seen.update(unread)
            if self._options.sides:
                self._options.say_unread(self._name, self._used, unread)


def texts_of(value: Mapping[str, Any]) -> NamedRow:
    """An object's fields by their dotted names, each as text, or None if it holds none."""
    translations = _translations(value := dict(value))
    row = dict(_fields(value, "", _MAX_DEPTH))
    if translations:  # the other fields only describe them
        others = {key: row[key] if role(key) == "links" else None for key in row}
        row = dict(_fields(translations, "", 1))
        row |= {key: text for key, text in others.items() if key not in row}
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
