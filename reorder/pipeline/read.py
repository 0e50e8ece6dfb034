"""`reorder.read`, `reorder.read_links` and `reorder.constrain`."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import IO

from reorder.core.constraints import Constraints, Group, GroupLike
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence, SentenceLike, check_characters
from reorder.core.settings import check_choices
from reorder.formats.alignments.conventions import DIRECTIONS, POSSIBLE, LinkOptions
from reorder.formats.alignments.link_reader import LinkReader
from reorder.formats.files.lines import as_source
from reorder.formats.inputs.reader import SentenceReader
from reorder.formats.options import TableOptions
from reorder.text.markup import constrained_text, parse_markup

File = str | os.PathLike[str] | IO[str]
Columns = str | int | Sequence[str | int] | None


def read(
    file: File,
    encoding: str = "utf-8",
    form: str = "auto",
    trees: str | os.PathLike[str] | None = None,
    roles: str | os.PathLike[str] | None = None,
    *,
    tokenize: bool = False,
    language: str | None = None,
    constraints: bool = False,
    keep: str | Iterable[str | re.Pattern[str]] = (),
    pass_long: bool = True,
    columns: Columns = None,
    header: bool | None = None,
    separator: str | None = None,
    quoting: str | None = None,
    on_error: str = "stop",
) -> SentenceReader:
    """An iterator over a file's sentences. Every call that takes sentences takes it.

    Args:
        file: a path, "-" for standard input, or an open text file.
        encoding: of a path that has no byte-order mark.
        form: "text", "conllu", "brackets", "bitext", "tsv", "csv", "jsonl", "tmx", "giza",
            "annot" or "tagged". "auto" tells from the name and the content.
        trees, roles: files with the same sentences' bracketed trees and semantic roles.
        tokenize: split raw text into words.
        language: the code of the language to tokenize; by default the model's, or English.
        constraints: honour `<zone>`, `<group>` and `<wall/>` in the text.
        keep: regular expressions. Each match stays together and in order.
        pass_long: False refuses a sentence of over 1,000 words.
        columns: of a table, JSON lines or TMX, the source's, the target's and the links', as far
            as they are needed. Each is a name, or a number from 1.
        header: whether a table's first row names its columns.
        separator: the character between its cells.
        quoting: how a quoted cell holds a quotation mark: "double" or "backslash"; or "none" if
            no cell is quoted. By default these four are told from the file.
        on_error: "keep" goes on past a sentence that cannot be read or ordered, and gives it with a
            `fault`. No model moves its words, and `reorder.write` gives it back as it was.

    Example:
        >>> next(reorder.read("corpus.en")).tokens
        ('She', 'bought', 'a', 'book', 'in', 'Kyoto', '.')
    """
    try:
        patterns = [re.compile(pattern) for pattern in ([keep] if isinstance(keep, str) else keep)]
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"--keep: not a regular expression ({error}); mend it") from None
    return SentenceReader(
        *(as_source(file, "the file"), encoding, form, trees, roles),
        tokenize=tokenize,
        language=language,
        constraints=constraints,
        keep=patterns,
        pass_long=pass_long,
        table=TableOptions.of(columns, header, separator, quoting),
        on_error=on_error,
    )


def read_links(
    file: File,
    encoding: str = "utf-8",
    *,
    first_index: int | None = None,
    direction: str | None = None,
    possible: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
    separator: str | None = None,
    quoting: str | None = None,
) -> LinkReader:
    """A file's links, one `Alignment` a sentence. Every call that takes links takes it.

    Args:
        file: Pharaoh, gold, lader or GIZA++ links, or a table; as a path, "-" or an open text file.
        encoding: of a path that has no byte-order mark.
        first_index: 0 or 1, where the links count from.
        direction: "source-target" or "target-source". By default both this and `first_index` are
            told from what fits the text.
        possible: "use" counts links such as 3p4, and "ignore" drops them without a warning.
        columns, header, separator, quoting: for a table, as for `read`.

    Example:
        >>> [str(links) for links in reorder.read_links("corpus.align")]
        ['0-0 1-6 3-4 4-3 5-2 6-7']
    """
    check_choices("first_index", first_index, ("0", "1"))
    check_choices("direction", direction, DIRECTIONS)
    check_choices("possible", possible, POSSIBLE)
    table = TableOptions.of(columns, header, separator, quoting)
    options = LinkOptions(first_index, direction, possible, table=table)
    return LinkReader(as_source(file, "the file"), encoding, options)


def constrain(
    sentence: SentenceLike,
    zones: Iterable[tuple[int, int]] = (),
    walls: Iterable[int] = (),
    groups: Iterable[GroupLike] = (),
) -> Sentence:
    """A sentence with limits on its order.

    Args:
        sentence: a string may mark its own `<zone>`, `<group>` and `<wall/>`. It may be raw text,
            for a call with `tokenize=True`; the other arguments then count its spaced words.
        zones: for each (i, j), the words from i up to j stay together and in order.
        walls: for each k, no word crosses the place before word k.
        groups: for each (i, j), the words from i up to j stay together, in any order. With
            (i, j, True), the first and the last of them also stay at its ends. Groups may nest.

    Example:
        >>> sentence = reorder.constrain("I <zone> like green tea </zone> .")
        >>> reorder.load("en-ja").reorder([sentence])[0].text
        'I like green tea .'
        >>> sentence = reorder.constrain("I like green tea .", groups=[(0, 2)])
        >>> reorder.load("en-ja").reorder([sentence])[0].text
        'green tea I like .'
    """
    zones, walls, groups = list(zones), list(walls), list(groups)
    given = check_characters(sentence) if isinstance(sentence, str) else Sentence.of(sentence)
    constrained = (parse_markup(given) if isinstance(given, str) else given).constrained(
        zones, walls, groups
    )
    if isinstance(given, str) or given.tokenized:
        added = Constraints(tuple(zones), tuple(walls), tuple(Group(*group) for group in groups))
        return replace(constrained, tokenized=partial(constrained_text, given, added))
    return constrained
