"""Records of a line each: plain text, and source ||| target."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from reorder.core.errors import InputError
from reorder.core.wording import Wording
from reorder.formats.files.verbatim import Line
from reorder.formats.tables.parallel import SPACED_BARS
from reorder.formats.tables.pharaoh_fields import are_links
from reorder.records.record import Parsed, Record, RecordOptions

SPOILT_LINKS = "has links, which a new order would spoil; leave them out, or use --output order"


def text_records(lines: Iterable[Line], options: RecordOptions) -> Iterator[Record[str]]:
    """A record for each line, empty ones included."""
    for line in lines:
        length = 0 if options.skims else len(line.text)  # no words can be a fault
        yield line_record(line, partial(_parsed, line, length, options))


def bitext_records(
    name: str, lines: Iterable[Line], options: RecordOptions
) -> Iterator[Record[str]]:
    """A record for each line, of which only the source is reordered."""

    def parse(line: Line) -> Parsed[str]:
        sides = SPACED_BARS.split(line.text)
        sides = sides if len(sides) > 1 else line.text.split("|||")
        if len(sides) < 2 and line.text.strip():
            raise InputError("the line has only one side; write source ||| target")
        parsed = _parsed(line, len(sides[0]), options)
        linked = any(side.strip() and are_links(side) for side in sides[2:3])
        return parsed._replace(rewrite=refuse) if linked else parsed

    def refuse(wordings: Sequence[Wording]) -> str:
        raise InputError(f"{name} {SPOILT_LINKS}")

    return (line_record(line, partial(parse, line)) for line in lines)


def line_record(line: Line, parse: Callable[[], Parsed[str]] | None = None) -> Record[str]:
    """A line as it is."""
    return Record(line.number, line.written(), parse, "" if line.end.strip("\x1a") else "\n")


def _parsed(line: Line, length: int, options: RecordOptions) -> Parsed[str]:
    """A line whose first `length` characters are its text."""
    passage, rest = options.passage(line.text[:length]), line.text[length:]

    def rewrite(wordings: Sequence[Wording]) -> str:
        return line.written(passage.new_text(wordings) + rest)

    return Parsed(passage.sentences(), rewrite, [passage])
