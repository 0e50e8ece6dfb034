"""What the name of a column or a field says of it, and whether a first row is such names."""

import re
from collections.abc import Sequence

from reorder.formats.columns.pharaoh_fields import are_links, is_number
from reorder.text.languages import language_named

Row = Sequence[str]

_ROLES = {
    word: role
    for role, words in {
        "source": "source src input original orig",
        "target": "target tgt trg output translation reference ref",
        "links": "links align alignment alignments",
        "other": "id idx index key number line score url date lang language license licence "
        "comment notes domain label split attribution",
    }.items()
    for word in words.split()
}
_TEXT_NAMES = frozenset(("text", "sentence", "sentences", "sent", "segment", "tokens", "words"))
_USUAL = _TEXT_NAMES | _ROLES.keys()
_NAME_PARTS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|[^\W\d_]+")
_NAME = re.compile(r"[\w #().-]{0,40}[\w#)]")
_REGION_OR_SCRIPT = re.compile(r"[A-Za-z]{2}|[0-9]{1,3}|[A-Z][a-z]{3}|han[st]|latn|cyrl")


def role(name: str) -> str | None:
    """What a column of that name holds: "text", "source", "target", "links", "other" or None."""
    if name.strip().lower() in _TEXT_NAMES:
        return "text"
    roles = [_ROLES.get(part.lower()) for part in _NAME_PARTS.findall(name)]
    return "other" if "other" in roles else next(filter(None, roles), None)


def language(name: str) -> str | None:
    """The language that a column is named for, as `text_en` is and `en_title` is not."""
    parts = re.split(r"[\s_.]+", re.sub(r"(?<=\w) *\((?![a-z]{2,3}\)).*\)", "", name))
    parts = [part.strip("()") for part in parts if part and part.lower() not in _USUAL]
    if name.strip().lower() == "id":  # Indonesian, unless it holds keys
        return "id"
    if not all(map(_REGION_OR_SCRIPT.fullmatch, parts[1:])):
        return None
    return language_named("_".join(parts))


def is_known(name: str) -> bool:
    """Whether a name is made of the usual words for columns, or is a language's."""
    parts = _NAME_PARTS.findall(name)
    others = [part for part in parts if part.lower() not in _USUAL]
    if not others:
        return bool(parts) or name == "#"
    return len(others) <= (1 if " " in name else 2) and language(name) is not None


def are_known(names: Row) -> bool:
    """Whether at least two names are known ones, as no first pair of a corpus would be."""
    known = [name.strip() for name in names if is_known(name.strip())]
    of_text = any(role(name) != "other" for name in known)
    return len(known) > 1 and (of_text or "".join(names).islower())


def is_header(first: Row, rest: Sequence[Row]) -> bool | None:
    """Whether `first` names the columns of `rest`. None if it could be a pair, as Text, Texte."""
    names = [cell.strip() for cell in first if cell.strip()]
    if not names or len(set(names)) < len(names) or not all(map(_NAME.fullmatch, names)):
        return False
    rest = [row for row in rest if row != first]  # files that were joined repeat their header
    columns = [(name, filled_cells(rest, index)) for index, name in enumerate(first)]
    for name, cells in columns:
        for fits in (is_number, are_links) if cells else ():
            if not fits(name) and all(map(fits, cells)) and (name.strip() or fits is is_number):
                return True
        if is_number(name) or (name.strip() and are_links(name)):
            return False
    if any(2 * cells.count(name) > len(cells) for name, cells in columns):  # a placeholder
        return False
    if are_known(names):
        return True
    sure = [name for name in names if is_known(name) and role(name) in ("text", "source", "links")]
    return bool(sure) and (sure[0].islower() or len(names) == 1 or None)


def filled_cells(rows: Sequence[Row], index: int) -> list[str]:
    """The cells of one column that are not blank."""
    return [row[index] for row in rows if index < len(row) and row[index].strip()]
