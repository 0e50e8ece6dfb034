"""What the first rows of a file or a batch show of its fields, and which of them to reorder."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from reorder.core.errors import InputError
from reorder.formats.columns.choice import OpenChoiceError
from reorder.formats.columns.named_rows import SAMPLE_ROWS, Fields, texts_of
from reorder.formats.fields.cells import decoded, whole
from reorder.formats.fields.span_tags import inside_prefix
from reorder.formats.fields.texts import Scopes, find_texts
from reorder.formats.options import TableOptions, listing
from reorder.formats.paths import CONTAINERS, Path, Row, is_named, name_of
from reorder.formats.roles import Roles, SpanFlag, flag

_FEWEST_LENGTHS = 3  # of text, which a list must all have matched to be one of each word
_FEWEST_BITS = 8  # that show some fields to be yes or no, and not the offsets 0 and 1
_FEWEST_ROWS = 3  # that show a field to count them

Sample = list[dict[Path, Any]]  # each row's fields


class Layout:
    """The evidence that one row cannot give. It only ever settles what would be refused without it.

    Args:
        default_text: gives the field to reorder, where nothing else shows it. By default it is
            chosen as for JSON lines.

    Attributes:
        texts: the names of the fields to reorder.
        of_each_word: the lists that are always as long as their text's words.
        classes: the fields whose numbers say yes or no, or count the rows.
        inside: the prefix that span tags have in the middle of a span.
    """

    def __init__(
        self,
        name: str,
        rows: Sequence[Row],
        options: TableOptions,
        default_text: Callable[[], str] | None = None,
    ) -> None:
        assert options.roles
        self.name, self.options = name, options
        sample: Sample = []
        for row in rows:
            try:
                sample.append(decoded(row, options.roles.fields)[1])
            except InputError as error:  # it is met again, where its line is known
                if row is rows[-1] and not sample:
                    raise InputError(f"{name}: {error}") from None
        self._keys = list(dict.fromkeys(key for row in rows for key in row))
        self.roles = self._by_name(options.roles)
        self.texts = self.roles.fields or (self._default_text(sample, default_text),)
        self._check_names(sample, is_whole=len(rows) < SAMPLE_ROWS)
        self.of_each_word = self._lists_of_each_word(sample)
        self.classes = _classes(sample)
        lists = (value for row in sample for value in row.values() if type(value) is list)
        self.inside = inside_prefix([*self.roles.tag_names.values(), *lists])

    def _by_name(self, roles: Roles) -> Roles:
        """The roles, with names in place of the numbers of columns."""
        by_number = {str(number): str(key) for number, key in enumerate(self._keys, 1)}

        def named(names: Sequence[str]) -> tuple[str, ...]:
            return tuple(n if n in self._keys else by_number.get(n, n) for n in names)

        return replace(
            roles,
            fields=named(roles.fields),
            labels=named(roles.labels),
            spans=tuple(SpanFlag(named(names), unit) for names, unit in roles.spans),
            heads=dict(zip(named(list(roles.heads)), roles.heads.values(), strict=True)),
            keep_fields=named(roles.keep_fields),
        )

    def _default_text(self, sample: Sample, default_text: Callable[[], str] | None) -> str:
        texts = [texts_of(row[()]) for row in sample]
        try:
            key = default_text() if default_text else Fields(self.name, texts, self.options).keys[0]
        except OpenChoiceError as error:
            sizes = {key: sum(len(row.get(key) or "") for row in texts) for key in error.names}
            names = list(dict.fromkeys(map(_for_every_item, error.names)))
            cure = flag("fields", _for_every_item(max(sizes, key=sizes.__getitem__)))
            fault = f"{self.name} has several fields of text ({listing(names)})"
            raise InputError(f"{fault}; say which to reorder, as in {cure}") from None
        except InputError as error:
            raise InputError(str(error).replace("--columns", "--fields")) from None
        names = [f"{above}{key}" for above in ("translation.", "translations.")]
        nested = (name for name in names if any(name in map(name_of, row) for row in sample))
        return next(nested, _for_every_item(str(key)))

    def _check_names(self, sample: Sample, is_whole: bool) -> None:
        """Refuse a mistyped name. A field that is no text may first come in a later row."""
        paths = {path for row in sample for path in row if path}
        for name in dict.fromkeys([*self.texts, *(self.roles.names if is_whole else ())]):
            stem = name.removesuffix(".*")
            top = stem.partition(".")[0]
            values = [row[p] for row in sample for p in row if len(p) == 1 and is_named(p, top)]
            may_be_late = values and (name not in self.texts or not any(values))
            if sample and not may_be_late and not any(is_named(path, stem) for path in paths):
                known = dict.fromkeys(name_of(path) for row in sample for path in row if path)
                raise InputError(
                    f"{self.name} has no field {name!r}; it has {listing(list(known))}"
                )

    def _lists_of_each_word(self, sample: Sample) -> frozenset[str]:
        lengths: dict[str, set[int]] = {}
        misfits = set()
        for row in sample:
            with suppress(InputError):
                scopes = Scopes(find_texts(row, self.texts, self.roles), row)
                for path, value in row.items():
                    texts = scopes.of(path) if type(value) in (list, tuple) and value else ()
                    if texts and len(value) == len(texts[0].spaced):
                        lengths.setdefault(name_of(path), set()).add(len(value))
                    elif texts:
                        misfits.add(name_of(path))
        sure = (name for name, found in lengths.items() if len(found) >= _FEWEST_LENGTHS)
        return frozenset(sure) - misfits


def _for_every_item(name: str) -> str:
    return re.sub(r"(?<=\.)\d+(?=\.|$)", "*", name)


def _classes(sample: Sample) -> frozenset[str]:
    numbers: dict[str, list[int]] = {}
    for name, number in _top_numbers(sample):
        numbers.setdefault(name, []).append(number)
    binary = {name for name, found in numbers.items() if set(found) <= {0, 1}}
    if sum(len(numbers[name]) for name in binary) < _FEWEST_BITS:
        binary = set()
    counting = (
        name
        for name, found in numbers.items()
        if len(found) >= _FEWEST_ROWS and found[0] < 2
        if all(after == before + 1 for before, after in pairwise(found))
    )
    return frozenset((*binary, *counting))


def _top_numbers(sample: Sample) -> Iterator[tuple[str, int]]:
    """The whole numbers that are in no list."""
    for row in sample:
        for path, value in row.items():
            number = None if type(value) in CONTAINERS else whole(value)
            if number is not None and int not in map(type, path):
                yield name_of(path), number
