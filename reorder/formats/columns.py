"""Which columns of a table hold the source, the target and the links."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.formats.pharaoh_fields import are_links, is_number
from reorder.formats.records import Record, TableOptions
from reorder.text.languages import language_named

Row = Sequence[str]

_ROLES = {
    **dict.fromkeys(("source", "src", "input", "original", "orig"), "source"),
    **dict.fromkeys(
        ("target", "tgt", "trg", "output", "translation", "reference", "ref"), "target"
    ),
    **dict.fromkeys(("links", "align", "alignment", "alignments"), "links"),
    **dict.fromkeys(
        ("id", "idx", "index", "key", "number", "line", "score", "url", "date"), "other"
    ),
    **dict.fromkeys(("lang", "language", "license", "licence", "comment", "notes"), "other"),
    **dict.fromkeys(("domain", "label", "split", "attribution"), "other"),
}
_TEXT_NAMES = frozenset(("text", "sentence", "sentences", "sent", "segment", "tokens", "words"))
_NAME_PARTS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|[^\W\d_]+")
_NAME = re.compile(r"[\w #().-]{0,40}[\w#)]")
_IDENTIFIER = re.compile(r"[!-~]*[0-9][!-~]*|https?://\S+")


class Columns(NamedTuple):
    """Each is an index into a row, or None."""

    source: int | None
    target: int | None
    links: int | None

    def record(self, line: int, row: Row) -> Record:
        """A row may lack its links, as when its last tab was trimmed, but not a side."""
        if any(map(str.strip, row)) and max(self.source or 0, self.target or 0) >= len(row):
            raise InputError("the line has only one side; give it all its columns, even empty ones")
        cells = (None if at is None else row[at] if at < len(row) else "" for at in self)
        return Record(line, *cells)


def is_header(first: Row, rest: Sequence[Row]) -> bool:
    """Whether `first` names the columns of `rest`."""
    names = [cell.strip() for cell in first if cell.strip()]
    if not names or len(set(names)) < len(names) or not all(map(_NAME.fullmatch, names)):
        return False
    for index, name in enumerate(first):
        cells = _filled(rest, index)
        for fits in (is_number, are_links) if cells else ():
            if not fits(name) and all(map(fits, cells)) and (name.strip() or fits is is_number):
                return True
        if is_number(name) or (name.strip() and are_links(name)):
            return False
    known = [name for name in names if _is_known(name)]
    sure = any(_role(name) in ("source", "links") or name.lower() in _TEXT_NAMES for name in known)
    return len(known) > 1 or sure


def choose_columns(
    name: str, header: Row | None, rows: Sequence[Row], options: TableOptions, sides: int
) -> Columns:
    """From the user's word, the names in `header`, and else what the first `rows` hold.

    `sides` is how many of the source and the target are wanted, and so worth a message.
    """
    width = len(header) if header else usual_width(rows)
    linked = (index for index in range(width) if _holds_links(header, rows, index))
    links = next(linked, None)
    if options.columns:
        found = [_find(name, wanted, header, width, options, sides) for wanted in options.columns]
        return Columns(*[*found, *(None, None, links)[len(found) :]])
    texts = [i for i in range(width) if i != links and _holds_text(header, rows, i)]
    if len(texts) < min(max(sides, 1), width - (links is not None)):  # they only looked like keys
        wordy = [i for i in range(width) if i != links and not _all(is_number, rows, i)]
        texts = wordy if len(wordy) > len(texts) else texts
    named = [index for index in texts if header and _is_known(header[index])]
    texts = named if len(named) > 1 else texts  # the others are remarks
    if links == 2 and texts[:2] == [0, 1] and not header:
        return Columns(0, 1, 2)
    chosen = _by_name(name, header, texts, options, sides) if header else [None, None]
    free = [index for index in texts if index not in chosen]
    guessed = None in chosen[:sides] and len(free) > chosen.count(None)
    source, target = (free.pop(0) if index is None and free else index for index in chosen)
    if guessed:
        shown = [header[i] if header else str(i + 1) for i in (source, target) if i is not None]
        flag = options.spelt("columns", ",".join(shown[:sides]))
        fault = f"{name} has {len(texts)} columns of text"
        if header:
            listed = ", ".join(header[index] for index in texts[:20])
            raise InputError(f"{fault} ({listed}); say which to read, as in {flag}")
        options.warn(f"{fault}, and is read as with {flag}; use that to choose others")
    if header and sides and source is not None and _role(header[source]) == "target":
        options.warn(f"{name} has no source column, so {header[source]!r} is read as the source")
    return Columns(source, target, links)


def usual_width(rows: Sequence[Row]) -> int:
    """That of most rows, blank lines aside; of equals, the greatest."""
    widths = [len(row) for row in rows if any(map(str.strip, row))]
    return max(set(widths), key=lambda width: (widths.count(width), width), default=1)


def has_keys(rows: Sequence[Row]) -> bool:
    """Whether some column is all numbers or all links, as no running text's is."""
    columns = range(usual_width(rows))
    return any(_all(is_number, rows, i) or _holds_links(None, rows, i) for i in columns)


