"""Lists that have an item for each word: labels, span tags, heads and the words' own offsets."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import Any

from reorder.core.errors import InputError
from reorder.core.sentence import unchecked_sentence
from reorder.formats.fields import names
from reorder.formats.fields.cells import like, whole
from reorder.formats.fields.heads import first_numbers, renumbered
from reorder.formats.fields.span_tags import as_span_tags, retagged, tagged_spans, with_prefix
from reorder.formats.paths import Path, is_flat, is_named, last_key, name_of, with_values
from reorder.formats.records import UnfitOrderError
from reorder.formats.roles import Doubt, RoleError, Roles, flag
from reorder.text.passage import Passage, Rewritten

Items = Sequence[Any]
Follower = Callable[[Rewritten], list[Any]]  # gives a list for the words in their new order

_NO_LABEL = (None, "", "_", "-", "None")
# Cells that open or close a bracket, as (ORG* and 12) do, or that name a word, as 2:nsubj does.
_LINKED_CELL = re.compile(
    r"(?m)^\(\S*\*|\*\)+$|(?:^|\|)(?:\(\d+\)?|\d+\))(?=\||$)|^\d+:[A-Za-z]|[(\[]['\w:]+, \d+[)\]]"
)


class WordLabels:
    """The lists of one text. A list of dicts or of lists is taken as a column for each key.

    Args:
        inside: the prefix that span tags have in the middle of a span.
        counter: a list that may count the words, whatever its name.
    """

    def __init__(
        self,
        passage: Passage,
        lists: Mapping[Path, Items],
        roles: Roles,
        inside: str,
        counter: Path = (),
    ) -> None:
        self._counter = counter
        self._passage, self._lists, self._roles, self._inside = passage, lists, roles, inside
        self._columns = {
            column: cells for path, items in lists.items() for column, cells in columns(path, items)
        }
        self._has_unnamed_tags = False
        self.doubts: list[Doubt] = []
        self._followers = {path: self._follower(path, c) for path, c in self._columns.items()}
        passage.labelled = passage.labelled or bool(lists)

    def rewritten(self, new: Rewritten) -> dict[Path, list[Any]]:
        """Each list, for the words in a new order."""
        found = {}
        for path, items in self._lists.items():
            if path in self._followers:
                found[path] = self._followers[path](new)
                continue
            moved = _moved(items, new)
            keys = [column[-1] for column in self._followers if column[:-2] == path]
            changes: dict[Path, Any] = {
                (place, key): cell
                for key in keys
                for place, cell in enumerate(self._followers[(*path, 0, key)](new))
                if cell is not None
            }
            found[path] = with_values(moved, changes)
        return found

    def _follower(self, path: Path, items: Items) -> Follower:
        if tuple(items) == self._passage.tokens:
            return lambda new: new.words
        words = names.words_of(last_key(path))
        numbers = _whole_numbers(items)
        heads_name = self._roles.heads_name(path)
        if heads_name or (numbers and words & names.HEADS and not self._roles.is_labels(path)):
            return self._heads(path, items, heads_name)
        if numbers:
            return self._numbers(path, items, numbers)
        if words & names.SPACES and len(items) > 1:
            return partial(_spaces, items)
        own = set(map(str, items)).difference(self._passage.tokens)
        linked = _LINKED_CELL.search("\n".join(sorted(own)))
        if linked and not self._roles.is_labels(path):
            reason = f"has brackets, as OntoNotes does, or word numbers ({linked[0]!r})"
            self.doubts.append(Doubt((name_of(path),), reason))
        return self._tags(path, items, items)

    def _numbers(self, path: Path, items: Items, numbers: list[int]) -> Follower:
        """Numbers may be classes, span tags, heads or places, and are never guessed at."""
        name, words = name_of(path), names.words_of(last_key(path))
        is_labels = self._roles.is_labels(path)
        is_tags = bool(words & (names.LABELS | names.SPAN_LABELS)) or "entit" in name.lower()
        if not (is_labels or is_tags or words & names.WORD_CLASSES or self._names(path, False)):
            is_tree = self._roots and len(first_numbers(items, self._roots)) == 1
            if is_tree and not (path == self._counter or words & names.ROW_NUMBERS):
                return self._heads(path, items, None)
            if follower := self._places(path, items):
                return follower
        tag_names = self._names(path, may_guess=not words & names.WORD_CLASSES)
        if tag_names:
            return self._numbered_tags(path, items, tag_names)
        is_settled = tag_names is not None or bool(words & names.WORD_CLASSES)
        fits = len(set(numbers)) > 1 and max(numbers) <= len(self._passage.text)
        if not is_settled and is_tags and max(numbers) >= 0:
            cure = f"--tag-names {name}=O,B-PER,I-PER,... in their order, or --tag-names {name}="
            reason = "has numbers, and only their names can show its spans"
            self.doubts.append(Doubt((name,), reason, f"{cure} if they mark none"))
        elif not is_settled and not is_labels and fits:
            cure = f"{flag('heads', name)} if they are words, {flag('labels', name)} if classes"
            self.doubts.append(Doubt((name,), "has a number for each word", cure))
        return partial(_moved, items)

    def _names(self, path: Path, may_guess: bool) -> Sequence[str] | None:
        """The names of a field's numbers. If it `may_guess`, those that the user gave no field."""
        given = self._roles.tag_names
        named = next((given[name] for name in given if name and is_named(path, name)), None)
        return given.get("") if named is None and may_guess else named

    def _numbered_tags(self, path: Path, items: Items, tag_names: Sequence[str]) -> Follower:
        """A negative number is no label."""
        name = name_of(path)
        if self._names(path, False) is None:
            if self._has_unnamed_tags:
                fault = "several fields have a number for each word; name the one that is meant"
                raise RoleError(f"{fault}, as in --tag-names {name}=O,...")
            self._has_unnamed_tags = True
        numbers = [-1 if item in _NO_LABEL else whole(item) or 0 for item in items]
        if max(numbers) >= len(tag_names):
            fault = (
                f"{name} has the tag {max(numbers)}, and its names go up to {len(tag_names) - 1}"
            )
            raise InputError(f"{fault}; give every tag a name")

        def number_of(item: Any, tag: str) -> Any:
            if tag not in tag_names:
                fault = f"the new spans of {name} need the tag {tag}, which has no number"
                raise RoleError(f"{fault}; add it to the tag names")
            return like(item, tag_names.index(tag))

        cells = [tag_names[number] if number >= 0 else "O" for number in numbers]
        return self._tags(path, items, cells, number_of)

    def _tags(
        self,
        path: Path,
        items: Items,
        cells: Items,
        item_of: Callable[[Any, str], Any] = lambda item, cell: cell,
    ) -> Follower:
        """`cells` are the items, or their names. Any spans that they mark stay together."""
        if self._names(path, False) == []:  # the user says that they mark none
            return partial(_moved, items)
        tags = as_span_tags(cells)
        if tags is None:
            is_named_so = names.words_of(last_key(path)) & names.SPAN_LABELS
            return (
                self._runs(items, cells) if "O" in cells or is_named_so else partial(_moved, items)
            )
        for start, end in tagged_spans(tags):
            self._passage.keep_together(start, end)
        inside = self._inside  # a follower that held `self` would make a cycle for the collector

        def follow(new: Rewritten) -> list[Any]:
            pairs = zip(new.origins, retagged(tags, new.origins, inside), strict=True)
            return [
                items[word]
                if tag == tags[word]
                else item_of(items[word], with_prefix(cells[word], tag[0]))
                for word, tag in pairs
            ]

        return follow

    def _runs(self, items: Items, cells: Items) -> Follower:
        """In the IO scheme a span is a run of one label, so two such must not come side by side."""
        runs: list[int | None] = []
        for cell, run in groupby(cells):
            start, length = len(runs), len(list(run))
            is_outside = cell in (*_NO_LABEL, "O", "o", "0")
            runs += [None if is_outside else start] * length
            if not is_outside:
                self._passage.keep_together(start, start + length)

        def follow(new: Rewritten) -> list[Any]:
            if any(runs[a] != runs[b] and cells[a] == cells[b] for a, b in pairwise(new.origins)):
                raise UnfitOrderError(
                    "records held back, so that two spans with no prefix stay two"
                )
            return _moved(items, new)

        return follow

    def _heads(self, path: Path, items: Items, heads_name: str | None) -> Follower:
        """The user's flag alone means heads as CoNLL-U counts them, unless they cannot be."""
        name = name_of(path)
        first = self._roles.heads[heads_name] if heads_name else None
        if first is None:
            possible = first_numbers(items, self._roots)
            is_from_zero = any((whole(item) or 0) < 0 for item in items)
            if heads_name and (1 in possible or is_from_zero or not possible):
                first = 0 if is_from_zero else 1
            elif len(possible) == 1 and (not heads_name or self._roots):
                (first,) = possible
            else:
                cure = f"{flag('heads', f'{name}:1')} if the first word is 1, or :0 if it is 0"
                self.doubts.append(Doubt((name,), "seems to have heads", cure))
                return partial(_moved, items)
        return renumbered(name, items, first, self._passage)

    @cached_property
    def _roots(self) -> set[int]:
        """The words whose relation is root."""
        tokens = self._passage.tokens
        return {
            word
            for items in self._columns.values()
            if "root" in items or "ROOT" in items
            for word, item in enumerate(items)
            if item in ("root", "ROOT") and not tokens[word].lower().startswith("root")
        }

    def _places(self, path: Path, items: Items) -> Follower | None:
        """For a list that counts the words, or has the characters at which they start or end."""
        numbers, first = list(map(whole, items)), whole(items[0]) or 0
        counts = numbers == list(range(first, first + len(items)))
        words = names.words_of(last_key(path))
        is_named_so = path == self._counter or words & names.ROW_NUMBERS
        if counts and (is_named_so or (first in (0, 1) and len(items) > 3)):
            return lambda new: [like(items[0], first + place) for place in range(len(new.words))]
        for side, edges in enumerate(zip(*self._passage.offsets, strict=True)):
            if numbers == list(edges) and (len(items) > 1 or words & (names.STARTS | names.ENDS)):
                return lambda new: [like(items[0], span[side]) for span in _offsets(new)]
        return None


