"""Spans by character or by token, in the shapes that data sets give them."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from reorder.core.constraints import Span
from reorder.core.errors import InputError, quoted
from reorder.text.passage import Passage, Rewritten

# The keys of a span's start and end, with the unit where they show it. With no end, it has a text.
_Keys = tuple[str, str, str | None]
_KEYS: list[_Keys] = [
    ("start", "end", None),
    ("begin", "end", None),
    ("start_offset", "end_offset", "characters"),
    ("start_char", "end_char", "characters"),
    ("char_start", "char_end", "characters"),
    ("answer_start", "answer_end", "characters"),
    ("start_token", "end_token", "tokens"),
    ("token_start", "token_end", "tokens"),
]
_SURFACES = ("word", "value", "span", "surface", "mention", "name")  # which may repeat its text
_INSIDE_WORD = re.compile("[A-Za-z]{2}")
_SHAPES = 'write each as {"start": 0, "end": 5}, as [0, 5, "label"], or as SQuAD does'


class _Mention(NamedTuple):
    """One span of a field: its offsets and their unit, and the text that it says it has."""

    start: int
    end: int
    unit: str
    text: str | None


def looks_like_spans(value: object) -> bool:
    """Whether a value is a span, or several, with keys that say so."""
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and _keys_of(first) is not None


def is_squad(value: object) -> bool:
    """Whether a value is SQuAD's answers, whose texts prove what their offsets point into."""
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and {"answer_start", "text"} <= first.keys()


class SpanField:
    """The spans of one field of a record. Each is checked, and kept together in the passage.

    `unit` is the user's, and `usual_unit` that of the record's text, if that leaves no doubt.
    """

    def __init__(
        self, name: str, value: Any, passage: Passage, unit: str | None, usual_unit: str | None
    ) -> None:
        self._name, self._value, self._passage = name, value, passage
        self._unit, self._usual_unit = unit, usual_unit
        self.cuts_words = False  # whether a span with no text of its own ends inside a word
        self._mapped(value, self._kept)

    def rewritten(self, new: Rewritten) -> Any:
        """The field's value, for the passage in a new order."""
        return self._mapped(self._value, lambda mention: self._moved(mention, new))

    def _mapped(self, value: Any, change: Callable[[_Mention], _Mention]) -> Any:
        """`value` in its own shape, with each of its spans changed."""
        if value is None or value == "":
            return value
        if isinstance(value, list) and len(value) > 1 and _are_offsets(*value[:2]):
            new = change(self._mention(value[0], value[1], None, None))
            return [new.start, new.end, *value[2:]]
        if isinstance(value, list):
            return [self._mapped(item, change) for item in value]
        if not isinstance(value, dict) or not (keys := _keys_of(value)):
            raise InputError(f"{self._name} has {value!r:.40}, which is no span; {_SHAPES}")
        if not isinstance(value[keys[0]], list):
            return self._mapped_dict(value, keys, change)
        # A list for each key, as Hugging Face has them.
        lists = [key for key in (*keys[:2], "text") if isinstance(value.get(key), list)]
        if len({len(value[key]) for key in lists}) > 1:
            raise InputError(f"the lists of {self._name} differ in length; give each span its own")
        spans = [
            self._mapped_dict(dict(zip(lists, cells, strict=True)), keys, change)
            for cells in zip(*(value[key] for key in lists), strict=True)
        ]
        return value | {key: [span[key] for span in spans] for key in lists}

    def _mapped_dict(
        self, span: dict[str, Any], keys: _Keys, change: Callable[[_Mention], _Mention]
    ) -> dict[str, Any]:
        start, text = span[keys[0]], span.get("text")
        text = text if isinstance(text, str) else None
        if start in (-1, None) and not text:  # a question that has no answer
            return span
        end = span.get(
            keys[1], start + len(text) if text is not None and _are_offsets(start) else None
        )
        old = self._mention(start, end, keys[2] if keys[1] in span else "characters", text)
        new, surface = change(old), self._surface(old)
        repeats = [
            key for key in span if key == "text" or (key in _SURFACES and span[key] == surface)
        ]
        changed = {keys[0]: new.start, keys[1]: new.end} | dict.fromkeys(
            repeats * bool(surface), new.text
        )
        return {key: changed.get(key, value) for key, value in span.items()}

    def _mention(self, start: Any, end: Any, unit: str | None, text: str | None) -> _Mention:
        if not _are_offsets(start, end):
            raise InputError(
                f"{self._name} has a span from {start!r:.20} to {end!r:.20}; {_SHAPES}"
            )
        if not (unit := self._unit or unit or self._usual_unit):
            flags = f"--spans {self._name}:characters or {self._name}:tokens"
            raise InputError(f"the record has both text and tokens; say which is meant by {flags}")
        return _Mention(start, end, unit, text)

    def _kept(self, mention: _Mention) -> _Mention:
        start, end, unit, text = mention
        passage, by_character = self._passage, unit == "characters"
        size, stop = (
            len(passage.text if by_character else passage.tokens),
            end + (unit == "inclusive"),
        )
        if not 0 <= start <= stop <= size:
            what = "characters" if by_character else "tokens"
            fault = f"the span ({start}, {end}) of {self._name} is outside the {size} {what}"
            raise InputError(f"{fault} of the text; mend it, or see --spans for other units")
        surface = self._surface(mention)
        if text is not None and "".join(text.split()) != "".join(surface.split()):
            fault = f"the span ({start}, {end}) of {self._name} is {quoted(surface)}"
            raise InputError(
                f"{fault}, not {quoted(text)}; mend it, or see --spans for other units"
            )
        if by_character:
            passage.keep_characters(start, end)
            edges = (passage.text[max(edge - 1, 0) : edge + 1] for edge in (start, end))
            self.cuts_words |= text is None and any(map(_INSIDE_WORD.fullmatch, edges))
        else:
            passage.keep_together(start, stop)
        return mention

    def _moved(self, mention: _Mention, new: Rewritten) -> _Mention:
        start, end = self._passage.moved_characters(*self._characters(mention), new)
        text = new.text[start:end]
        if mention.unit != "characters":
            inclusive = mention.unit == "inclusive"
            words = range(mention.start, mention.end + inclusive)
            places = [place for place, word in enumerate(new.origins) if word in words]
            start = places[0] if places else min(mention.start, len(new.origins))
            end = start + len(places) - inclusive
        return _Mention(start, end, mention.unit, text)

    def _characters(self, mention: _Mention) -> Span:
        if mention.unit == "characters":
            return mention.start, mention.end
        words = self._passage.offsets[mention.start : mention.end + (mention.unit == "inclusive")]
        return (words[0][0], words[-1][1]) if words else (0, 0)

    def _surface(self, mention: _Mention) -> str:
        return self._passage.text[slice(*self._characters(mention))]


def _keys_of(span: Mapping[str, Any]) -> _Keys | None:
    return next((k for k in _KEYS if k[0] in span and (k[1] in span or "text" in span)), None)


def _are_offsets(*values: object) -> bool:
    return all(isinstance(value, int) and not isinstance(value, bool) for value in values)
