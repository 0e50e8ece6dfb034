"""The one place that decides what a file is, from its name, its first lines and its use.

Plain text is the default, and needs no evidence. Content alone makes a file something else only by
a sign that no sentence has.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from reorder.core.errors import InputError
from reorder.formats import conllu
from reorder.formats.columns.choice import has_links, has_numbers
from reorder.formats.columns.column_names import Row, are_known, role
from reorder.formats.columns.pharaoh_fields import are_links, is_number
from reorder.formats.files.lines import (
    MAX_DOCUMENT_CHARACTERS,
    Source,
    bare,
    open_lines,
    source_name,
)
from reorder.formats.files.names import ending_of
from reorder.formats.inputs.foreign import refuse_foreign
from reorder.formats.options import TableOptions
from reorder.formats.records import Format, Record, Sides
from reorder.formats.tables import giza
from reorder.formats.tables.delimited import Delimited
from reorder.formats.tables.dialects import SEPARATORS, Table, is_tight, sniff
from reorder.formats.tables.json_records import JsonDocument, JsonLines, is_document, is_row
from reorder.formats.tables.parquet import Parquet, is_parquet
from reorder.formats.tables.plain import Annot, Bitext, PlainText, is_annot
from reorder.formats.tables.tagged import TaggedColumns, is_tagged
from reorder.formats.tables.tmx import Tmx
from reorder.formats.trees import treebank

_FORMATS: dict[str, type[Format]] = {
    format.kind: format
    for format in (
        *(PlainText, conllu.Conllu, Bitext, JsonLines, JsonDocument, Tmx, giza.Giza, Annot),
        *(treebank.Brackets, TaggedColumns),
    )
}
INPUT_FORMATS = ("auto", *_FORMATS, "tsv", "csv")
# Other kinds of "auto", by what a file is for: sentences that come with links, both sides of a
# parallel text, and links. Each takes less to be read as a table than sentences alone do.
ANY, PAIRS, LINKS = "any", "pairs", "links"
PARSED = "parsed"  # sentences for a model that needs trees

_BY_ENDING = {
    **{kind: kind for kind in ("conllu", "annot", "tmx", "jsonl")},
    **{"conllup": "conllu", "ptb": "brackets", "mrg": "brackets", "ndjson": "jsonl"},
}
_TAGGED_ENDINGS = ("bio", "bioes", "conll", "iob", "iob2")
_XML_START = re.compile(r"\s*<(\?xml\s|!DOCTYPE\s+tmx|tmx[\s>])")
_QUOTED_CELLS = re.compile(r'".*"[,;|]".*"')
_EVIDENCE, _MAX_HEAD = 200, 10_000  # lines
_FEWEST_LINES = 3  # that make a mark a habit, where nothing else shows a table
_MARKS = SEPARATORS[1:]  # those that sentences have too
_UNREAD = {"bitext": "what follows |||", "giza": "the target and the links", "annot": "the tags"}


class OpenFile(NamedTuple):
    """A file's format, and all of the file as blocks of records."""

    format: Format
    blocks: Iterator[list[Record]]

    def records(self) -> Iterator[Record]:
        """The records proper, one at a time."""
        return (record for block in self.blocks for record in block if record.is_data)

    def sides(self) -> Iterator[Sides]:
        """The pairs of a parallel file."""
        for record in self.records():
            try:
                yield self.format.checked_sides(record)
            except InputError as error:
                raise self.format.error_at(record.line, error) from None


