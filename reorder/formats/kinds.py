"""The one place that decides what a file is, from its name, its first lines and its use."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from reorder.core.errors import InputError, error_at
from reorder.formats import conllu, giza, treebank
from reorder.formats.columns import has_keys
from reorder.formats.compression import ENDINGS
from reorder.formats.delimited import SEPARATORS, Table, sniff, table_records
from reorder.formats.json_rows import ONE_DOCUMENT, is_row, json_rows
from reorder.formats.lines import Source, read_blocks, source_name
from reorder.formats.named_rows import named_records
from reorder.formats.parallel import bitext_records, is_annot
from reorder.formats.pharaoh_fields import are_links, is_number
from reorder.formats.records import Record, TableOptions
from reorder.formats.tmx import tmx_rows

PARALLEL = ("bitext", "tsv", "csv", "jsonl", "tmx", "giza")
INPUT_FORMATS = ("auto", "text", "conllu", *PARALLEL, "annot", "brackets")
# Other kinds of "auto", by what a file is for: sentences that come with links, both sides of a
# parallel text, and links. Each takes less to be read as a table than sentences alone do.
ANY, PAIRS, LINKS = "any", "pairs", "links"
PARSED = "parsed"  # sentences for a model that needs trees

_BY_ENDING = {
    **{kind: kind for kind in ("conllu", "annot", "tmx", "jsonl")},
    **{"conllup": "conllu", "ptb": "brackets", "mrg": "brackets", "ndjson": "jsonl"},
}
_ENDING = re.compile(rf"\.(\w+)(?:{'|'.join(map(re.escape, ENDINGS))})?$", re.IGNORECASE)
_XML = re.compile(r"\s*<(\?xml\s|!DOCTYPE\s+tmx|tmx[\s>])")
_JSON_DOCUMENT = re.compile(r'\s*(\[\s*\{\s*"[^"\n]*"\s*:|\{\s*\n\s*"[^"\n]*"\s*:)')
_EVIDENCE, _MAX_HEAD = 200, 10_000  # lines
_FEWEST_LINES = 3  # that make tabs or bars a habit, where nothing else shows a table


@dataclass(frozen=True)
class OpenFile:
    """`kind` is one of `INPUT_FORMATS`, or `LINKS`. `blocks` has all the lines, `head` included."""

    name: str
    kind: str
    head: list[str]
    blocks: Iterator[list[str]]
    table: Table | None
    options: TableOptions

    def records(self, lines: Iterator[str], sides: int) -> Iterator[Record]:
        """Of a `PARALLEL` kind. `sides` is 1 if the source is needed, and 2 if both are."""
        name, options = self.name, self.options
        if self.table:
            found = table_records(name, lines, self.table, options, sides)
        elif self.kind in ("jsonl", "tmx"):
            parse = json_rows if self.kind == "jsonl" else tmx_rows
            head, rows = parse(name, self.head), parse(name, lines)
            found = named_records(name, head, rows, options, sides, strict=self.kind == "jsonl")
        elif self.kind == "giza":
            found = giza.records(name, lines, options)
        else:
            found = bitext_records(name, lines)
        for record in found:
            if None in record[1 : 1 + sides]:
                fault = "no column of text" if record.source is None else "only one side"
                flags = options.spelt("columns", "1,2"), options.spelt("separator", "tab")
                raise error_at(name, record.line, f"there is {fault}; see {' and '.join(flags)}")
            yield record

    def lines(self) -> Iterator[str]:
        """All of them."""
        return chain.from_iterable(self.blocks)


def open_file(
    source: Source, encoding: str, form: str, options: TableOptions | None = None
) -> OpenFile:
    """`form` is a kind, or one of the ways to have it told."""
    if form not in (*INPUT_FORMATS, ANY, PAIRS, LINKS, PARSED):
        raise InputError(f"unknown form {form!r}; choose from {', '.join(INPUT_FORMATS)}")
    name, blocks = source_name(source), read_blocks(source, encoding)
    options, head, table = options or TableOptions(), next(blocks, []), None
    if form in ("tsv", "csv"):
        table = sniff(head, "\t" if form == "tsv" else SEPARATORS[1:] + "\t", options)
    elif form not in INPUT_FORMATS[1:]:
        while _tells_nothing_yet(head) and (more := next(blocks, None)):
            head += more
        form, table = _kind(name, head, form, options)
    return OpenFile(name, form, head, chain([head], blocks), table, options)


def without_ending(name: str) -> str:
    """`corpus` for `corpus.tsv.gz`."""
    return _ENDING.sub("", name)


def _tells_nothing_yet(head: list[str]) -> bool:
    """Only a treebank's opening is worth waiting on; other text is answered at once."""
    return len(head) < _MAX_HEAD and (conllu.is_preamble(head) or treebank.is_preamble(head))


