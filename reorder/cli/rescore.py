"""`reorder rescore`."""

import argparse
from collections.abc import Iterator

import reorder
from reorder.cli import flags
from reorder.core.errors import InputError
from reorder.formats.files.output import write_lines
from reorder.formats.moses import Hypothesis, format_hypothesis
from reorder.formats.order import format_indices
from reorder.pipeline.rescore import DEFAULT_K, FEATURES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument("source", metavar="SOURCE", help="CoNLL-U or bracketed trees")
    parser.add_argument("nbest", nargs="?", metavar="NBEST", help="a Moses n-best list with links")
    parser.add_argument(
        "--preorderer",
        metavar="MODEL",
        help="in place of NBEST, rescore this model's k best orders",
    )
    parser.add_argument("-k", type=flags.positive, metavar="N", help=f"(default: {DEFAULT_K})")
    parser.add_argument(
        "--weights",
        type=_weights,
        metavar="WEIGHTS",
        help=f"rerank: four numbers with commas, for {', '.join(FEATURES)}; or a moses.ini",
    )
    parser.add_argument(
        "--output",
        choices=("nbest", "text", "order"),
        default="nbest",
        help="the whole list (default), or each sentence's best as text or as an order",
    )
    flags.add_destination(parser)
    flags.add_model(parser)
    flags.add_input(parser, syntax=True)


def _weights(text: str) -> list[float] | str:
    try:
        return list(map(float, text.split(",")))
    except ValueError:
        return text


def run(options: argparse.Namespace) -> None:
    """Write each list with the four features added, and reranked if there are weights."""
    if options.nbest and (options.k or options.output == "order"):
        raise InputError("-k and --output order are for --preorderer; leave them out")
    weights = options.weights if isinstance(options.weights, str) else None
    flags.spare(
        options, options.source, weights, options.nbest if options.output != "nbest" else None
    )
    lists = reorder.rescore(
        *(flags.sentences(options.source, options), flags.model(options), options.nbest),
        preorderer=options.preorderer,
        k=options.k or DEFAULT_K,
        weights=options.weights,
    )
    lines = (line for hypotheses in lists for line in _lines(hypotheses, options.output))
    write_lines(lines, options.destination)


def _lines(hypotheses: list[Hypothesis], form: str) -> Iterator[str]:
    if form == "nbest":
        yield from map(format_hypothesis, hypotheses)
    elif not hypotheses:
        yield ""
    elif form == "text":
        yield hypotheses[0].text.replace("&#124;", "|")
    else:
        yield format_indices(hypotheses[0].order)
