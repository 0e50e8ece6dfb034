"""The texts of a row, and which of them another field may be about."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import check_characters, split_words
from reorder.formats.columns.column_names import role
from reorder.formats.fields import names
from reorder.formats.fields.cells import is_strings
from reorder.formats.fields.labels import columns
from reorder.formats.fields.repeats import Letters
from reorder.formats.paths import Path, is_named, last_key, name_of
from reorder.formats.roles import Roles, flag
from reorder.text.passage import Passage, spells


@dataclass(eq=False)
class Text:
    """One text, which a row may have both as a string and as a list of words.

    Attributes:
        strings: the fields that have all of it as a string.
        lists: the fields that have an item for each of its words.
    """

    path: Path
    roles: Roles
    string: str | None
    words: Sequence[str] | None = None
    strings: dict[Path, str] = field(default_factory=dict)
    lists: dict[Path, Sequence[Any]] = field(default_factory=dict)

    @cached_property
    def passage(self) -> Passage:
        """The tokenized text, made on first use, since checking a file seldom needs words."""
        return self.roles.passage(self.string, self.words)

    @property
    def characters(self) -> str:
        """The string that character offsets count, which needs no tokenizing."""
        return self.passage.text if self.string is None else self.string

    @cached_property
    def letters(self) -> Letters:
        """For finding its words in other strings."""
        return Letters(self.passage.tokens)

    @cached_property
    def spaced(self) -> Sequence[str]:
        """The row's own list of words, or else the string split at its spaces."""
        return split_words(self.string or "") if self.words is None else self.words

    @cached_property
    def edges(self) -> set[int]:
        """The characters at which its words start and end."""
        return {edge for span in self.passage.offsets for edge in span}

    @cached_property
    def size(self) -> int:
        """The greatest number that could point into it."""
        return len(" ".join(self.spaced) if self.string is None else self.string)

    @property
    def scope(self) -> Path:
        """The innermost item of a list that holds it. The fields there may be about it."""
        depth = max((at for at, key in enumerate(self.path, 1) if isinstance(key, int)), default=0)
        return self.path[:depth]


def find_texts(fields: Mapping[Path, Any], wanted: Sequence[str], roles: Roles) -> list[Text]:
    """The texts under the `wanted` names, each with the other fields that have all of it."""
    found: list[tuple[str, Path, Any]] = []
    for name in wanted:
        stem = name.removesuffix(".*")
        paths = [
            path for path in fields if path and is_named(path, stem) and not _is_item(path, stem)
        ]
        if not paths and "*" not in name:
            raise InputError(f"there is no text under {name!r}; give it a string or its words")
        found += [(name, path, fields[path]) for path in paths]
    beside_string = any(isinstance(value, str) for _, _, value in found)
    siblings: dict[Path, dict[Path, Any]] = {}
    for path, value in fields.items():
        if isinstance(value, str | list) and not roles.is_kept(path):
            siblings.setdefault(path[:-1], {})[path] = value
    texts, taken = [], set[Path]()
    for name, path, value in found:
        for text in () if path in taken else _texts_of(name, path, value, beside_string, roles):
            _add_twins(text, siblings.get(text.path[:-1], {}))
            taken.update(text.strings, text.lists)
            texts.append(text)
    return texts


def _is_item(path: Path, name: str) -> bool:
    return isinstance(path[-1], int) and is_named(path[:-1], name)


