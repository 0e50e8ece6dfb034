"""`reorder models`."""

import argparse
from collections.abc import Iterator, Sequence

import reorder
from reorder.formats.files.output import write_lines
from reorder.formats.stored.catalogue import BuiltInModel, Scores, languages

_NAMES = """\
Use one with -m NAME. SRC and TGT are any of the {count} codes below.

SRC-TGT       one language in another's order, as in ja-en or hi-ta; downloads LaBSE
SRC-TGT-fast  the same, far faster and a little less accurate; downloads LaBSE
any-TGT       either of those, for a source that is mixed or unknown
en-TGT        English, fast and with no download; the default is en-ja
en-TGT-large  English, more accurately and much more slowly; downloads an encoder
head-final    parsed English, heads last, by rule
unchanged     a control that moves nothing; shuffled is one that moves words at random
"""
_MORE = """
`reorder models ja-en` has one pair's scores, and says if it is cautious, as those of similar order
are. `reorder models --all` has those from English. For other languages, see `reorder learn`."""
_MODEL_LABELLED = """
Scores on model-labelled links compare a model with the unchanged order, not one language with
another."""
_CAUTIOUS = """
A cautious model keeps the source's order unless it is sure. On held-out links it was otherwise not
safely better than the unchanged order, so expect little change and little gain."""
_COLUMNS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "name", nargs="?", metavar="PAIR", help="a pair such as ja-en, or one language"
    )
    parser.add_argument("--all", action="store_true", help="the scores of every model of English")


def run(options: argparse.Namespace) -> None:
    """Write the names and languages, or a table of some models' scores."""
    if options.name is None and not options.all:
        write_lines([_NAMES.format(count=len(languages())), *_language_lines(), _MORE], None)
        return
    models = reorder.list_models(options.name)
    rows = [("name", "orders", "FRS / tau", "unchanged", "held-out links")]
    for model in models:
        rows += _rows(model, model.scores[: 1 if options.all else None])
    notes = [_MODEL_LABELLED] * any(model.scores for model in models)
    notes += [_CAUTIOUS] * any(model.cautious for model in models)
    write_lines([*_aligned(rows), *notes], None)


def _language_lines() -> Iterator[str]:
    cells = [f"{code:<3} {name}" for code, name in languages().items()]
    height = -(-len(cells) // _COLUMNS)
    cells += [""] * (height * _COLUMNS - len(cells))
    return _aligned([cells[row::height] for row in range(height)])


def _rows(model: BuiltInModel, scores: Sequence[Scores]) -> list[tuple[str, str, str, str, str]]:
    cells = [
        (
            f"{row.frs:.1f} / {row.tau:.1f}",
            f"{row.unchanged_frs:.1f} / {row.unchanged_tau:.1f}",
            f"{row.links}, {row.corpus}",
        )
        for row in scores
    ]
    first, *others = cells or [("", "", "")]
    return [(model.name, model.description, *first), *(("", "", *row) for row in others)]


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return ("".join(map(str.ljust, row, widths)).rstrip() for row in rows)
