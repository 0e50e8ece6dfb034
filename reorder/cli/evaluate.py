"""`reorder evaluate`."""

import argparse
import json
from dataclasses import asdict

from reorder.cli.lines import line_writer
from reorder.cli.options import add_align, add_encoding
from reorder.core.errors import InputError
from reorder.core.reference import RANK_RULES
from reorder.formats.corpus import with_links
from reorder.formats.lines import source_name
from reorder.formats.order import read_orders
from reorder.metrics.order import NothingToScoreError, score_corpus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add_align(parser)
    parser.add_argument(
        "--order",
        required=True,
        metavar="FILE",
        help="what `reorder apply --output order` wrote; - reads standard input",
    )
    parser.add_argument(
        "--rule",
        choices=list(RANK_RULES),
        default="nakagawa",
        help="how links become a reference order (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Print FRS and Kendall's tau."""
    orders = read_orders(options.order, options.encoding)
    corpus = with_links(options.order, orders, options.align, options.encoding)
    try:
        score = score_corpus(corpus, options.rule)
    except NothingToScoreError as error:
        raise InputError(f"{source_name(options.align)}: {error}") from None
    summary = (
        f"FRS {score.frs:.2f}  tau {score.tau:.2f}  scored {score.scored} of {score.sentences}"
    )
    with line_writer(None) as write:
        write([json.dumps(asdict(score))] if options.json else [summary, score.signature])
