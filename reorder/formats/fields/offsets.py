"""Finding the numbers of a row that may be offsets, in whatever shape the row has them."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from typing import Any

from reorder.formats.fields import names
from reorder.formats.fields.cells import whole
from reorder.formats.fields.names import describes, points
from reorder.formats.paths import CONTAINERS, Path, field_name, is_named, last_key, name_of
from reorder.formats.roles import Roles, SpanFlag

FEW_NUMBERS = 6  # among which any two may be a span; a longer list is a vector


@dataclass(eq=False)
class Cells:
    """Plain values that stand side by side, as those of one dict or one list do.

    Attributes:
        numbers: the whole ones among them that are not known to be classes or ids.
        around: for a list, the plain values that stand beside it.
    """

    values: dict[Path, Any]
    numbers: dict[Path, int]
    is_list: bool = False
    around: dict[Path, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, values: dict[Path, Any], classes: Set[str], is_list: bool = False) -> "Cells":
        """`classes` names the fields whose numbers are known to be no places."""
        numbers = {}
        has_ints = is_list and int in map(type, values.values())
        for path, value in values.items():
            # Beside ints, a float is a score and a string is a label. A span's text may be a year.
            is_other = type(value) is not int and (has_ints or last_key(path) == "text")
            number = None if is_other else whole(value)
            if number is not None and (points(path) or name_of(path) not in classes):
                numbers[path] = number
        return cls(values, numbers, is_list)


@dataclass(eq=False)
class Offsets:
    """Numbers that may be one span.

    Attributes:
        start, end: their fields. With no end, only a copy of the span's text can show it.
        flag: what the user says of them.
        is_shaped: their names or their shape are those of a span.
    """

    start: Path
    end: Path | None
    cells: Cells
    flag: SpanFlag | None = None
    is_shaped: bool = False

    @property
    def paths(self) -> tuple[Path, ...]:
        """The path of the start, and of the end if there is one."""
        return (self.start, self.end) if self.end else (self.start,)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What `--spans` would call them: the list that they are in, or their own keys."""
        return tuple(dict.fromkeys(map(field_name, self.paths)))

    @cached_property
    def numbers(self) -> tuple[int, int]:
        """The start and the end. With no end, the start twice."""
        start, end = self.cells.numbers[self.start], self.cells.numbers[self.end or self.start]
        return start, start + end if self.has_length else end

    @cached_property
    def has_length(self) -> bool:
        """Whether `end` is the span's length."""
        return bool(self.end and names.words_of(last_key(self.end)) & names.LENGTHS)

    @property
    def counts_characters(self) -> bool:
        """Whether the start's own key says so."""
        return not names.words_of(last_key(self.start)).isdisjoint(names.CHARACTERS)

    @property
    def counts_words(self) -> bool:
        """Whether the start's own key says so."""
        return not names.words_of(last_key(self.start)).isdisjoint(names.WORDS)

    @property
    def is_start(self) -> bool:
        """Whether the first key says that a span starts there, and not just that it is a place."""
        return bool(names.words_of(last_key(self.start)) & (names.STARTS | names.OFFSETS))

    @property
    def has_twin(self) -> bool:
        """Whether offsets that count words stand beside these, which then count characters."""
        keys = (names.words_of(last_key(path)) for path in self.cells.numbers)
        return not self.counts_words and any(
            key & names.WORDS and key & names.STARTS for key in keys
        )

    @cached_property
    def copies(self) -> dict[Path, str]:
        """The strings beside them that may be their text. A label or an id under its key is not."""
        return {
            path: value
            for path, value in (self.cells.values | self.cells.around).items()
            if isinstance(value, str) and path not in self.paths
            if (self.cells.is_list and path in self.cells.values) or not describes(path)
        }


