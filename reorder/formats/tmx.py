"""Translation memories in TMX. No entity is expanded, and nothing that a file names is fetched."""

from collections.abc import Iterable, Mapping
from typing import NoReturn
from xml.parsers import expat

from reorder.core.errors import InputError, error_at
from reorder.formats.named_rows import NamedRows

MAX_DEPTH, MAX_UNIT_CHARACTERS = 100, 1_000_000
_CODES = frozenset(("bpt", "ept", "it", "ph", "ut"))  # they hold the document's markup, not text
_PIECE = 1 << 16


def tmx_rows(name: str, lines: Iterable[str]) -> NamedRows:
    """Each unit's segments by language, with the header's source language first."""
    units = _Units()
    try:
        for line in lines:
            for start in range(0, len(line) + 1, _PIECE):
                units.feed(line[start : start + _PIECE] + "\n" * (start + _PIECE > len(line)))
                yield from units.taken()
        units.parser.Parse("", True)
    except expat.ExpatError as error:
        yield from units.taken()
        fault = f"this is not sound XML ({expat.ErrorString(error.code)}); export it again"
        raise error_at(name, error.lineno, fault) from None
    except _RefusedError as error:
        raise error_at(name, units.parser.CurrentLineNumber, error) from None
    yield from units.taken()


class _RefusedError(InputError):
    pass


class _Units:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        self._complete: list[tuple[int, Mapping[str, str]]] = []
        self._open: list[str] = []
        self._segments: dict[str, list[str]] = {}
        self._source = self._language = ""
        self._line = self._pending = 0

    def feed(self, text: str) -> None:
        self._pending += len(text)
        if self._pending > MAX_UNIT_CHARACTERS:
            raise _RefusedError(f"no unit ends within {MAX_UNIT_CHARACTERS:,} characters; split it")
        self.parser.Parse(text)

    def taken(self) -> list[tuple[int, Mapping[str, str]]]:
        complete, self._complete = self._complete, []
        return complete

    def _start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if not self._open and tag != "tmx":
            raise _RefusedError(
                f"this is XML of <{tag:.40}>, not TMX; save it as TMX or plain text"
            )
        self._open.append(tag)
        if len(self._open) > MAX_DEPTH:
            raise _RefusedError(f"elements are over {MAX_DEPTH} deep; export it again")
        if tag == "header":
            self._source = attributes.get("srclang", "").lower()
        elif tag == "tu":
            self._line, self._segments = self.parser.CurrentLineNumber, {}
        elif tag == "tuv":
            language = (attributes.get("xml:lang") or attributes.get("lang") or "").lower()
            # Of two translations into one language, the first is kept.
            self._language = "" if language in self._segments else language
            self._segments.setdefault(language, [])

    def _end(self, tag: str) -> None:
        self._open.pop()
        if tag == "tu":
            source = self._source.partition("-")[0]
            codes = sorted(self._segments, key=lambda code: code.partition("-")[0] != source)
            segments = {code: "".join(self._segments[code]) for code in codes if code}
            self._complete.append((self._line, segments))
            self._pending = 0

    def _text(self, text: str) -> None:
        if (
            self._language in self._segments
            and "seg" in self._open
            and _CODES.isdisjoint(self._open)
        ):
            self._segments[self._language].append(text)

    def _entity(self, entity: str, *_: object) -> NoReturn:
        raise _RefusedError(f"the entity &{entity:.40}; is not expanded here; write out its text")
