"""Which columns hold the source, the target and the links. A choice is sure or refused."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.formats.columns.column_names import Row, filled_cells, is_known, language, role
from reorder.formats.columns.pharaoh_fields import are_links, is_number
from reorder.formats.options import TableOptions, listing
from reorder.formats.records import Sides
from reorder.text.languages import language_named

# A cell with no letter, or one ASCII word with a digit or an inner mark: an id, a host or a URL.
_KEY = re.compile(
    r"[\W\d_]+|[\d :.+-]+[TZ][\d :.+Z-]*|(?=.*(?:\d|\w[._/@:]+\w))[!-~]+|https?://\S+"
)


class OpenChoiceError(InputError):
    """Several columns could hold the text. `names` has them."""

    def __init__(self, message: str, names: Sequence[str]) -> None:
        super().__init__(message)
        self.names = names


class Columns(NamedTuple):
    """Each is an index into a row, or None."""

    source: int | None
    target: int | None
    links: int | None

    def sides(self, line: int, row: Row) -> Sides:
        """A row may lack its links, as when its last tab was trimmed, but not a side."""
        if max(self.source or 0, self.target or 0) >= len(row) and any(map(str.strip, row)):
            raise InputError("the line has only one side; give it all its columns, even empty ones")
        cells = [None if at is None else row[at] if at < len(row) else "" for at in self]
        return Sides(line, *cells)

    def used(self, options: TableOptions) -> list[int]:
        """The columns that a reader of these options makes use of."""
        return [at for at in (self if options.paired else self[:1]) if at is not None]


def choose_columns(
    name: str, header: Row | None, rows: Sequence[Row], options: TableOptions
) -> Columns:
    """Choose by the user's flag, the names in `header`, and else what the first `rows` hold."""
    width = len(header) if header else usual_width(rows)
    links = next((index for index in range(width) if _holds_links(header, rows, index)), None)
    if options.columns:
        found = [_find(name, wanted, header, width, options) for wanted in options.columns]
        return Columns(*[*found, *(None, None, links)[len(found) :]])
    wordy = [i for i in range(width) if i != links and not _most(is_number, rows, i)]
    texts = [index for index in wordy if _holds_text(header, rows, index)]
    if len(texts) < max(options.sides, 1):  # they only looked like keys
        texts = wordy or [index for index in range(width) if index != links]
    if header:
        names = [cell.strip() for cell in header]
        source, target = _by_name(name, names, rows, sorted({*wordy, *texts}), texts, options)
        if source is None or target is None:
            source, target = _rest(name, names, texts, Columns(source, target, links), options)
        return Columns(source, target, links)
    if options.sides and links != 2 and len(texts) > options.sides and _may_be_labels(rows, texts):
        flag = options.spelt(
            "columns", ",".join(str(index + 1) for index in texts[1 : 1 + options.sides])
        )
        fault = f"column {texts[0] + 1} has single words, and may be labels"
        raise InputError(f"{name}: {fault}; say which to read, as in {flag}")
    source, target, *_ = [*texts, None, None]
    return Columns(source, target, links)


def usual_width(rows: Sequence[Row]) -> int:
    """The number of cells in most rows, blank lines aside; of equals, the greatest."""
    widths = [len(row) for row in rows if any(map(str.strip, row))]
    return max(set(widths), key=lambda width: (widths.count(width), width), default=1)


def has_numbers(rows: Sequence[Row]) -> bool:
    """Whether some column is all numbers."""
    columns = (filled_cells(rows, index) for index in range(usual_width(rows)))
    return any(cells and all(map(is_number, cells)) for cells in columns)


def has_links(rows: Sequence[Row]) -> bool:
    """Whether some column holds links."""
    return any(_holds_links(None, rows, index) for index in range(usual_width(rows)))


def _by_name(
    name: str,
    header: Row,
    rows: Sequence[Row],
    wordy: list[int],
    texts: list[int],
    options: TableOptions,
) -> list[int | None]:
    """The source's and the target's column, where a language or a usual name tells."""
    languages = {i: language(header[i]) for i in wordy if i in texts or role(header[i]) != "other"}
    roles = {
        kind: [index for index in wordy if role(header[index]) == kind]
        for kind in ("text", "source", "target")
    }
    by_role = [roles["text"] + (roles["source"] if roles["target"] else []), roles["target"]]
    if not options.paired:
        by_role[0] = _labelled_text(header, wordy, rows) or by_role[0]
    chosen: list[int | None] = [None, None]
    for side, wanted in enumerate(options.languages[:2]):
        code = language_named(wanted)
        found = [i for i in languages if header[i].lower() == wanted.lower() and i not in chosen]
        found = found or [i for i in languages if code and languages[i] == code and i not in chosen]
        if len(found) > 1 and side < options.sides:
            raise _open_choice(name, header, found, options)
        if code and not found and side < options.sides and texts and all(map(languages.get, texts)):
            names = [header[index] for index in texts]
            raise InputError(
                f"{name} has no text in {wanted}, only in {listing(names)}; "
                f"choose with {options.spelt('columns', ','.join(names[: options.sides]))}"
            )
        chosen[side] = next(iter(found), None)
    for side, found in enumerate(by_role):
        free = [index for index in found if index not in chosen]
        if chosen[side] is None and len(free) == 1 and len(texts) + side > 2 * side:
            chosen[side] = free[0]
    return chosen