def cells_of(fields: Mapping[Path, Any], roles: Roles, classes: Set[str]) -> Iterator[Cells]:
    """The plain values of each dict and list.

    Where a dict has a list for each key, as Hugging Face keeps spans, those of each index.
    """
    values: dict[Path, dict[Path, Any]] = {}
    lists: dict[Path, dict[Path, Any]] = {}
    for path, value in fields.items():
        if type(value) not in CONTAINERS:
            values.setdefault(path[:-1], {})[path] = value
        elif type(value) is not dict and value and CONTAINERS.isdisjoint(map(type, value)):
            lists.setdefault(path[:-1], {})[path] = value
    for siblings in values.values():
        yield Cells.of(siblings, classes, isinstance(next(iter(siblings))[-1], int))
    for siblings in lists.values():
        lengths = {len(items) for path, items in siblings.items() if _has_starts(path, roles)}
        for length in lengths:
            zipped = {path: items for path, items in siblings.items() if len(items) == length}
            for index in range(length):
                yield Cells.of({(*path, index): zipped[path][index] for path in zipped}, classes)
        for path, items in siblings.items():
            is_vector = len(items) > FEW_NUMBERS and isinstance(items[0], float)
            if len(items) not in lengths and not is_vector:
                numbered = {(*path, index): item for index, item in enumerate(items)}
                cells = Cells.of(numbered, classes, is_list=True)
                cells.around = values.get(path[:-1], {}) if isinstance(path[-1], str) else {}
                yield cells


def _has_starts(path: Path, roles: Roles) -> bool:
    if isinstance(path[-1], int):
        return False
    words = names.words_of(path[-1])
    is_named_so = words & names.STARTS and not words & names.ENDS
    return bool(is_named_so) or _starts_pair(path, roles.span_flag(path))


def _starts_pair(path: Path, flag: SpanFlag | None) -> bool:
    """Whether a field is the START of `--spans START,END`."""
    return flag is not None and len(flag.names) == 2 and is_named(path, flag.names[0])


def offsets_in(cells: Cells, roles: Roles) -> list[Offsets]:
    """The spans that some cells' numbers are, or would be if a copy of their text matched."""
    flags = {path: roles.span_flag(path) for path in cells.numbers}
    has_pair = any(_starts_pair(path, flag) for path, flag in flags.items())
    if cells.is_list and len(cells.values) > 1 and not has_pair:
        return _in_list(cells, next(iter(flags.values()), None))
    found, free = [], list(cells.numbers)
    for start, flag in flags.items():
        end = _end_of(start, free, flag) if start in free else None
        if end:
            found.append(Offsets(start, end, cells, flag, is_shaped=True))
            free = [path for path in free if path not in (start, end)]
    free = [path for path in free if not describes(path) and not roles.heads_name(path)]
    if len(free) == 2 and not found and flags[free[0]] and points(free[0]) == points(free[1]):
        start, end = sorted(free, key=cells.numbers.__getitem__)
        return [Offsets(start, end, cells, flags[start], is_shaped=True)]
    pairs = permutations(free, 2) if len(free) <= FEW_NUMBERS else ()
    found += [Offsets(a, b, cells) for a, b in pairs if cells.numbers[a] < cells.numbers[b]]
    return found + [Offsets(path, None, cells, flags[path]) for path in free]


def _in_list(cells: Cells, flag: SpanFlag | None) -> list[Offsets]:
    """Two numbers, perhaps with a label. In a field that the user names, each two in turn."""
    paths = list(cells.numbers)
    if not flag and len(paths) != 2:
        return []
    has_label = any(isinstance(v, str) for p, v in cells.values.items() if p not in cells.numbers)
    if not (flag or has_label) and describes(paths[0]):
        return []
    is_shaped = bool(flag or has_label or names.words_of(last_key(paths[0])) & names.SPANS)
    pairs = zip(paths[::2], paths[1::2], strict=False)
    return [Offsets(start, end, cells, flag, is_shaped) for start, end in pairs]


def _end_of(start: Path, others: list[Path], flag: SpanFlag | None) -> Path | None:
    """The field that the user pairs with `start`, or whose key has `end` where that has `start`."""
    zipped = start[:-1] if isinstance(start[-1], int) else start
    if flag and (_starts_pair(start, flag) or _starts_pair(zipped, flag)):
        name = flag.names[1]
        return next((p for p in others if is_named(p, name, True) or last_key(p) == name), None)
    words = names.words_of(last_key(start))
    edge = words & names.STARTS or words & names.OFFSETS
    if not edge or not (flag or points(start)):
        return None
    for ends in (names.ENDS, names.LENGTHS):
        for other in others:
            other_words = names.words_of(last_key(other))
            if other != start and other_words & ends and other_words - ends == words - edge:
                return other
    return None
