"""What the user says of a record's fields, and the error that asks for more."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from reorder.core.errors import InputError
from reorder.formats.paths import Path, is_named
from reorder.text.passage import Passage
from reorder.text.tokenizing import tokenizer

Names = str | Iterable[str]
TagNames = Mapping[str, Any] | Sequence[str] | None

CHARACTERS, TOKENS, INCLUSIVE = SPAN_UNITS = ("characters", "tokens", "inclusive")
MAY_POINT, REPEATS = "may point into the text", "repeats words that the new order moves"
_UNITS = "The unit is :inclusive if an end is the last word, and :tokens if it is the one after"


class SpanFlag(NamedTuple):
    """One `--spans`: a field or a START,END pair of them, and any unit."""

    names: tuple[str, ...]
    unit: str | None


@dataclass(frozen=True)
class Roles:
    """`reorder.apply` explains the first seven fields.

    Attributes:
        heads: for each field, the number of the first word, if the user gave it.
        tag_names: by field. Those under "" are of whichever field has numbered tags.
        language: that of raw text. None is for text that is tokenized.
        may_change: False for a run that moves and replaces no word, and so can spoil no field.
    """

    fields: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    spans: tuple[SpanFlag, ...] = ()
    heads: Mapping[str, int | None] = field(default_factory=dict)
    keep_fields: tuple[str, ...] = ()
    tag_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    keep_span_order: bool = False
    language: str | None = None
    may_change: bool = True

    @classmethod
    def of(
        cls,
        fields: Names,
        labels: Names,
        spans: Names,
        heads: Names,
        keep_fields: Names,
        tag_names: TagNames,
        keep_span_order: bool,
    ) -> Self:
        """Checked, from a call's arguments."""
        span_flags = []
        for given in _listed("spans", spans):
            names, unit = _with_suffix(given, SPAN_UNITS)
            parts = _names("spans", names)
            groups = [parts] if len(parts) == 2 else [(name,) for name in parts]
            span_flags += [SpanFlag(group, unit) for group in groups]
        bases = dict(_with_suffix(name, ("0", "1")) for name in _names("heads", heads))
        return cls(
            fields=_names("fields", fields),
            labels=_names("labels", labels),
            spans=tuple(span_flags),
            heads={name: None if base is None else int(base) for name, base in bases.items()},
            keep_fields=_names("keep_fields", keep_fields),
            tag_names=class_names(tag_names),
            keep_span_order=bool(keep_span_order),
        )

    @property
    def names(self) -> list[str]:
        """All the fields that the user has given a role."""
        spans = [flag.names[0] for flag in self.spans]
        return [*self.fields, *self.labels, *spans, *self.heads, *self.keep_fields]

    def is_labels(self, path: Path) -> bool:
        """Whether `--labels` names the field."""
        return any(is_named(path, name) for name in self.labels)

    def heads_name(self, path: Path) -> str | None:
        """The key of `heads` that names the field, or the list that it is in."""
        if not self.heads:
            return None
        lists = (path[:end] for end in range(len(path), 0, -1) if str not in map(type, path[end:]))
        return next((name for own in lists for name in self.heads if is_named(own, name)), None)

    def span_flag(self, path: Path) -> SpanFlag | None:
        """The `--spans` that names the field, or one that holds it."""
        for flag in self.spans:
            if any(is_named(path, name, or_above=True) for name in flag.names):
                return flag
        return None

    def is_kept(self, path: Path) -> bool:
        """Whether `--keep-fields` covers the field, and no other flag names it."""
        if not self.keep_fields or not any(is_named(path, n, True) for n in self.keep_fields):
            return False
        return not (self.is_labels(path) or self.heads_name(path) or self.span_flag(path))

    def passage(self, text: str | None, words: Sequence[str] | None = None) -> Passage:
        """A text, which is raw or tokenized as the user says, or given words with its spacing."""
        if words is not None or text is None:
            passage = Passage.of_words(words or (), text)
        elif self.language:
            passage = Passage(text, split=tokenizer(self.language), language=self.language)
        else:
            passage = Passage(text)
        passage.spans_in_order = self.keep_span_order
        return passage


class Doubt(NamedTuple):
    """Fields that have no role and need one, why, and any flags that would make them follow."""

    names: tuple[str, ...]
    reason: str
    cure: str = ""


class RoleError(InputError):
    """The user must give some fields a role. That is no fault of one record, so it stops a run."""

    @classmethod
    def of(cls, doubts: Iterable[Doubt]) -> Self:
        """One message for all the doubts of a record."""
        distinct = list({doubt.names: doubt for doubt in doubts}.values())
        reasons = "; ".join(f"{' and '.join(doubt.names)} {doubt.reason}" for doubt in distinct)
        flags = [doubt.cure for doubt in distinct if doubt.cure]
        cures = (" and " if any(" if " in cure for cure in flags) else " ").join(flags)
        keep = flag("keep-fields", ",".join(name for doubt in distinct for name in doubt.names))
        follow = f"Add {cures}, or" if cures else "No new order can carry that; remove it, or add"
        units = f". {_UNITS}" if any(f":{unit}" in cures for unit in (TOKENS, INCLUSIVE)) else ""
        return cls(f"{reasons}. {follow} {keep} to leave it as it is{units}")


def flag(name: str, value: str) -> str:
    """A flag as it is typed in a shell."""
    return f"--{name} {shlex.quote(value)}"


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


def _listed(argument: str, given: Names) -> list[str]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not _are_names(listed):
        raise InputError(f"{argument} must name fields, not be {given!r:.60}")
    return listed


def _names(argument: str, given: Names) -> tuple[str, ...]:
    """A record of a JSON array is one item, so a * before its fields adds nothing."""
    names = (name for names in _listed(argument, given) for name in names.split(","))
    return tuple(dict.fromkeys(name.removeprefix("*.") for name in names if name))


def _with_suffix(given: str, suffixes: Sequence[str]) -> tuple[str, str | None]:
    name, _, suffix = given.rpartition(":")
    return (name, suffix) if name and suffix in suffixes else (given, None)
