"""What each field of a table or of JSON lines is for, as its first rows and the user say."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.formats.tables.json_rows import texts_of
from reorder.formats.tables.named_rows import Fields
from reorder.formats.tables.records import listing
from reorder.records.offset_spans import is_squad, looks_like_spans
from reorder.records.paths import Path, Row, dotted, fields_of
from reorder.records.record import RecordOptions
from reorder.records.span_tags import are_span_tags, inside_prefix

_OF_EACH_WORD = re.compile(r"(?i)_(?:tags|labels)$|^(?:[ux]?pos|lemmas?|ner|slots)$")
_OF_SPANS = re.compile(r"(?i)tag|label|(?<![a-z])(?:ner|bio|iob2?)(?![a-z])|slot|chunk|entit")
_PARTS_OF_SPEECH = re.compile(r"(?i)(?<![a-z])[ux]?pos")


class Layout:
    """The fields to reorder, those that have something for each word of the first, and the spans.

    Args:
        default_text: the name of the field to reorder, where nothing else shows it. By default it
            is chosen as for JSON lines.
    """

    def __init__(
        self,
        name: str,
        sample: Sequence[Row],
        options: RecordOptions,
        default_text: Callable[[], str] | None = None,
    ) -> None:
        self.name, self.options = name, options
        self._rows = [dict(fields_of(row)) for row in sample]
        self._paths = {dotted(path): path for row in self._rows for path in row}
        self.spans = {self._find(field): unit for field, unit in options.spans.items()}
        self.spans |= {path: None for path in self._where(is_squad) if path not in self.spans}
        self.texts = list(map(self._find, options.fields or [self._text(sample, default_text)]))
        self.tag_names = {
            self._paths[field]: names
            for field, names in options.tag_names.items()
            if field in self._paths
        }
        self._of_each_word = {path: self._usually_fits(path) for path in self._paths.values()}
        self._inside: dict[Path, str] = {}
        self._name_the_only_numbers()
        for path in self._where(looks_like_spans):
            if not self._in_spans(path):
                cure = f"if they point into the text, add --spans {dotted(path)}"
                self.warn(f"{dotted(path)} seems to hold spans, which are left as they are; {cure}")

    def labels(self, path: Path, value: Any, length: int) -> list[Any] | None:
        """A field's value as a list, if it has something for each of the text's `length` words."""
        if (
            path in self.texts
            or self._in_spans(path)
            or (items := self._items(path, value)) is None
        ):
            return None
        if not self._of_each_word.get(path, len(items) == length):
            return None
        if len(items) != length:
            fault = f"{dotted(path)} has {len(items)} items for {length} words"
            raise InputError(f"{fault} of {dotted(self.texts[0])}; give each word one")
        return items

    def check_numbers(self, path: Path) -> None:
        """Refuse to move numbers that may be the tags of spans, and whose names are not known."""
        field = dotted(path)
        if _OF_SPANS.search(field) and not _PARTS_OF_SPEECH.search(field):
            raise InputError(
                f"{self.name}: {field} has numbers, and only their names can show its spans; add "
                f"--tag-names {field}=O,B-PER,I-PER,... in their order, or --tag-names {field}= "
                "if they mark none"
            )
        self.warn(f"the numbers of {field} move with their words, and are not changed")

    def inside_prefix(self, path: Path) -> str:
        """The prefix that a field's span tags have in the middle of a span."""
        if path not in self._inside:
            cells = (self._items(path, row.get(path)) or () for row in self._rows)
            self._inside[path] = inside_prefix(chain(self.tag_names.get(path, ()), *cells))
        return self._inside[path]

    def warn(self, message: str) -> None:
        """Say something of the file, once."""
        self.options.table.warn(f"{self.name}: {message}")

    def _text(self, sample: Sequence[Row], default_text: Callable[[], str] | None) -> str:
        if not self.options.table.columns:
            words = [dotted(p) for p in self._where(_are_words) if p[-1] in ("tokens", "words")]
            if len(words) == 1:
                return words[0]
            if {"context", "question"} <= self._paths.keys():
                return "context"
        try:
            if default_text:
                return default_text()
            (key, *_) = Fields(self.name, list(map(texts_of, sample)), self.options.table, 1).keys
        except InputError as error:
            raise InputError(str(error).replace("--columns", "--fields")) from None
        names = (f"{above}{key}" for above in ("translation.", "translations.", ""))
        return next(filter(self._paths.__contains__, names), str(key))

    def _find(self, field: str) -> Path:
        paths = list(self._paths.values())
        if field in self._paths:
            return self._paths[field]
        if field.isascii() and field.isdecimal() and 0 < int(field[:9]) <= len(paths):
            return paths[int(field) - 1]
        raise InputError(f"{self.name} has no field {field!r}; it has {listing(list(self._paths))}")

    def _where(self, fits: Callable[[Any], bool]) -> list[Path]:
        return [p for p in self._paths.values() if any(fits(row.get(p)) for row in self._rows)]

    def _in_spans(self, path: Path) -> bool:
        return any(path[: len(field)] == field for field in self.spans)

    def _items(self, path: Path, value: Any) -> list[Any] | None:
        """A list, or a string's words if they are labels. Any other string is left alone."""
        if isinstance(value, str) and value.strip():
            words = list(split_words(value))
            named = path in self.tag_names or _OF_EACH_WORD.search(dotted(path))
            numbers = all(map(str.isdecimal, words)) and _OF_SPANS.search(dotted(path))
            return words if named or numbers or are_span_tags(words) else None
        return value if isinstance(value, list) else None

    def _usually_fits(self, path: Path) -> bool:
        """Whether a field is one of each word, so that a list of another length is a fault."""
        fits, tags = [], False
        for row in self._rows:
            text = row.get(self.texts[0])
            words = split_words(text) if isinstance(text, str) else text
            if isinstance(words, list | tuple) and (items := self._items(path, row.get(path))):
                tags |= (
                    len(items) > 1
                    and are_span_tags(items)
                    and any(len(i) > 2 or i == "O" for i in items)
                )
                fits += [len(items) == len(words)] * (len(words) > 1)
        listed = any(_are_words(row.get(self.texts[0])) for row in self._rows)
        named = listed and (path in self.tag_names or bool(_OF_EACH_WORD.search(dotted(path))))
        return tags or (named and bool(fits)) or 2 * sum(fits) > len(fits)

    def _name_the_only_numbers(self) -> None:
        if (names := self.options.tag_names.get("")) is None:
            return
        paths = [
            path
            for path, fits in self._of_each_word.items()
            if fits and not self._in_spans(path) and path not in self.tag_names
            if any(are_numbers(self._items(path, row.get(path)) or ()) for row in self._rows)
        ]
        if len(paths) != 1:
            fault = f"{self.name} has {len(paths)} fields with a number for each word"
            raise InputError(
                f"{fault}; name the one that is meant, as in --tag-names ner_tags=O,..."
            )
        self.tag_names[paths[0]] = names


def are_numbers(items: Sequence[Any]) -> bool:
    """Whether a list has only whole numbers, or strings of their digits."""
    return bool(items) and all(
        type(i) is int or (isinstance(i, str) and i.isdecimal()) for i in items
    )


def _are_words(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(word, str) for word in value)
