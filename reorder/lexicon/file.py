"""Dictionaries as files: a row for each source and translation."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, product

from reorder.core.errors import InputError, located, quoted
from reorder.core.sentence import split_words
from reorder.core.wording import Words
from reorder.formats.columns.column_names import language, role
from reorder.formats.files.lines import Source, read_lines, source_name
from reorder.formats.files.output import Destination, write_lines
from reorder.formats.tables.dialects import Dialect
from reorder.lexicon.bigrams import Bigrams
from reorder.lexicon.dictionary import Dictionary, Entry, Translation

_BIGRAM = "#bigram"  # starts a line that has two target words and their count
_NOTHING = ("NULL", "<eps>")  # as Moses and fast_align write no word
_NOTE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|\uff08[^\uff08\uff09]*\uff09")
_ALTERNATIVES = re.compile(r"[|;\uff1b\u061b]| / ")
_OF_ONE_WORD = re.compile(rf"{_ALTERNATIVES.pattern}|(?<!\d)[,/\u3001\uff0c\u060c](?!\d)")
_FINAL_MARK = re.compile(r"(?<=[^\s,?!:])([,?!:\u0964\u060c\u061f])(?= |$)")
_JSON = re.compile(r'\s*(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*"[^"]*"\s*,)')
_COLUMN_NAMES = ("word", "term", "headword", "lemma", "phrase")
_WEIGHT_NAMES = ("weight", "count", "freq", "prob", "score")
_SAMPLE = 200  # lines that show the separator

Cells = Sequence[str]

logger = logging.getLogger(__name__)


def read_entries(source: Source, encoding: str = "utf-8") -> Dictionary:
    """Read SOURCE, TRANSLATION, and optionally WEIGHT, BEFORE and AFTER, from each row."""
    name, entries = source_name(source), list[Entry]()
    bigrams: dict[tuple[str, str], float] = {}
    rows = []
    for number, line in enumerate(read_lines(source, encoding), 1):
        if line.startswith(f"{_BIGRAM} ") and line[len(_BIGRAM) :].strip():
            with located(name, number):
                bigrams |= _bigram(line)
        elif line.strip() and not _is_comment(line):
            rows.append((number, line))
    if rows and _JSON.match("".join(line[:200] for _, line in rows[:3])):
        raise InputError(f"{name} is JSON; write a word, a tab and its translation on each line")
    split, columns = _splitter([line for _, line in rows[:_SAMPLE]]), list[int]()
    for index, (number, line) in enumerate(rows):
        with located(name, number):
            cells = split(line)
            if not index and _is_header(cells):
                columns = _columns(name, cells)
            elif any(cells):
                entries += _entries([cells[at] for at in columns if at < len(cells)] or cells)
    if not (dictionary := Dictionary(entries, Bigrams(bigrams))):
        raise InputError(
            f"{name} has no entry; write a word, a tab and its translation on each line"
        )
    if not dictionary.is_learnt and (blank := sum(not found.words for _, found in entries)):
        logger.info("%s: entries with no translation, which leave a word out: %d", name, blank)
    return dictionary


def write_entries(dictionary: Dictionary, file: Destination) -> None:
    """Write a file that `read_entries` reads as the same dictionary."""

    def row(entry: Entry) -> str:
        words, weight, before, after = entry.translation
        cells = [*map(_cell, (entry.source, words)), f"{weight:.12g}"]
        return "\t".join([*cells, _cell(before), _cell(after)] if before or after else cells)

    counts = sorted(dictionary.bigrams.counts.items())
    bigrams = (f"{_BIGRAM} {first} {second} {count:.12g}" for (first, second), count in counts)
    write_lines(chain(map(row, dictionary.entries), bigrams), file)


def _cell(words: Words) -> str:
    text = " ".join(words)
    special = _is_quoted(text) or text in _NOTHING or text.startswith(_BIGRAM)
    return '"{}"'.format(text.replace('"', '""')) if special else text


class _Quoted(str):
    """A cell that was in quotation marks, so that even NULL is a word."""


def _unquoted(cell: str) -> str:
    return _Quoted(cell[1:-1].replace('""', '"')) if _is_quoted(cell) else cell


def _is_nothing(cell: str) -> bool:
    return not cell or (cell in _NOTHING and not isinstance(cell, _Quoted))


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"'


def _is_comment(line: str) -> bool:
    return (line.startswith(("# ", "##")) and "\t" not in line) or line.strip() == "#"


def _bigram(line: str) -> dict[tuple[str, str], float]:
    _, *words, count = split_words(line)
    if len(words) != 2:
        raise InputError(f"{_BIGRAM} takes two words and a count; mend or remove the line")
    return {(words[0], words[1]): _weight(count)}


def _splitter(lines: Sequence[str]) -> Callable[[str], Cells]:
    """What cuts a line into cells: the first separator that most lines have, or else spaces."""
    separators = ("\t", "|||", " = ", ";", ",")
    found = Counter(separator for line in lines for separator in separators if separator in line)
    separator = next((s for s in separators if 2 * found[s] > len(lines)), " ")

    def split(line: str) -> Cells:
        if "\t" in line and (separator in ("\t", " ") or separator not in line):
            cells = (cell.strip(" ") for cell in line.split("\t"))
            return list(map(_unquoted, cells))
        if separator in ",;":
            return [cell.strip(" ") for cell in Dialect(separator, "double").cells(line)]
        if separator in line and separator != " ":
            return [cell.strip(" ") for cell in line.split(separator)]
        words = split_words(line)
        if len(words) > 2 and (separator != " " or len(words) > 3 or not _is_number(words[2])):
            raise InputError("nothing shows where the translation starts; put a tab before it")
        return words

    return split


def _columns(name: str, header: Cells) -> list[int]:
    """The columns to read under a header: the first two, and any that is named as a weight."""
    weights = [
        at for at, cell in enumerate(header[2:], 2) if cell.lower().startswith(_WEIGHT_NAMES)
    ]
    columns = [0, 1, *weights[:1]]
    unread = ", ".join(cell for at, cell in enumerate(header) if cell and at not in columns)
    logger.info("%s: translating %s as %s%s", name, *header[:2], unread and f"; not read: {unread}")
    return columns


def _is_header(cells: Cells) -> bool:
    names = [cell.lower() for cell in cells]
    if len(names) < 2 or any(map(_is_number, names[2:3])):
        return False
    if any(name.startswith(_WEIGHT_NAMES) for name in names[2:]):
        return True
    by_role = (role(cells[0]) == "source" or names[0] in _COLUMN_NAMES) and role(
        cells[1]
    ) == "target"
    # Many short words are the codes of languages, so one side must be English.
    by_language = all(found := list(map(language, cells[:2]))) and len(set(found)) > 1
    return by_role or (by_language and ("en" in found or min(map(len, names[:2])) > 3))


def _entries(cells: Cells) -> Iterator[Entry]:
    source, translation, weight, before, after, *rest = (*cells, "", "", "", "")
    if len(cells) < 2:
        fault = f"{quoted(source)} has no translation"
        raise InputError(f"{fault}; put a tab and one after it, or NULL to leave the word out")
    if not split_words(source):
        raise InputError("the row has no source word; put one before its translation")
    if any(rest) or ((before or after) and not weight):
        raise InputError("the row has too many cells; part several translations with |")
    if weight:  # a program wrote it, so it has no notes or lists
        words = () if _is_nothing(translation) else split_words(translation)
        if not _is_nothing(source):
            particles = split_words(before), split_words(after)
            yield Entry(split_words(source), Translation(words, _weight(weight), *particles))
        return
    sources = _alternatives(source, _ALTERNATIVES)
    lists = _OF_ONE_WORD if all(len(words) == 1 for words in sources) else _ALTERNATIVES
    translations = [()] if _is_nothing(translation) else _alternatives(translation, lists)
    yield from (Entry(a, Translation(b)) for a, b in product(sources, translations))


def _alternatives(cell: str, separators: re.Pattern[str]) -> list[Words]:
    """The words of each item of a list, less any notes in brackets. Marks alone are no list."""
    bare = _NOTE.sub("", cell)
    parts = separators.split(bare) if any(map(str.isalnum, bare)) else [cell]
    return list(filter(None, (split_words(_FINAL_MARK.sub(r" \1", part)) for part in parts)))


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell.replace(",", ".")))
    except ValueError:
        return False


def _weight(cell: str) -> float:
    if not _is_number(cell):
        fault = f"{quoted(cell)} is no weight"
        raise InputError(f"{fault}; remove its column, or part several translations with |")
    if (weight := float(cell.replace(",", "."))) < 0:
        raise InputError(f"the weight {cell} is negative; give counts or probabilities, not logs")
    return weight
