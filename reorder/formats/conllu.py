"""CoNLL-U and CoNLL-U Plus."""

import re
from collections.abc import Sequence
from dataclasses import replace

from reorder.core.errors import InputError, error_at
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.core.wording import Wording
from reorder.formats.conllu_writer import as_later_copy, conllu_with_losses
from reorder.formats.files.lines import line_end, with_text
from reorder.formats.options import TableOptions
from reorder.formats.records import (
    Document,
    LineError,
    Paragraphs,
    Parse,
    Record,
    bare_lines,
    lines_of,
)
from reorder.formats.trees.conllu_relations import bound_words, ordered_runs
from reorder.formats.trees.conllu_rows import (
    COLUMNS,
    FORM,
    ID,
    OTHER_ID,
    SENTENCE_COMMENT,
    parse_sentence,
)
from reorder.formats.trees.conllu_spans import (
    BY_PLACE,
    annotated_words,
    drop_notes,
    marked_spans,
    without,
)
from reorder.formats.trees.conllu_words import replace_words
from reorder.text.passage import Passage

_NAMES = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_NAMED_COLUMNS = re.compile(r"#\s*global\.columns\s*=(.*)")
_TEXT_COMMENT = re.compile(r"#\s*text\s*=\s*\S")
_METADATA = re.compile(r"#\s*(newdoc|newpar|sent_id|[\w.:-]+( id)?\s*=)")
_FIRST_ROW = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){5}\t([0-9]+|_)(\t|$)")


def is_preamble(lines: Sequence[str]) -> bool:
    """Whether all of them are comments, and some such as `# key = value`."""
    comments = all(line.startswith("#") or not line for line in lines)
    return comments and any(map(_METADATA.match, lines))


def is_conllu(lines: Sequence[str], by_comments: bool = True) -> bool:
    """Whether the first line that is no comment is a row. `by_comments`, a damaged one will do."""
    commented = False
    for line in lines:
        if _NAMED_COLUMNS.match(line):
            return True
        if line.strip() and not line.startswith("#"):
            return _FIRST_ROW.match(line) is not None or (commented and by_comments)
        commented = commented or SENTENCE_COMMENT.match(line) is not None
    return commented and not any(map(_TEXT_COMMENT.match, lines))  # sentences of no words


class Conllu(Paragraphs):
    """A record for each sentence. Its rows are read with the usual ten columns first."""

    kind, holds_comments = "conllu", True

    def __init__(self, name: str, head: Sequence[str], options: TableOptions) -> None:
        super().__init__(name, head, options)
        named = (
            (n, found) for n, line in enumerate(head, 1) if (found := _NAMED_COLUMNS.match(line))
        )
        number, found = next(named, (0, None))
        self._columns = _columns(found[1]) if found else _NAMES
        if "FORM" not in self._columns or len(set(self._columns)) < len(self._columns):
            raise error_at(name, number, "global.columns must name FORM, and no column twice")
        self._is_standard = self._columns[:COLUMNS] == _NAMES
        self._standard = list(dict.fromkeys([*_NAMES, *self._columns]))

    def is_row(self, line: str) -> bool:
        """Comments with a `sent_id` or a `text`, and no rows, are a sentence of no words."""
        return not line.startswith("#") or SENTENCE_COMMENT.match(line) is not None

    def sentence(self, record: Record, parse: Parse) -> Sentence:
        """With its lines, and any tree."""
        lines = _lines(record)
        if not self._is_standard or "global.columns" in record.content:
            lines = [(number, self._standard_line(number, line)) for number, line in lines]
        if "ID" not in self._columns:
            words = iter(range(1, len(lines) + 1))
            lines = [
                (n, line if line[0] == "#" else f"{next(words)}{line[1:]}") for n, line in lines
            ]
        return parse_sentence(lines)

    def kept(self, record: Record, error: InputError) -> Sentence:
        """A sentence with a fault keeps its CoNLL-U lines unchanged."""
        lines = tuple(line for _, line in _lines(record))
        rows = (line.split("\t") for line in lines if not line.startswith("#"))
        words = (row[FORM if row[1:] else ID] for row in rows if not OTHER_ID.fullmatch(row[ID]))
        return replace(Sentence.kept(" ".join(words), error), conllu=lines)

    def document(self, record: Record) -> Document:
        """The sentence, with its tree and all that its rows mark."""
        sentence = self.sentence(record, Sentence.split)
        return TreeDocument(sentence, self.roles.may_change, self.roles.keep_span_order)

    def written(self, record: Record, old: None, new: str) -> str:
        """With the file's own columns and line ends."""
        lines = map(self._own_line, new.split("\n")[:-1])
        return with_text(
            record.content, (line_end(lines_of(record.content)[0]) or "\n").join(lines)
        )

    def joined(self, record: Record, copies: list[str]) -> str:
        """Each copy has an id of its own."""
        later = [as_later_copy(copy, number) for number, copy in enumerate(copies[1:], 2)]
        return super().joined(record, [copies[0], *later])

    def _standard_line(self, number: int, line: str) -> str:
        if named := line.startswith("#") and _NAMED_COLUMNS.match(line):
            columns = _columns(named[1])
            if columns != self._columns and not (self._is_standard and columns[:COLUMNS] == _NAMES):
                raise LineError(number, "the columns change here; give each part a file of its own")
            return line if self._is_standard else f"# global.columns = {' '.join(self._standard)}"
        if self._is_standard or line.startswith("#"):
            return line
        cells = line.split("\t")
        if len(cells) != len(self._columns):
            fault = (
                f"the line has {len(cells)} columns, and global.columns names {len(self._columns)}"
            )
            raise LineError(number, f"{fault}; separate them by tabs")
        row = dict(zip(self._columns, cells, strict=True))
        return "\t".join(row.get(column, "_") for column in self._standard)

    def _own_line(self, line: str) -> str:
        """The inverse of `_standard_line`."""
        if self._is_standard:
            return line
        if line.startswith("#"):
            is_names = _NAMED_COLUMNS.match(line)
            return f"# global.columns = {' '.join(self._columns)}" if is_names else line
        row = dict(zip(self._standard, line.split("\t"), strict=True))
        return "\t".join(row[column] for column in self._columns)


