"""Translation memories in TMX. No entity is expanded, and nothing that a file names is fetched."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NoReturn
from xml.parsers import expat

from reorder.core.errors import InputError, error_at
from reorder.formats.columns.named_rows import SAMPLE_ROWS, Fields
from reorder.formats.files.lines import in_blocks
from reorder.formats.options import TableOptions
from reorder.formats.records import ParsedAhead, Sides
from reorder.text.languages import language_named

Segments = Mapping[str, str]  # a unit's texts, by language

MAX_DEPTH, MAX_UNIT_CHARACTERS = 100, 1_000_000
_CODES = frozenset(("bpt", "ept", "it", "ph", "ut"))  # they hold the document's markup, not text
_REMARKS = frozenset(("note", "prop", "sub"))
_BLOCK_TAG = re.compile(r"(?i)</?(p|div|br|li|t[dhr]|h[1-6])\b")
# XML forbids these, but the tools that export memories write them.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:[xX]0*1?[0-9A-Fa-f]|0*(?:[12]?[0-9]|3[01]));"
)
# With `--on-error keep`, damaged bytes pass through the parser as private characters.
_HIDDEN_BYTES = {0xDC00 + byte: 0x10FE00 + byte for byte in range(128, 256)}
_SHOWN_BYTES = {hidden: byte for byte, hidden in _HIDDEN_BYTES.items()}
_PIECE = 1 << 16


class Tmx(ParsedAhead):
    """If the user names no language, the header's `srclang` is the source."""

    kind = "tmx"

    def parse(self, lines: Iterator[str]) -> Iterator[Sides]:
        """A record for each unit."""
        name, options, units, fields = self.name, self.options, _Units(), None
        for block in in_blocks(_segments(name, lines, units), SAMPLE_ROWS):
            sample = [segments for _, segments in block]
            fields = fields or _choice(name, sample, units.source, options)
            if units.passed_over and options.sides:
                options.warn(f"{name}: its notes, and second texts in one language, are not read")
            for line, segments in block:
                found = [key and _variant(segments, key) for key in fields.keys]
                fields.notice({code: None for code in segments if code not in found})
                yield Sides(line, *(code and segments.get(code, "") for code in found))


def _choice(name: str, sample: list[Segments], source: str, options: TableOptions) -> Fields:
    """One memory may call a language both en-US and EN, so each goes by its first name."""
    first_names: dict[str, str] = {}
    for code in sorted((code for segments in sample for code in segments), key=source.__ne__):
        first_names.setdefault(_language(code), code)
    rows = []
    for segments in sample:
        renamed = {first_names[_language(code)]: text for code, text in segments.items()}
        rows.append(renamed if len(renamed) == len(segments) and not options.columns else segments)
    if stated := first_names.get(_language(source)):
        wanted, *others = options.languages or [stated]
        if wanted.lower() in (stated, _language(stated)):
            options = replace(options, languages=(stated, *others))
    return Fields(name, rows, options)


def _variant(segments: Segments, key: str) -> str:
    """What a unit calls the language of `key`."""
    if key in segments:
        return key
    return next((code for code in segments if _language(code) == _language(key)), key)


def _language(code: str) -> str:
    return language_named(code) or code


def _segments(name: str, lines: Iterable[str], units: "_Units") -> Iterator[tuple[int, Segments]]:
    try:
        for line in lines:
            text = _CONTROL.sub(" ", line) + "\n"
            for start in range(0, len(text), _PIECE):
                units.feed(text[start : start + _PIECE])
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
        self.parser.CharacterDataHandler, self.parser.buffer_text = self._text, True
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        self._complete: list[tuple[int, Segments]] = []
        self._open: list[str] = []
        self._segments: dict[str, list[str]] = {}
        self._text_parts: list[str] | None = None  # of the open <tuv>, if it is read
        self.source, self.passed_over, self._damaged = "", False, False
        self._line = self._pending = 0

    def feed(self, text: str) -> None:
        self._pending += len(text)
        if self._pending > MAX_UNIT_CHARACTERS:
            raise _RefusedError(f"no unit ends within {MAX_UNIT_CHARACTERS:,} characters; split it")
        try:
            self.parser.Parse(text)
        except UnicodeEncodeError:
            self._damaged = True
            self.parser.Parse(text.translate(_HIDDEN_BYTES))

    def taken(self) -> list[tuple[int, Segments]]:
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
            self.source = attributes.get("srclang", "").lower()
        elif tag == "tu":
            self._line, self._segments = self.parser.CurrentLineNumber, {}
        elif tag == "tuv":
            code = (attributes.get("xml:lang") or attributes.get("lang") or "unnamed").lower()
            self.passed_over |= code in self._segments
            self._text_parts = (
                None if code in self._segments else self._segments.setdefault(code, [])
            )
        elif tag in ("seg", "ph", "ut") and self._text_parts:  # such as a line break
            self._text_parts.append(" ")

    def _end(self, tag: str) -> None:
        self._open.pop()
        if tag == "tuv":
            self._text_parts = None
        elif tag == "tu":
            segments = {code: "".join(parts) for code, parts in self._segments.items()}
            if self._damaged:
                segments = {code: text.translate(_SHOWN_BYTES) for code, text in segments.items()}
            self._complete.append((self._line, segments))
            self._pending = 0

    def _text(self, text: str) -> None:
        if not _REMARKS.isdisjoint(self._open):
            self.passed_over |= "tu" in self._open and not text.isspace()
        elif self._text_parts is None:
            return
        elif _CODES.isdisjoint(self._open):
            self._text_parts.append(text)
        elif _BLOCK_TAG.search(text):
            self._text_parts.append(" ")

    def _entity(self, entity: str, *_: object) -> NoReturn:
        raise _RefusedError(f"the entity &{entity:.40}; is not expanded here; write out its text")
