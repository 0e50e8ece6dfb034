"""Records of a row for each word: tagged columns, and CoNLL-U."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from reorder.core.errors import InputError, error_at
from reorder.core.permutation import Permutation, Reordering
from reorder.core.wording import Wording
from reorder.formats.files.verbatim import Line
from reorder.formats.outputs.conllu_writer import format_conllu
from reorder.formats.tables import tagged
from reorder.formats.tables.columns import usual_width
from reorder.formats.trees.conllu import parse_conllu, standard_columns
from reorder.formats.trees.conllu_spans import annotated_words, marked_spans
from reorder.formats.trees.conllu_words import replace_words
from reorder.records.comments import Comments
from reorder.records.record import LineError, Parsed, Record, RecordOptions
from reorder.records.span_tags import are_span_tags, inside_prefix, retagged, tagged_spans
from reorder.text.passage import Passage

_SENTENCE_ID = re.compile(r"(?m)^#\s*sent_id\s*=[ \t]*\S+")
_FIRST_ONLY = re.compile(r"(?m)^#\s*(?:newdoc|newpar|global\.\w+)\b[^\r\n]*(?:\r?\n|\r)")


def tagged_records(
    name: str, head: Sequence[str], lines: Iterable[Line], options: RecordOptions
) -> Iterator[Record[str]]:
    """A record for each sentence, with the comments before it."""
    sample = tagged.word_rows(head)
    width = usual_width(sample)
    column = tagged.word_column(name, sample, width, options.table)
    inside = inside_prefix(cell for row in sample for cell in row[column + 1 :])

    def is_comment(line: Line) -> bool:
        return tagged.is_comment(line.text, width)

    def parse(paragraph: list[Line]) -> Parsed[str]:
        count = next(index for index, line in enumerate(paragraph) if not is_comment(line))
        return _tagged(paragraph[:count], paragraph[count:], width, column, inside)

    return _paragraphs(name, lines, is_comment, parse)


def conllu_records(name: str, head: Sequence[str], lines: Iterable[Line]) -> Iterator[Record[str]]:
    """A record for each sentence. A span that MISC marks keeps its first and its last word."""
    if not standard_columns(name, head):
        raise InputError(f"{name} has columns in an order of its own; use --output conllu")

    def parse(paragraph: list[Line]) -> Parsed[str]:
        texts = [line.text for line in paragraph]
        try:
            ((_, sentence),) = chain.from_iterable(parse_conllu("", [texts]))
        except InputError as error:
            place, _, message = str(error).removeprefix(", line ").partition(": ")
            raise LineError(paragraph[int(place) - 1].number, message) from None

        def rewrite(wordings: Sequence[Wording]) -> str:
            ((order, replacements),) = wordings
            new, order = replace_words(sentence, order, replacements)
            written = format_conllu(Reordering(new, Permutation(tuple(order))))
            first, last = paragraph[0], paragraph[-1]
            return first.mark + (first.end or "\n").join(written.split("\n")[:-1]) + last.end

        groups = [(first, last + 1, True) for _, first, last in marked_spans(sentence)]
        passage = Passage.of_words(sentence.tokens)
        passage.labelled, passage.single = True, annotated_words(sentence)
        sentences = [sentence.constrained(groups=groups)] if sentence.tokens else []
        return Parsed(sentences, rewrite, [passage])

    return _paragraphs(name, lines, lambda line: line.text.startswith("#"), parse)


def as_later_copy(sentence: str, number: int) -> str:
    """A CoNLL-U sentence with a `sent_id` of its own, which starts no document or paragraph."""
    return _SENTENCE_ID.sub(rf"\g<0>-copy{number}", _FIRST_ONLY.sub("", sentence))


def _paragraphs(
    name: str,
    lines: Iterable[Line],
    is_comment: Callable[[Line], bool],
    parse: Callable[[list[Line]], Parsed[str]],
) -> Iterator[Record[str]]:
    """Runs of lines that are not blank. A run of comments alone is no sentence."""
    paragraph: list[Line] = []
    for line in chain(lines, [None]):
        if line and line.text.strip(" \t") and not line.text.startswith(tagged.DOCUMENT_START):
            paragraph.append(line)
            if len(paragraph) > tagged.MAX_ROWS:
                raise error_at(name, line.number, "no end of sentence; put a blank line after each")
            continue
        if paragraph:
            content, end = "".join(map(Line.written, paragraph)), paragraph[0].end or "\n"
            parser = None if all(map(is_comment, paragraph)) else partial(parse, paragraph)
            yield Record(
                paragraph[0].number, content, parser, end * (1 if paragraph[-1].end else 2)
            )
            paragraph = []
        if line:
            yield Record(line.number, line.written())


def _tagged(
    above: list[Line], lines: list[Line], width: int, column: int, inside: str
) -> Parsed[str]:
    rows = [tagged.cells_of(line.text) for line in lines]
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width:
            raise LineError(line.number, tagged.wrong_width(row, width))
    columns = list(zip(*rows, strict=True))
    tags = [index for index in range(width) if index != column and are_span_tags(columns[index])]
    numbered = column > 0 and all(map(str.isdecimal, columns[0]))
    comments = Comments(above, columns[column])
    comments.passage.labelled = True
    for span in chain.from_iterable(tagged_spans(columns[index]) for index in tags):
        comments.passage.keep_together(*span)

    def rewrite(wordings: Sequence[Wording]) -> str:
        new = comments.passage.rewritten(wordings)
        changed = {index: retagged(columns[index], new.origins, inside) for index in tags}
        changed[column] = new.words
        if numbered:
            changed[0] = _row_numbers(columns[0], len(new.words))
        texts = [
            _with_cells(lines[word].text, {index: cells[place] for index, cells in changed.items()})
            for place, word in enumerate(new.origins)
        ]
        written = map(Line.written, _resized(lines, len(texts)), texts)
        return "".join([*comments.rewritten(wordings[0], new), *written])

    return Parsed(comments.passage.sentences(), rewrite, [comments.passage])


def _row_numbers(numbers: Sequence[str], count: int) -> list[str]:
    """A column of numbers that stays in place, cut short or continued to `count` rows."""
    more = range(int(numbers[-1]) + 1, int(numbers[-1]) + 1 + count - len(numbers))
    return [*numbers[:count], *map(str, more)]


def _resized(lines: list[Line], count: int) -> list[Line]:
    """`count` lines that start and end as these do."""
    if count == len(lines):
        return lines
    plain = Line(0, "", "", lines[0].end or "\n")
    resized = [*[plain] * (count - 1), plain._replace(end=lines[-1].end)]
    return [resized[0]._replace(mark=lines[0].mark), *resized[1:]]


def _with_cells(row: str, cells: dict[int, str]) -> str:
    """A row with some cells replaced, and the white space between all of them as it was."""
    body = row.strip(" \t")
    parts = re.split("(\t)" if "\t" in body else "([ \r]+)", body)
    for index, cell in cells.items():
        parts[2 * index] = cell
    return row.replace(body, "".join(parts), 1)