def open_file(source: Source, encoding: str, form: str, options: TableOptions) -> OpenFile:
    """`form` is one of the `INPUT_FORMATS`, or another of the ways to have the kind told."""
    if form not in (*INPUT_FORMATS, ANY, PAIRS, LINKS, PARSED):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(INPUT_FORMATS)}")
    name, told = source_name(source), form in INPUT_FORMATS[1:]
    options = replace(options, told=told, linked=options.linked or form in (ANY, PAIRS, LINKS))
    if is_parquet(source):
        parquet = Parquet(name, options)
        return OpenFile(parquet, parquet.read())
    encoding, blocks = open_lines(source, encoding, options.lenient)
    lines = next(blocks, [])
    while form != "text" and _tells_nothing_yet(lines) and (more := next(blocks, None)):
        lines += more
    head, table = list(map(bare, lines)), None
    if form in ("tsv", "csv"):
        table = sniff(head, "\t" if form == "tsv" else _MARKS + "\t", options)
    elif not told:
        form, table = _kind(name, head, form, options)
        is_used = options.linked or options.roles or (form == "annot" and options.tags)
        if form in _UNREAD and not is_used:
            cure = "" if options.in_config else "; --input text reads whole lines"
            options.warn(f"{name} is read as {form}; not read: {_UNREAD[form]}{cure}")
    if form == JsonDocument.kind:
        lines = _whole_document(name, chain([lines], blocks))
        head = list(map(bare, lines))
    plain = Bitext if options.paired else PlainText  # for an empty table
    if table and any(head):
        format: Format = Delimited(name, head, options, table)
    elif options.sides or _FORMATS.get(form, PlainText).is_parallel:
        format = _FORMATS.get(form, plain)(name, head, options)
    else:  # only links are wanted, and it has no column of them
        format = PlainText(name, head, options)
    format.encoding = encoding
    return OpenFile(format, format.blocks(chain([lines], blocks)))


def _whole_document(name: str, blocks: Iterator[list[str]]) -> list[str]:
    lines, size = [], 0
    for block in blocks:
        lines += block
        size += sum(map(len, block))
        if size > MAX_DOCUMENT_CHARACTERS:
            fault = f"{name} is one JSON document of over {MAX_DOCUMENT_CHARACTERS:,} characters"
            raise InputError(f"{fault}; put each record on a line, as with jq -c '.[]'")
    return lines


def _tells_nothing_yet(lines: list[str]) -> bool:
    """Whether to wait for more lines, as for a treebank's opening or a header.

    Prose never waits.
    """
    head = list(map(bare, lines[:_MAX_HEAD]))
    if [line.strip() for line in head] in (["["], ["{"]):
        return True
    if len(head) == 1 and " " not in head[0] and are_known(re.split("[,;|]", head[0][:1000])[:20]):
        return True
    return len(head) < _MAX_HEAD and (conllu.is_preamble(head) or treebank.is_preamble(head))


def _kind(name: str, head: list[str], use: str, options: TableOptions) -> tuple[str, Table | None]:
    ending = ending_of(name)
    filled = [line for line in head[:_EVIDENCE] if line.strip()]
    if use == LINKS and (not filled or _most([_is_links_line(line) for line in filled])):
        return LINKS, None
    if kind := _by_signature(name, ending, head, filled, use) or _BY_ENDING.get(ending):
        return kind, None
    if _most(["|||" in line for line in filled]):
        if options.linked or _is_habit([line.split("|||") for line in filled]):
            return "bitext", None
    elif filled and (table := _table(name, ending, head, filled, use, options)):
        return "tsv" if table.separator == "\t" else "csv", table
    elif filled and use not in (PAIRS, LINKS) and is_annot(filled):
        return "annot", None
    return {PAIRS: "bitext", LINKS: LINKS}.get(use, "text"), None


def _by_signature(
    name: str, ending: str, head: list[str], filled: list[str], use: str
) -> str | None:
    """The kinds that no sentence could be taken for."""
    if not filled:
        return None
    tagged = use not in (PAIRS, LINKS) and ending != "csv"
    tagged = tagged and is_tagged(head[:_EVIDENCE], by_name=ending in _TAGGED_ENDINGS)
    if conllu.is_conllu(head, by_comments=not tagged):
        return "conllu"
    if giza.is_header(filled[0]):
        return "giza"
    if _XML_START.match(filled[0]):
        return "tmx"
    is_lines = ending in ("jsonl", "ndjson") and filled[0].strip() != "["
    if not is_lines and is_document(filled, by_name=ending == "json"):
        return "json"
    if is_row(filled[0]) or _most([is_row(line) for line in filled[:10]]):
        return "jsonl"
    if treebank.is_treebank(head, loosely=use == PARSED):
        return "brackets"
    refuse_foreign(name, filled)
    return "tagged" if tagged else None


