"""What the user says of a file that holds more than plain text, and what it is read for."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from reorder.core.errors import InputError
from reorder.core.settings import check_choices
from reorder.formats.roles import Roles

QUOTINGS = ("double", "backslash", "none")

logger = logging.getLogger(__name__)


def listing(names: Sequence[str]) -> str:
    """Names for a message, cut short if there are many."""
    return ", ".join(name[:40] for name in names[:20]) + ", ..." * (len(names) > 20)


@dataclass(frozen=True)
class TableOptions:
    """How to read tables, JSON and TMX. `reorder.read` explains the first four fields."""

    columns: tuple[str, ...] = ()
    header: bool | None = None
    separator: str | None = None
    quoting: str | None = None
    languages: tuple[str, ...] = ()  # of the source and perhaps the target, for named columns
    in_config: bool = False  # so messages name config keys, not flags
    told: bool = False  # the user has named the kind of file
    linked: bool = False  # links come with the sentences, so a target is of use too
    tags: bool = False  # the words' tags are of use
    lenient: bool = False  # a record that has a fault is to be kept as it is
    sides: int = 1  # how many of the source and the target are needed
    roles: Roles | None = None  # of the fields, if each record is to be written back
    _said: set[str] = field(default_factory=set, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        columns: str | int | Sequence[str | int] | None = None,
        header: bool | None = None,
        separator: str | None = None,
        quoting: str | None = None,
    ) -> Self:
        """Checked. `columns` may be one string, with commas."""
        names = str(columns).split(",") if isinstance(columns, str | int) else columns or ()
        if len(names) > 3 or len(set(names)) < len(names):
            raise InputError("columns names the source's, the target's and the links', once each")
        separator = "\t" if separator in ("tab", "\\t") else separator
        if separator is not None and (len(separator) != 1 or separator in '"\\\r\n'):
            raise InputError(f"the separator must be one character, or tab, not {separator!r}")
        check_choices("quoting", quoting, QUOTINGS)
        return cls(tuple(str(name).strip() for name in names), header, separator, quoting)

    def for_languages(self, *languages: str | None) -> Self:
        """A copy with these languages, unless it has some already or the source's is not known."""
        known = tuple(filter(None, languages)) if languages and languages[0] else ()
        return replace(self, languages=self.languages or known)

    def spelt(self, name: str, value: object) -> str:
        """How the user would set that."""
        if not self.in_config:
            return f"--{name} {value}"
        return f"'data.columns=[{value}]'" if name == "columns" else f"data.{name}={value}"

    @property
    def paired(self) -> bool:
        """Whether the target and the links are of use."""
        return self.sides != 1 or self.linked

    def say_unread(self, name: str, read: Sequence[str], unread: Sequence[str]) -> None:
        """Name the columns that are passed over, unless it was the user who chose them."""
        if unread and not (self.columns or self.roles) and not (self.told and list(read) == ["1"]):
            flag = self.spelt("columns", ",".join(read))
            whole = not self.in_config and all(map(str.isdecimal, read))
            cure = "; --input text reads whole lines" * whole
            self.warn(f"{name} is read as with {flag}; not read: {listing(unread)}{cure}")

    def warn(self, message: str) -> None:
        """Once, however often the file is read. A field's name may have any character."""
        if message not in self._said:
            self._said.add(message)
            logger.warning("%s", message if message.isprintable() else repr(message)[1:-1])