def _kind(name: str, head: list[str], use: str, options: TableOptions) -> tuple[str, Table | None]:
    ending = found[1].lower() if (found := _ENDING.search(name)) else ""
    filled = [line for line in head[:_EVIDENCE] if line.strip()]
    if use == LINKS and (not filled or _most([_is_links_line(line) for line in filled])):
        return LINKS, None
    if kind := _by_signature(name, head, filled, use) or _BY_ENDING.get(ending):
        return kind, None
    if _most(["|||" in line for line in filled]):
        sides = [line.split("|||")[:2] for line in filled]
        if use in (ANY, PAIRS, LINKS) or _is_habit(name, "bitext", sides, options):
            return "bitext", None
    elif filled and (table := _table(name, ending, head, filled, use, options)):
        return "tsv" if table.separator == "\t" else "csv", table
    elif filled and use not in (PAIRS, LINKS) and is_annot(filled):
        return "annot", None
    return {PAIRS: "bitext", LINKS: LINKS}.get(use, "text"), None


def _by_signature(name: str, head: list[str], filled: list[str], use: str) -> str | None:
    """The kinds that no sentence could be taken for."""
    if not filled:
        return None
    if conllu.is_conllu(head):
        return "conllu"
    if giza.is_header(filled[0]):
        return "giza"
    if _XML.match(filled[0]):
        return "tmx"
    if _JSON_DOCUMENT.match("\n".join(line[:1000] for line in filled[:3])):
        raise error_at(name, head.index(filled[0]) + 1, ONE_DOCUMENT)
    if is_row(filled[0]) or _most([is_row(line) for line in filled[:10]]):
        return "jsonl"
    return "brackets" if treebank.is_treebank(head, loosely=use == PARSED) else None


def _table(
    name: str, ending: str, head: list[str], filled: list[str], use: str, options: TableOptions
) -> Table | None:
    """The table that the file is, if it is one. The strongest signs are asked first."""
    table = sniff(head, SEPARATORS[1:] + "\t" if ending == "csv" else SEPARATORS, options)
    tabs, regular = table.separator == "\t", table.width > 1 and table.regularity > 0.5
    rows, tight = [row for row in table.rows if len(row) > 1], _is_tight(table, filled)
    if options.separator or (regular and (table.header or options.columns)):
        return table
    if ending == "csv":
        if table.width > 1 and not regular:
            cure = f"quote the cells, or add {options.spelt('separator', 'tab')}"
            raise InputError(f"{name}: its lines differ in their columns; {cure}")
        return table
    if regular and (tabs or tight) and has_keys(rows) and _has_sentences(rows):
        return table
    if use not in (PAIRS, LINKS) and is_annot(filled):
        return None
    if ending in ("tsv", "tab"):
        return table if tabs else sniff(head, "\t", options)
    if not regular or not (use in (PAIRS, LINKS) or _has_sentences(rows)):
        return None
    if use in (ANY, PAIRS, LINKS) if tabs else all(line[0] == line[-1] == '"' for line in filled):
        return table
    kind = "tsv" if tabs else "csv"
    return table if tight and _is_habit(name, kind, rows, options, use == PAIRS) else None


def _is_tight(table: Table, filled: list[str]) -> bool:
    """Nearly all rows are alike, and no comma is a sentence's, before a space or three digits."""
    after = (line.partition(table.separator)[2] for line in filled if not line.startswith('"'))
    prose = table.separator != "\t" and any(re.match(r" |[0-9]{3} ", rest) for rest in after)
    return table.regularity > 0.9 and not prose


def _is_habit(
    name: str, kind: str, rows: Sequence[Sequence[str]], options: TableOptions, sure: bool = False
) -> bool:
    """Whether a mark that could be text parts two languages. Commas must do more than recur."""
    first, second = (
        _script("".join(row[side][:100] for row in rows if row[1:])) for side in (0, 1)
    )
    recurs = len(rows) >= _FEWEST_LINES and (kind != "csv" or sure)
    if not recurs and not (first and second and first != second):
        return False
    if not sure:
        options.warn(
            f"{name} is read as {kind}, for its first side; --input text reads whole lines"
        )
    return True


def _script(text: str) -> str | None:
    letters = Counter(
        unicodedata.name(sign, "").partition(" ")[0] for sign in text if sign.isalpha()
    )
    script = max(letters, key=letters.__getitem__, default=None)
    return "CJK" if script in ("HIRAGANA", "KATAKANA") else script


def _has_sentences(rows: Sequence[Sequence[str]]) -> bool:
    """Text with a tab after every word has none."""
    return any(" " in cell.strip() or len(cell) > 20 for row in rows for cell in row)


def _is_links_line(line: str) -> bool:
    fields = re.split(r"\t|\|\|\|", line[:2000].rpartition(" ")[0] if len(line) > 2000 else line)
    return all(are_links(field) or is_number(field) for field in fields)


def _most(truths: list[bool]) -> bool:
    """So that one damaged line is reported as that, and does not make the file plain text."""
    return 2 * sum(truths) > len(truths)