def _texts_of(
    name: str, path: Path, value: Any, beside_string: bool, roles: Roles
) -> Iterator[Text]:
    """A list is the words of one text, or else each of its items is a text."""
    if isinstance(value, str):
        yield Text(path, roles, check_characters(value), strings={path: value})
    elif is_strings(value) and not name.endswith(".*") and _are_words(path, value, beside_string):
        check_characters("".join(value))
        yield Text(path, roles, None, value, lists={path: value})
    elif isinstance(value, list) and not any(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from _texts_of(name.removesuffix(".*"), (*path, index), item, False, roles)
    elif value is not None:  # a null has no words to move
        inner = value[0] if isinstance(value, list) else value
        keys = [key for key in inner if isinstance(inner[key], str)] if type(inner) is dict else []
        cure = "give it a string or its words"
        if keys:
            key = max(keys, key=lambda key: len(inner[key]))
            field = name_of((*path, key) if inner is value else (*path, 0, key))
            cure = f"name a field inside it, as in {flag('fields', field)}"
        raise InputError(f"there is no text under {name_of(path)!r}; {cure}")


def _are_words(path: Path, items: list[str], beside_string: bool) -> bool:
    words = names.words_of(last_key(path))
    if words & names.WORDS:
        return True
    has_phrases = 2 * sum(" " in item.strip() for item in items) >= len(items) > 0
    return not (beside_string or has_phrases or words & names.ALTERNATIVES)


def _add_twins(text: Text, siblings: Mapping[Path, Any]) -> None:
    """Give a string the list beside it that has its words, and words the strings they spell."""
    for path, value in siblings.items():
        if text.string and text.words is None and isinstance(value, list) and value:
            text.words = _words_in(path, value, text.string)
            if text.words:
                text.lists[path] = value
    for path, value in siblings.items():
        if not isinstance(value, str) or path in text.strings:
            continue
        is_text = role(last_key(path)) == "text" or any(
            is_named(path, n) for n in text.roles.fields
        )
        if text.words is None:
            is_twin = value == text.string and is_text
        else:
            is_twin = (len(text.words) > 1 or is_text) and spells(text.words, value)
        if is_twin:
            text.strings[path] = value
            text.string = text.string or value


def _words_in(path: Path, items: list[Any], string: str) -> Sequence[str] | None:
    """A list's strings, or those under one of its keys, if they are the words of a string.

    Its sentences or phrases spell it too, so only its name can vouch for items that have spaces.
    """
    is_named_so = names.words_of(last_key(path)) & names.WORDS
    for _, cells in columns(path, items):
        if is_strings(list(cells)) and spells(cells, string):
            are_words = " " in string and len(cells) > 1 and " " not in "".join(cells)
            if is_named_so or are_words:
                return cells
    return None


class Scopes:
    """Says which of a row's texts a field may be about."""

    def __init__(self, texts: Sequence[Text], fields: Mapping[Path, Any]) -> None:
        self._texts, self._fields = texts, fields
        self._own = {path for text in texts for path in text.strings}
        self._by_index = {t.path[-1]: t for t in texts if t.words and isinstance(t.path[-1], int)}
        self._by_scope: dict[Path, list[Text]] = {}
        for text in texts:
            self._by_scope.setdefault(text.scope, []).append(text)

    def around(self, path: Path) -> list[Text]:
        """The texts of the list items that hold the field, the innermost first."""
        scopes = (path[:depth] for depth in range(len(path), -1, -1))
        return [text for scope in scopes for text in self._by_scope.get(scope, ())]

    def of(self, path: Path) -> Sequence[Text]:
        """The texts `around` a field, or else all. Texts named like the field are preferred.

        The lists of a list go with the sentences of a list, one by one.
        """
        if len(self._texts) < 2:
            return self._texts
        if len(path) == 2 and path[1] in self._by_index and type(self._fields.get(path)) is list:
            return [self._by_index[path[1]]]
        texts = self.around(path) or self._texts
        return [text for text in texts if are_named_alike(path, text.path)] or texts

    def fits(self, path: Path, number: int) -> bool:
        """Whether a field's number could be a place in one of its texts."""
        return any(0 <= number <= text.size for text in self.of(path))

    def other_strings(self, path: Path) -> dict[Path, str]:
        """The strings of the dicts that hold a field, but for the texts."""
        found = {}
        for above in (path[:depth] for depth in range(len(path))):
            holder = self._fields.get(above)
            for key, value in holder.items() if type(holder) is dict else ():
                if isinstance(value, str) and (*above, key) not in self._own:
                    found[*above, key] = value
        return found


def are_named_alike(field: Path, text: Path) -> bool:
    """Whether the keys that tell two fields apart share a word, as `start2` and `text2` do."""
    shared = next((at for at, (a, b) in enumerate(zip(field, text, strict=False)) if a != b), 0)
    own = names.words_of(name_of(text[shared:])) - {"text"} - names.WORDS
    return bool(names.words_of(name_of(field[shared:])) & own)