class TreeDocument(Document):
    """A sentence that has CoNLL-U's lines, and what an order must keep for those to stay valid."""

    value = None

    def __init__(self, sentence: Sentence, may_change: bool, keep_span_order: bool) -> None:
        # Numbers that count a whole document's words are spoilt by a move in any of its sentences.
        text = "".join(sentence.conllu) if may_change and not sentence.fault else ""
        stale = {key for key in BY_PLACE if f"{key}=" in text}
        self._dropped = stale
        self._sentence = without(sentence, stale) if stale else sentence
        self._keep_span_order = keep_span_order
        self.is_stale, self.notes = bool(stale), drop_notes(stale)

    @property
    def passages(self) -> list[Passage]:
        """The sentence's words as one passage, in which a dictionary can replace some."""
        passage = Passage.of_words(self._sentence.tokens)
        passage.labelled = True
        passage.single = annotated_words(self._sentence) | bound_words(self._sentence)
        return [passage]

    @property
    def sentence(self) -> Sentence:
        """Each span is to stay whole, and one between two marks to keep its first and last word."""
        sentence = self._sentence
        if sentence.fault or not sentence.conllu:
            return sentence
        groups, zones = list(marked_spans(sentence)), list(ordered_runs(sentence))
        zones += [(start, end) for start, end, _ in groups if self._keep_span_order]
        return sentence.constrained(zones, groups=groups) if zones or groups else sentence

    def sentences(self) -> list[Sentence]:
        """The constrained sentence, or nothing for a sentence with no words."""
        return [self.sentence] if self._sentence.tokens else []

    def rewritten(self, wordings: Sequence[Wording]) -> str:
        """The sentence's CoNLL-U lines in the new order, as `--output conllu` writes them."""
        order, replacements = wordings[0] if wordings else Wording(())
        sentence, order = replace_words(self._sentence, order, replacements)
        reordering = Reordering(sentence, Permutation(tuple(order)))
        text, spoilt = conllu_with_losses(reordering)
        self.notes = drop_notes(self._dropped | spoilt)
        return text


def _lines(record: Record) -> list[tuple[int, str]]:
    """A record's lines that are not blank, with their numbers."""
    numbered = enumerate(bare_lines(record.content), record.line)
    return [(number, line.rstrip(" ")) for number, line in numbered if line.strip(" \t")]


def _columns(text: str) -> list[str]:
    """The columns that a `global.columns` line names."""
    return text.upper().replace("UPOSTAG", "UPOS").replace("XPOSTAG", "XPOS").split()