def _by_name(
    name: str, header: Row, texts: list[int], options: TableOptions, sides: int
) -> list[int | None]:
    """The source's and the target's column, where their names tell."""
    languages = {index: _language(header[index]) for index in texts}
    chosen: list[int | None] = [None, None]
    for side, wanted in enumerate(options.languages[:2]):
        code = language_named(wanted)
        exact = [index for index in texts if header[index].lower() == wanted.lower()]
        found = exact or [index for index in texts if code and languages[index] == code]
        chosen[side] = next((index for index in found if index not in chosen), None)
        if code and not found and side < sides and texts and all(languages.values()):
            names = [header[index] for index in texts[:20]]
            raise InputError(
                f"{name} has no text in {wanted}, only in {', '.join(names)}; "
                f"choose with {options.spelt('columns', ','.join(names[:sides]))}"
            )
    for side, role in enumerate(("source", "target")):
        found = [i for i in texts if _role(header[i]) == role and i not in chosen]
        if chosen[side] is None and len(found) == 1 and len(texts) > 1:
            chosen[side] = found[0]
    return chosen


def _find(
    name: str, wanted: str, header: Row | None, width: int, options: TableOptions, sides: int
) -> int | None:
    names = [cell.strip().lower() for cell in header or ()]
    if wanted.lower() in names:
        return names.index(wanted.lower())
    if wanted.isascii() and wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if not sides:  # the flag is about the file of text, and this one has the links
        return None
    known = f"{', '.join(header[:20])} or " if header else ""
    raise InputError(f"{name} has no column {wanted!r}; choose from {known}1 to {width}")


def _holds_links(header: Row | None, rows: Sequence[Row], index: int) -> bool:
    if header and _role(header[index]) == "links":
        return True
    cells = _filled(rows, index)
    # Most, so that a damaged cell is reported. A first column of 1-1, 1-2 numbers the rows.
    many = index > 0 or any(" " in cell.strip() for cell in cells)
    return many and bool(cells) and 2 * sum(map(are_links, cells)) >= len(cells)


def _holds_text(header: Row | None, rows: Sequence[Row], index: int) -> bool:
    if header and (role := _role(header[index])) and (role != "other" or header[index] != "id"):
        return role in ("source", "target") and not _all(is_number, rows, index)
    cells = _filled(rows, index)
    if not cells:
        return bool(header and header[index].strip())
    if header and header[index] == "id":  # which is also Indonesian
        return any(" " in cell.strip() for cell in cells)
    if all(is_number(cell) or _IDENTIFIER.fullmatch(cell.strip()) for cell in cells):
        return False
    codes = {cell.strip() for cell in cells}
    return len(codes) > 1 or " " in min(codes) or not language_named(min(codes))


def _role(name: str) -> str | None:
    roles = [_ROLES.get(part.lower()) for part in _NAME_PARTS.findall(name)]
    return "other" if "other" in roles else next(filter(None, roles), None)


def _language(name: str) -> str | None:
    parts = [part for part in re.split(r"[\s_.()]+", name) if part.lower() not in _TEXT_NAMES]
    return language_named("_".join(part for part in parts if part and part.lower() not in _ROLES))


def _is_known(name: str) -> bool:
    parts = _NAME_PARTS.findall(name)
    others = [part for part in parts if part.lower() not in {*_ROLES, *_TEXT_NAMES}]
    if not others:
        return bool(parts) or name == "#"
    return len(others) <= (1 if " " in name else 2) and _language(name) is not None


def _filled(rows: Sequence[Row], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index].strip()]


def _all(fits: Callable[[str], bool], rows: Sequence[Row], index: int) -> bool:
    cells = _filled(rows, index)
    return bool(cells) and all(map(fits, cells))