def _table(
    name: str, ending: str, head: list[str], filled: list[str], use: str, options: TableOptions
) -> Table | None:
    """The table that the file is, if it is one. Its name and the flags are asked first."""
    if options.separator or ending == "csv":
        table = sniff(head, _MARKS + "\t", options)
        if table.width > 1 and not table.is_regular and not options.separator:
            cure = f"quote the cells, or add {options.spelt('separator', 'tab')}"
            raise InputError(f"{name}: its lines differ in their columns; {cure}")
        return table
    tabbed = _most(["\t" in (line if options.linked else line.strip()) for line in filled])
    table = sniff(head, "\t" if tabbed else SEPARATORS, options)
    if table.is_regular and (options.columns or options.header or _has_names(table, filled)):
        return table
    rows = [row for row in table.rows if len(row) > 1]
    keyed = _has_sentences(rows) and (has_numbers(rows) or has_links(rows))
    if not keyed and use not in (PAIRS, LINKS) and is_annot(filled):
        return None
    if ending in ("tsv", "tab"):
        return sniff(head, "\t", options)
    if not table.is_regular or not (use in (PAIRS, LINKS) or _has_sentences(rows)):
        return None
    if table.separator == "\t":
        habit = table.regularity > 0.9 and _is_habit(rows)
        return table if tabbed and (keyed or options.linked or habit) else None
    return _without_names(name, table, filled, use, options)


def _has_names(table: Table, filled: list[str]) -> bool:
    """Whether it has a header. Between commas, which prose has too, the names must be known."""
    if table.separator == "\t" or not table.header:
        return bool(table.header) or (table.skipped > 0 and bool(table.rows))  # after `sep=;`
    of_text = any(role(name) in ("source", "text") for name in table.header)
    spaced = f"{table.separator} " in filled[table.titles]
    return bool(table.rows) and are_known(table.header) and (of_text or not spaced)


def _without_names(
    name: str, table: Table, filled: list[str], use: str, options: TableOptions
) -> Table | None:
    """Commas, semicolons or bars that are unlike prose's make a table, or else a refusal.

    They make a table where pairs or links are wanted. For sentences alone the user must say.
    """
    rows = [row for row in table.rows if len(row) > 1]
    linked = table.width > 2 and has_links(rows)
    quoted = all(map(_QUOTED_CELLS.fullmatch, filled))
    if not quoted and not (table.regularity > 0.9 and is_tight(filled, table.separator)):
        return None
    if use in (PAIRS, LINKS) or (linked and options.linked):
        return table if quoted or linked or has_numbers(rows) or _is_habit(rows) else None
    if quoted or linked or (len(rows) > 1 and (has_numbers(rows) or _has_two_scripts(rows))):
        flag = options.spelt("separator", repr(table.separator))
        cure = flag if options.in_config else "--input csv to read its source, or --input text"
        raise InputError(f"{name} may be a table, with {table.separator!r} in it; add {cure}")
    return None


def _is_habit(rows: Sequence[Row]) -> bool:
    """Whether a mark that could be text recurs, or parts two scripts."""
    return len(rows) >= _FEWEST_LINES or _has_two_scripts(rows)


def _has_two_scripts(rows: Sequence[Row]) -> bool:
    """Whether, in most rows, the first two cells are in different scripts."""
    scripts = ({_script(cell[:100]) for cell in row[:2]} - {None} for row in rows[:20])
    return _most([len(found) > 1 for found in scripts])


def _script(text: str) -> str | None:
    letters = Counter(
        unicodedata.name(sign, "").partition(" ")[0] for sign in text if sign.isalpha()
    )
    script = max(letters, key=letters.__getitem__, default=None)
    return "CJK" if script in ("HIRAGANA", "KATAKANA") else script


def _has_sentences(rows: Sequence[Row]) -> bool:
    """Text with a tab after every word has none."""
    return any(" " in cell.strip() or len(cell) > 20 for row in rows for cell in row)


def _is_links_line(line: str) -> bool:
    fields = re.split(r"\t|\|\|\|", line[:2000].rpartition(" ")[0] if len(line) > 2000 else line)
    return all(are_links(field) or is_number(field) for field in fields)


def _most(truths: list[bool]) -> bool:
    """Whether over half are true, so that one damaged line does not make a file plain text."""
    return 2 * sum(truths) > len(truths)