def _labelled_text(header: Row, wordy: list[int], rows: Sequence[Row]) -> list[int]:
    """The column that the others are about: a list of words, or the context of a question."""
    keys = {index: header[index].lower().rpartition(".")[2] for index in wordy}
    words = [index for index in wordy if header[index].lower() in ("tokens", "words")]
    words = [index for index in words if not _most(lambda cell: cell.startswith("[{"), rows, index)]
    contexts = [index for index in wordy if keys[index] == "context"]
    has_question = any(name.lower().rpartition(".")[2] == "question" for name in header)
    return words or contexts[:1] * has_question


def _rest(
    name: str, header: Row, texts: list[int], found: Columns, options: TableOptions
) -> tuple[int | None, int | None]:
    """The sides that no name tells, where the columns of text that are left admit one choice."""
    source, target = found[:2]
    free = [index for index in texts if index not in (source, target)]
    if source is not None:  # as beside `text`, where it says where the text is from
        free = [index for index in free if role(header[index]) != "source"]
    needed = [source, target].count(None)
    named = [index for index in free if role(header[index]) != "other"]
    known = [index for index in named if is_known(header[index])]
    if options.paired or found.links is not None:
        free = next((fewer for fewer in (known, named) if len(fewer) >= needed), free)
        free.sort(key=lambda index: role(header[index]) != "source")
    elif len(known) == 2 and all(codes := [language(header[i]) for i in known]) and "en" in codes:
        # English is the source by default, and the other columns are remarks.
        free = known if codes[0] == "en" else known[::-1]
    elif header != ["1", "2"]:  # which is an array, and has no names
        needed = 1
    if len(free) > needed and None in (source, target)[: options.sides]:
        raise _open_choice(name, header, sorted(free), options)
    source, target = (free.pop(0) if at is None and free else at for at in (source, target))
    if options.sides and source is not None and role(header[source]) == "target":
        options.warn(f"{name} has no source column, so {header[source]!r} is read as the source")
    if options.sides and found[:2] == (None, None) and source is not None and target is not None:
        first, second = header[source], header[target]
        if language(second) == "en" and language(first) not in (None, "en"):
            flag = options.spelt("columns", f"{second},{first}")
            options.warn(f"{name}: taking {first} for the source; for the other way, add {flag}")
    return source, target


def _open_choice(
    name: str, header: Row, candidates: list[int], options: TableOptions
) -> InputError:
    names = [header[index] for index in candidates]
    flag = options.spelt("columns", ",".join(names[: options.sides]))
    fault = f"{name} has {len(names)} columns of text ({listing(names)})"
    return OpenChoiceError(f"{fault}; say which to read, as in {flag}", names)


def _find(
    name: str, wanted: str, header: Row | None, width: int, options: TableOptions
) -> int | None:
    names = [cell.strip().lower() for cell in header or ()]
    if wanted.lower() in names:
        return names.index(wanted.lower())
    if wanted.isascii() and wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if not options.sides:  # the flag is about the file of text, and this one has the links
        return None
    known = f"{listing(header)} or " if header else ""
    raise InputError(f"{name} has no column {wanted!r}; choose from {known}1 to {width}")


def _holds_links(header: Row | None, rows: Sequence[Row], index: int) -> bool:
    cells = filled_cells(rows, index)
    if header and role(header[index]) == "links":
        return not cells or any(map(are_links, cells))
    # Most, so that a damaged cell is reported. A first column of 1-1, 1-2 numbers the rows.
    many = index > 0 or any(" " in cell.strip() for cell in cells)
    return many and bool(cells) and 2 * sum(map(are_links, cells)) >= len(cells)


def _holds_text(header: Row | None, rows: Sequence[Row], index: int) -> bool:
    cells = [cell.strip() for cell in filled_cells(rows, index)]
    if not cells:
        return bool(header and header[index].strip()) and role((header or "")[index]) != "other"
    if _most(_KEY.fullmatch, rows, index):
        return False
    if any(" " in cell or not cell.isascii() for cell in cells):
        return True
    if header:
        return role(header[index]) != "other"
    return not _most(lambda cell: len(cell) <= 8 and language_named(cell), rows, index)


def _may_be_labels(rows: Sequence[Row], texts: list[int]) -> bool:
    """Whether the first column of text has only bare words, where a later one has sentences."""
    words = all(re.fullmatch(r"[A-Za-z_-]+", cell) for cell in filled_cells(rows, texts[0]))
    return words and any(_most(lambda cell: cell.count(" ") > 1, rows, i) for i in texts[1:])


def _most(fits: Callable[[str], object], rows: Sequence[Row], index: int) -> bool:
    cells = filled_cells(rows, index)
    return 2 * sum(bool(fits(cell.strip())) for cell in cells) > len(cells)
