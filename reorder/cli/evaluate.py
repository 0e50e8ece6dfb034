"""`reorder evaluate`."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from reorder.cli.lines import line_writer
from reorder.cli.options import add_align, add_encoding, add_model, open_model
from reorder.cli.sentences import add_input, aligned_sentences
from reorder.core.errors import InputError
from reorder.core.reference import RANK_RULES
from reorder.formats.corpus import with_links
from reorder.formats.lines import source_name
from reorder.formats.order import read_orders
from reorder.metrics import MEASURES
from reorder.metrics.order import NothingToScoreError, score_corpus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add_align(parser)
    scored = parser.add_mutually_exclusive_group(required=True)
    scored.add_argument(
        "--order",
        metavar="FILE",
        help="what `reorder apply --output order` wrote; - reads standard input",
    )
    scored.add_argument(
        "--source",
        metavar="FILE",
        help="text or CoNLL-U to score the model -m on, with any measures of its own",
    )
    parser.add_argument(
        "--rule",
        choices=list(RANK_RULES),
        default="nakagawa",
        help="how links become a reference order (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_model(parser)
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Print FRS, Kendall's tau and STIR's measures."""
    try:
        scores = _score_orders(options) if options.source is None else _score_model(options)
    except NothingToScoreError as error:
        raise InputError(f"{source_name(options.align)}: {error}") from None
    frs, tau, *others = (
        f"{name} {scores[key]:.2f}" for key, name in MEASURES.items() if key in scores
    )
    summary = f"{frs}  {tau}  scored {scores['scored']} of {scores['sentences']}"
    with line_writer(None) as write:
        write(
            [json.dumps(scores)]
            if options.json
            else [summary, "  ".join(others), scores["signature"]]
        )


def _score_orders(options: argparse.Namespace) -> dict[str, Any]:
    if options.model is not None:
        raise InputError("-m scores a model on --source FILE; with --order, leave it out")
    orders = read_orders(options.order, options.encoding)
    corpus = with_links(options.order, orders, options.align, options.encoding)
    return asdict(score_corpus(corpus, options.rule))


def _score_model(options: argparse.Namespace) -> dict[str, Any]:
    model = open_model(options)
    examples = aligned_sentences(options.source, options.align, options, model.tree_user)
    return model.evaluate(list(examples), options.rule)