def columns(path: Path, items: Items) -> Iterator[tuple[Path, Items]]:
    """A list as it is or, if its items are dicts or lists of one length, a column for each key."""
    kinds = set() if is_flat(items) else set(map(type, items))
    if kinds == {dict}:
        for key in dict.fromkeys(key for item in items for key in item):
            yield (*path, 0, key), [item.get(key) for item in items]
    elif kinds in ({list}, {tuple}) and len(set(map(len, items))) == 1 and 0 < len(items[0]) < 20:
        for key, column in enumerate(zip(*items, strict=True)):
            yield (*path, 0, key), column
    else:
        yield path, items


def _whole_numbers(items: Items) -> list[int]:
    """The numbers of a list that has nothing else but gaps. Of any other list, none."""
    numbers = []
    for item in items:
        if item not in _NO_LABEL:
            number = whole(item)
            if number is None:
                return []
            numbers.append(number)
    return numbers


def _moved(items: Items, new: Rewritten) -> list[Any]:
    return [items[word] for word in new.origins]


def _offsets(new: Rewritten) -> list[tuple[int, int]]:
    return unchecked_sentence(tuple(new.words), raw=new.text).offsets


def _spaces(items: Items, new: Rewritten) -> list[Any]:
    """Whether a space follows each word, as True or as that space."""
    gaps = [new.text[before[1] : after[0]] for before, after in pairwise(_offsets(new))]
    if all(isinstance(item, bool) for item in items):
        return [*map(bool, gaps), items[-1]]
    return [*gaps, items[-1]] if set(map(str, items)) <= {"", " "} else _moved(items, new)
