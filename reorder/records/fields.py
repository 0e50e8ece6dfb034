"""A row of named fields as a record: its texts, and the labels and spans that move with them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import check_characters, split_words
from reorder.core.wording import Wording
from reorder.formats.tables.column_names import role
from reorder.records.layout import Layout, are_numbers
from reorder.records.line_records import SPOILT_LINKS
from reorder.records.offset_spans import SpanField
from reorder.records.paths import Path, Row, dotted, fields_of, with_field
from reorder.records.record import Parsed
from reorder.records.span_tags import are_span_tags, retagged, tagged_spans
from reorder.text.passage import Passage, Rewritten, spells


def parse_fields(row: Row, layout: Layout) -> Parsed[Row]:
    """The sentences of a row's texts. Labels and spans are those of the first text."""
    values = dict(fields_of(row))
    labelled = _LabelledText(values, layout)
    passages = [labelled.passage, *(_passage(values, path, layout) for path in layout.texts[1:])]
    sentences = [passage.sentences() for passage in passages]

    def rewrite(wordings: Sequence[Wording]) -> Row:
        edges = pairwise(accumulate(map(len, sentences), initial=0))
        changed: dict[Path, Any] = {}
        for path, passage, (start, end) in zip(layout.texts, passages, edges, strict=True):
            if any(wording.changes for wording in wordings[start:end]):
                new = passage.rewritten(wordings[start:end])
                changed[path] = new.text if isinstance(values[path], str) else new.words
                if passage is labelled.passage:
                    changed |= labelled.rewritten(wordings[start:end], new)
        result = row
        for path, value in changed.items():
            result = with_field(result, path, value)
        return result

    return Parsed([sentence for part in sentences for sentence in part], rewrite, passages)


class _LabelledText:
    """A row's first text, with all the fields that depend on the order of its words."""

    def __init__(self, values: dict[Path, Any], layout: Layout) -> None:
        self._values, self._layout = values, layout
        text = _text(values, layout.texts[0])
        words = split_words(text) if isinstance(text, str) else text
        found = ((path, layout.labels(path, value, len(words))) for path, value in values.items())
        self._labels = {path: items for path, items in found if items is not None}
        self._repeats = [
            path
            for path, value in values.items()
            if isinstance(value, str) and path not in layout.texts and path not in self._labels
            if (value == text and role(dotted(path)) == "text")
            or (words is text and spells(words, value))
        ]
        self.passage = self._passage(text)
        self.passage.labelled = bool(self._labels)
        self._tags = {
            path: tags
            for path in self._labels
            if (tags := self._names(path)) and are_span_tags(tags)
        }
        for tags in self._tags.values():
            for span in tagged_spans(tags):
                self.passage.keep_together(*span)
        unit = "characters" if isinstance(text, str) else None if self._repeats else "tokens"
        self._spans = {
            path: SpanField(dotted(path), values.get(path), self.passage, given, unit)
            for path, given in layout.spans.items()
            if path in values
        }
        for path in (path for path, field in self._spans.items() if field.cuts_words):
            cure = f"if they count tokens, add --spans {dotted(path)}:tokens"
            layout.warn(f"some spans of {dotted(path)} end inside a word; {cure}")

    def rewritten(self, wordings: Sequence[Wording], new: Rewritten) -> dict[Path, Any]:
        """The new value of each of those fields. `new` is what the wordings make of the passage."""
        layout = self._layout
        if any(role(dotted(path)) == "links" and value for path, value in self._values.items()):
            raise InputError(f"{layout.name} {SPOILT_LINKS}")
        changed = {path: field.rewritten(new) for path, field in self._spans.items()}
        for path in self._repeats:
            same = self._values[path] == self.passage.text
            other = None if same else Passage.of_words(self.passage.tokens, self._values[path])
            changed[path] = other.rewritten(wordings).text if other else new.text
        for path, items in self._labels.items():
            if path in self._tags:
                tags = retagged(self._tags[path], new.origins, layout.inside_prefix(path))
                items = self._numbers(path, tags)
            else:
                if path not in layout.tag_names and are_numbers(items):
                    layout.check_numbers(path)
                items = [items[word] for word in new.origins]
            changed[path] = " ".join(items) if isinstance(self._values[path], str) else items
        return changed

    def _passage(self, text: str | list[str]) -> Passage:
        layout = self._layout
        if not isinstance(text, str):
            return Passage.of_words(text, self._values[self._repeats[0]] if self._repeats else None)
        by_token = {"tokens", "inclusive"} & {*layout.spans.values()}
        if not self._labels and not by_token:
            return layout.options.passage(text)
        if layout.options.language:
            fault = "labels or spans count the words of the text as it is spaced"
            raise InputError(f"{fault}; leave out --tokenize")
        return Passage(text, split_words(text))

    def _names(self, path: Path) -> list[Any]:
        """A field's labels, with names in place of numbers if those are known."""
        items, names = self._labels[path], self._layout.tag_names.get(path)
        if not names or not are_numbers(items):
            return items
        if strays := [item for item in items if not 0 <= int(item) < len(names)]:
            fault = (
                f"{dotted(path)} has the tag {strays[0]}, and its names go up to {len(names) - 1}"
            )
            raise InputError(f"{fault}; give every tag a name")
        return [names[int(item)] for item in items]

    def _numbers(self, path: Path, tags: list[str]) -> list[Any]:
        """The inverse of `_names`."""
        items, names = self._labels[path], self._layout.tag_names.get(path, ())
        if not are_numbers(items):
            return tags
        if missing := [tag for tag in tags if tag not in names]:
            fault = (
                f"the new spans of {dotted(path)} need the tag {missing[0]}, which has no number"
            )
            raise InputError(f"{self._layout.name}: {fault}; add it to the tag names")
        return [type(items[0])(names.index(tag)) for tag in tags]


def _text(values: dict[Path, Any], path: Path) -> str | list[str]:
    text: Any = values.get(path)
    if text is None and path in values:  # a null has no words to move
        return ""
    words = text if isinstance(text, list) else [text]
    if not all(isinstance(word, str) for word in words):
        raise InputError(f"there is no text under {dotted(path)!r}; give it a string or its words")
    check_characters("".join(words))
    return text


def _passage(values: dict[Path, Any], path: Path, layout: Layout) -> Passage:
    text = _text(values, path)
    return layout.options.passage(text) if isinstance(text, str) else Passage.of_words(text)
