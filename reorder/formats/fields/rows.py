"""A row of named fields as a document. Each field gets a role, or the row is refused."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import split_words
from reorder.core.wording import Wording
from reorder.formats.fields import names
from reorder.formats.fields.cells import decoded, encoded, whole
from reorder.formats.fields.doubts import doubtful_codes, doubtful_numbers, spoilt_strings
from reorder.formats.fields.labels import WordLabels, columns
from reorder.formats.fields.layout import Layout
from reorder.formats.fields.offsets import cells_of
from reorder.formats.fields.repeats import Letters
from reorder.formats.fields.span_tags import are_sure_tags
from reorder.formats.fields.spans import Spans
from reorder.formats.fields.texts import Scopes, Text, find_texts
from reorder.formats.paths import (
    Path,
    Row,
    fields_of,
    is_flat,
    is_named,
    last_key,
    name_of,
    with_values,
)
from reorder.formats.records import Document
from reorder.formats.roles import Doubt, RoleError, flag
from reorder.text.passage import Passage, Rewritten

_FIRST_WORDS = 20  # of a string, which are enough to tell prose from tags


class RowDocument(Document):
    """The roles are given in turn: texts, kept fields, lists of each word, and spans.

    What is left is kept too, unless it might point into a text. That raises a `RoleError`.
    """

    def __init__(self, row: Row, layout: Layout) -> None:
        self.value, self._layout, roles = row, layout, layout.roles
        self._codes, self._fields = decoded(row, layout.texts)
        self._texts = find_texts(self._fields, layout.texts, roles)
        self._scopes = Scopes(self._texts, self._fields)
        self._free = {p: v for p, v in self._fields.items() if p and not roles.is_kept(p)}
        for text in self._texts:
            self._take(*text.strings, *text.lists)
            for depth in range(len(text.path)):
                self._free.pop(text.path[:depth], None)
        as_long = [doubt for path in list(self._free) for doubt in self._take_list(path)]
        self._labels = {text: self._word_labels(text) for text in self._texts if text.lists}
        self._cells = list(cells_of(self._free, roles, layout.classes))
        self._spans = Spans(self._cells, self._scopes, roles, layout.options)
        doubts = [doubt for labels in self._labels.values() for doubt in labels.doubts]
        self._refuse([*doubts, *self._doubts(as_long)])

    @cached_property
    def passages(self) -> list[Passage]:
        """The row's texts, tokenized only now, since checking a file seldom needs words."""
        self._spans.keep()
        return [text.passage for text in self._texts]

    def rewritten(self, wordings: Sequence[Wording]) -> Row:
        """The row with its texts in a new order. It shares all that has not changed."""
        changes: dict[Path, Any] = {}
        news: dict[Text, Rewritten] = {}
        letters: dict[Text, Letters] = {}
        rest = iter(wordings)
        for text in self._texts:
            own = list(islice(rest, text.passage.sentence_count))
            if not any(wording.changes for wording in own):
                continue
            if text.lists or self._spans.taken:
                news[text] = text.passage.rewritten(own)
                changes |= self._rewritten_text(text, own, news[text])
                letters[text] = Letters(news[text].words)
            else:  # the string alone, which is quicker
                string = text.passage.new_text(own)
                changes |= dict.fromkeys(text.strings, string)
                letters[text] = Letters(string.split())
        taken = self._spans.taken
        self._refuse(
            [d for c in self._cells for d in spoilt_strings(c, taken, self._scopes, letters)]
        )
        new_row = with_values(self._fields[()], changes | self._spans.rewritten(news))
        return encoded(new_row, self._codes, self._fields)

    def _rewritten_text(
        self, text: Text, wordings: Sequence[Wording], new: Rewritten
    ) -> dict[Path, Any]:
        """The fields that have all of a text, or an item for each of its words."""
        changes: dict[Path, Any] = {}
        for path, string in text.strings.items():
            if string == text.passage.text:
                changes[path] = new.text
            else:
                changes[path] = Passage.of_words(text.spaced, string).rewritten(wordings).text
        for path, items in (self._labels[text].rewritten(new) if text.lists else {}).items():
            old = self._fields[path]
            changes[path] = (
                _separator(old).join(items) if isinstance(old, str) else type(old)(items)
            )
        return changes

    def _take(self, *paths: Path) -> None:
        """Note that some fields have a role, with all that they hold."""
        for path in paths:
            self._free.pop(path, None)
            for inner, _ in fields_of(self._fields.get(path), path):
                self._free.pop(inner, None)

    def _take_list(self, path: Path) -> Iterator[tuple[Path, Doubt]]:
        """Give a list to its text if it has an item for each word. Doubt one that only might."""
        value = self._free.get(path)
        items = _items(value)
        texts = self._scopes.of(path) if items and not self._layout.roles.span_flag(path) else ()
        if not texts:
            return
        text, name = texts[0], name_of(path)
        fits, is_due = len(items) == len(text.spaced), self._is_due(path, value, items, text)
        if fits and (is_due or self._is_likely(path, value, items, text)):
            text.lists[path] = items
            self._take(path)
        elif is_due:
            is_raw = len(items) == len(text.passage.tokens)
            cure = "put spaces between its words" if is_raw else "give each word one"
            fault = f"{name} has {len(items)} items for {len(text.spaced)} words"
            raise InputError(f"{fault}; {cure}, or add {flag('keep-fields', name)}")
        elif len(items) > 1 and (_are_numbers(items) or not isinstance(value, str)):
            cure = f"{flag('labels', name)} if it has a label for each word"
            cure += f", {flag('heads', name)} if a head" * _are_numbers(items)
            if any(len(items) in (len(t.spaced), len(t.passage.tokens)) for t in texts):
                yield path, Doubt((name,), "is as long as the text's words", cure * fits)

    def _is_due(self, path: Path, value: Any, items: Sequence[Any], text: Text) -> bool:
        """Whether a field must have an item for each word, so that another length is a fault."""
        roles = self._layout.roles
        has_tag_names = any(name and is_named(path, name) for name in roles.tag_names)
        if roles.is_labels(path) or name_of(path) in self._layout.of_each_word:
            return True
        if isinstance(value, str):
            return len(items) > 1 and are_sure_tags(items[:_FIRST_WORDS])
        if not is_flat(items):
            return False
        is_beside_words = text.words is not None and path[:-1] == text.path[:-1]
        words = names.words_of(last_key(path))
        is_numbers = whole(items[0]) is not None
        is_named_so = words & names.LABELS or (words & names.OF_EACH_WORD and not is_numbers)
        is_tags = len(items) > 1 and are_sure_tags(items)
        return is_tags or (is_beside_words and bool(has_tag_names or is_named_so))

    def _is_likely(self, path: Path, value: Any, items: Sequence[Any], text: Text) -> bool:
        """Whether a field that is as long as a text's words has something for each."""
        roles, words = self._layout.roles, names.words_of(last_key(path))
        is_beside = path[:-1] == text.path[:-1] or isinstance(path[-1], int)
        if roles.heads_name(path) or any(is_named(path, name) for name in roles.tag_names if name):
            return True
        if len(items) > 1 and (_are_numbers(items) or not is_flat(items)):
            edges = zip(*text.passage.offsets, strict=True)
            of_words = [tuple(text.spaced), *edges]
            if any(tuple(cells) in of_words for _, cells in columns(path, items)):
                return True
        if not is_flat(items) or 2 * sum(" " in str(item) for item in items) > len(items):
            return False
        is_tags = words & names.LABELS and (words & names.SPAN_LABELS or _are_numbers(items))
        is_named_so = bool(is_tags or words & (names.WORD_CLASSES | names.HEADS))
        if isinstance(value, str):
            return (is_beside and is_named_so and len(items) > 1) or are_sure_tags(items)
        is_constant = (
            len(items) > 1 and items.count(items[0]) == len(items) and not _are_numbers(items)
        )
        if text.words and (words & names.OF_EACH_WORD or is_constant):
            return is_beside
        return (is_beside and is_named_so) or are_sure_tags(items)

    def _word_labels(self, text: Text) -> WordLabels:
        if text.words is None and text.passage.tokens != tuple(text.spaced):
            if self._layout.roles.language:
                fault = f"{name_of(next(iter(text.lists)))} counts the words as they are spaced"
                raise InputError(f"{fault}; leave out --tokenize")
            text.passage = self._layout.roles.passage(text.string, text.spaced)
        return WordLabels(text.passage, text.lists, self._layout.roles, self._layout.inside)

    def _doubts(self, as_long: list[tuple[Path, Doubt]]) -> Iterator[Doubt]:
        """A list that is as long as the words is no doubt if it has turned out to be of spans."""
        taken = self._spans.taken
        yield from self._spans.doubts
        for cells in self._cells:
            yield from doubtful_numbers(cells, taken, self._scopes, self._layout.roles)
            yield from doubtful_codes(cells, taken, self._scopes)
        for path, doubt in as_long:
            if not any(inner[: len(path)] == path for inner in taken):
                yield doubt

    def _refuse(self, doubts: list[Doubt]) -> None:
        if doubts and self._layout.roles.may_change:
            raise RoleError.of(doubts)


def _items(value: Any) -> Sequence[Any]:
    """A list, or the labels that a string would have if it were of labels."""
    if isinstance(value, str):
        return value.split(",") if _separator(value) == "," else split_words(value)
    return value if isinstance(value, list | tuple) else ()


def _are_numbers(items: Sequence[Any]) -> bool:
    return all(whole(item) is not None for item in items)


def _separator(labels: str) -> str:
    return "," if "," in labels and " " not in labels else " "
