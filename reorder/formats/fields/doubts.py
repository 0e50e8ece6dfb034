"""The fields that have been given no role, and might yet point into a text."""

import re
from collections.abc import Iterator, Mapping, Set

from reorder.formats.columns.column_names import language
from reorder.formats.fields.names import describes, points
from reorder.formats.fields.offsets import FEW_NUMBERS, Cells
from reorder.formats.fields.repeats import Letters
from reorder.formats.fields.texts import Scopes, Text
from reorder.formats.paths import Path, field_name, last_key
from reorder.formats.roles import MAY_POINT, REPEATS, Doubt, Roles, flag

_WRITTEN_PAIR = re.compile(r"(?<![\w:./-])(\d{1,9})(?:[-:, ]|, | - )(\d{1,9})(?![\d/]|[-:.]\d)")
_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d")
_WORD = re.compile(r"[^\W\d_]+")
_LONGEST_CODE = 10_000  # characters of a string that are searched for offsets


def doubtful_numbers(
    cells: Cells, taken: Set[Path], scopes: Scopes, roles: Roles
) -> Iterator[Doubt]:
    """Whole numbers that fit a text, under the name of a place, or two or more together."""
    fitting = [path for path, number in cells.numbers.items() if scopes.fits(path, number)]
    free = [path for path in fitting if path not in taken and not describes(path)]
    places = [path for path in free if points(path) or roles.heads_name(path)]
    unnamed = [path for path in free if path not in places]
    numbers = [cells.numbers[path] for path in unnamed]
    is_whole_list = cells.is_list and len(unnamed) == len(cells.values)
    is_vector = cells.is_list and len(cells.values) > FEW_NUMBERS
    if is_whole_list and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        places += unnamed  # each word of a span
    elif is_whole_list or (len(unnamed) > 1 and not is_vector):
        names = tuple(dict.fromkeys(map(field_name, unnamed)))
        cure = flag("spans", ",".join(names)) if len(names) < 3 else "--spans START,END"
        yield Doubt(names, MAY_POINT, f"{cure} if they are offsets")
    for path in places:
        name = field_name(path)
        is_word = any(cells.numbers[path] <= len(text.spaced) for text in scopes.of(path))
        cure = f"{flag('heads', f'{name}:0')} if it counts words from 0 (or :1 from 1)"
        yield Doubt((name,), MAY_POINT, cure if is_word else "")


def doubtful_codes(cells: Cells, taken: Set[Path], scopes: Scopes) -> Iterator[Doubt]:
    """Offsets that are a dict's keys, or are written into a string, as in `4:7:weather`."""
    for path, value in cells.values.items():
        key = path[-1]
        if len(path) > 1 and isinstance(key, str) and key.isdecimal() and len(key) < 10:
            if scopes.fits(path, int(key)):
                yield Doubt((field_name(path[:-1]),), MAY_POINT)
        elif isinstance(value, str) and path not in taken and not describes(path):
            ends = _written_ends(value[:_LONGEST_CODE])
            if any(scopes.fits(path, end) for end in ends):
                yield Doubt((field_name(path),), f"has offsets or links, which {MAY_POINT}")


def _written_ends(string: str) -> list[int]:
    """The greater of each two numbers that stand together, in a string that is no prose."""
    pairs = [(int(start), int(end)) for start, end in _WRITTEN_PAIR.findall(string)]
    if not pairs or _DATE.search(string) or len(_WORD.findall(string)) > 2 * len(pairs) + 1:
        return []
    return [max(pair) for pair in pairs if pair[0] < pair[1] or len(pairs) > 1]


def spoilt_strings(
    cells: Cells, taken: Set[Path], scopes: Scopes, news: Mapping[Text, Letters]
) -> Iterator[Doubt]:
    """Strings that repeat or mark up words which have moved. `news` has the texts that changed."""
    for path, string in _strings(cells, taken):
        for text in scopes.around(path) or scopes.of(path):
            if text in news and text.letters.spoils(string, news[text]):
                name = field_name(path)
                can_follow = path in cells.values and not text.letters.is_marked_up_in(string)
                is_copy = string == text.string
                cure = flag("spans", name) if can_follow or is_copy else ""
                yield Doubt((name,), REPEATS, cure)


def _strings(cells: Cells, taken: Set[Path]) -> Iterator[tuple[Path, str]]:
    """The text among some cells: strings, keys, and a list's words. A translation's is left out."""
    strings = {p: v for p, v in cells.values.items() if isinstance(v, str) and p not in taken}
    for path, string in strings.items():
        has_markup = "[" in string or "<" in string
        is_one_word = string.isascii() and string.isalpha() and string[1:].islower()
        if is_one_word or (describes(path) and not has_markup):
            continue
        if not language(last_key(path)):
            yield path, string
    for path in cells.values:
        if len(path) > 1 and " " in str(path[-1]):
            yield path[:-1], str(path[-1])
    if cells.is_list and len(strings) > 1 and not describes(next(iter(strings))):
        yield next(iter(strings))[:-1], " ".join(strings.values())
