"""`reorder apply`."""

import argparse
import logging
import sys

from reorder.cli.options import add_encoding, add_model, open_model, positive
from reorder.cli.output import DEFAULT_K, add_output, record_writer
from reorder.cli.sentences import add_input, check_ahead, sentence_blocks
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS
from reorder.formats.lines import STANDARD_INPUT

# Past this many words, torch's quicker network makes up for the time that its import takes.
_LIGHT_WORDS = 150_000

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "file",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="FILE",
        help="one tokenized sentence a line, or CoNLL-U (default: standard input)",
    )
    add_output(parser)
    defaults = ", ".join(f"{name}: {k}" for name, k in DEFAULT_K.items())
    parser.add_argument("-k", type=positive, metavar="N", help=f"orders a sentence ({defaults})")
    parser.add_argument(
        "--decoder",
        choices=["best", "min-risk"],
        default="best",
        help="the most probable order (default), or the one with the best expected Kendall's tau",
    )
    add_model(parser)
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one record for each input sentence, in the same order."""
    k, min_risk = _orders_wanted(options), options.decoder == "min-risk"
    words = unchanged = 0
    with record_writer(options) as write:
        check_ahead(options.file, options)
        model = open_model(options)
        if options.file == STANDARD_INPUT and sys.stdin.isatty():
            logger.info("Type one tokenized sentence a line. End with Ctrl-D.")
        for block in sentence_blocks(options.file, options, model.tree_user):
            words += sum(map(len, block))
            if words > _LIGHT_WORDS and model.light:
                model = open_model(options, light=False)
            if k:
                write(model.iter_nbest(block, k))
            else:
                write([one] for one in model.reorder(block, min_risk=min_risk, pass_long=True))
            unchanged += sum(len(sentence) > MAX_WORDS for sentence in block)
    if unchanged:
        logger.warning("sentences of over %d words, left unchanged: %d", MAX_WORDS, unchanged)


def _orders_wanted(options: argparse.Namespace) -> int | None:
    """How many scored orders each sentence needs; None for a single order without a score."""
    default = DEFAULT_K.get(options.output)
    if default is None and (options.k or 1) > 1:
        raise InputError(
            f"--output {options.output} holds one order a sentence; "
            f"with -k, use one of: {', '.join(DEFAULT_K)}"
        )
    if default and options.decoder == "min-risk":
        raise InputError(
            f"--output {options.output} ranks orders by probability; "
            "with --decoder min-risk, use a format of one order, such as text or order"
        )
    return default and (options.k or default)
