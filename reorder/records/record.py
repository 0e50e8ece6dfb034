"""What every format's reader gives, and what the user says of its records."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence, split_words
from reorder.core.wording import Wording
from reorder.formats.tables.records import TableOptions
from reorder.text.passage import Passage
from reorder.text.tokenizing import Split

Content = TypeVar("Content")  # a piece of a file's text, or a row as a dict
Names = str | Iterable[str]
TagNames = Mapping[str, Any] | Sequence[str] | None

SPAN_UNITS = ("characters", "tokens", "inclusive")


class Parsed(NamedTuple, Generic[Content]):
    """A record's sentences, what makes it anew from a wording for each, and their passages."""

    sentences: list[Sentence]
    rewrite: Callable[[Sequence[Wording]], Content]
    passages: Sequence[Passage]


class Record(NamedTuple, Generic[Content]):
    """A record as it was read. `parse` raises an error if it has a fault.

    What lies between records, such as a header or a blank line, has no `parse`. `parting` goes
    between two copies of a record.
    """

    line: int
    content: Content
    parse: Callable[[], Parsed[Content]] | None = None
    parting: str = ""


class LineError(InputError):
    """A fault in a record that is not on its first line."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True)
class RecordOptions:
    """`reorder.apply` explains the first three fields. A span's unit may be None."""

    fields: tuple[str, ...] = ()
    spans: Mapping[str, str | None] = field(default_factory=dict)
    tag_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # under "", of any field
    table: TableOptions = field(default_factory=TableOptions)
    split: Split = split_words
    language: str | None = None  # of text that is raw
    skims: bool = False  # the records are read only to find their faults

    @classmethod
    def of(cls, fields: Names = (), spans: Names = (), tag_names: TagNames = None) -> Self:
        """Checked, from a call's arguments."""
        units: dict[str, str | None] = {}
        for given in _names("spans", spans):
            name, _, unit = given.rpartition(":")
            units |= {name: unit} if name and unit in SPAN_UNITS else {given: None}
        return cls(_names("fields", fields), units, class_names(tag_names))

    @property
    def names_fields(self) -> bool:
        """Whether the user has said anything that only a file with fields can meet."""
        return bool(self.fields or self.spans or self.tag_names)

    def for_checking(self) -> Self:
        """Options that find the same faults sooner."""
        return replace(self, split=split_words, language=None, skims=True)

    def passage(self, text: str) -> Passage:
        """A text, which is raw or tokenized as the user says."""
        return Passage(text, split=self.split, language=self.language)


def class_names(given: TagNames) -> dict[str, Sequence[str]]:
    """The names of each field's numbered classes.

    `given` has them by field, or is one list, or is Hugging Face's features, as objects or as JSON.
    """
    given = given.to_dict() if hasattr(given, "to_dict") else given  # type: ignore[union-attr]
    if given is None:
        return {}
    if _are_names(given):
        return {"": list(given)}
    if not isinstance(given, Mapping):
        raise InputError(f"tag_names must be names, or names by field, not {given!r:.60}")
    found: dict[str, Sequence[str]] = {}
    for key, value in given.items():
        if _are_names(value):
            found[key] = list(value)
        elif isinstance(value, Mapping) and "_type" not in value:
            found |= {f"{key}.{inner}": names for inner, names in class_names(value).items()}
        else:
            items = value.get("feature") if isinstance(value, Mapping) else value
            item = items[0] if isinstance(items, list) and items else items
            if isinstance(item, Mapping) and _are_names(item.get("names")):
                found[key] = item["names"]
            elif not isinstance(value, Mapping | list):
                raise InputError(f"the tag names of {key} must be a list, not {value!r:.60}")
    return found


def _are_names(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)


def _names(argument: str, given: Names) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not _are_names(listed):
        raise InputError(f"{argument} must name fields, not be {given!r:.60}")
    return tuple(dict.fromkeys(name for names in listed for name in names.split(",") if name))
