"""`reorder apply`."""

import argparse
import logging
import sys

from reorder.cli.options import add_encoding, add_model, open_model, positive
from reorder.cli.output import FORMATS, add_output, line_writer
from reorder.cli.sentences import sentence_blocks
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS
from reorder.formats.lines import STANDARD_INPUT

SUMMARY = "reorder tokenized text with a model"

# Orders held at once. More sentences make fuller batches; this bounds their memory.
_ORDERS_AT_ONCE = 10_000

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "file",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="FILE",
        help="one sentence a line, with spaces between its words (default: standard input)",
    )
    add_output(parser, FORMATS)
    defaults = [f"{name}: {form.default_k}" for name, form in FORMATS.items() if form.default_k]
    parser.add_argument(
        "-k", type=positive, metavar="N", help=f"orders a sentence ({', '.join(defaults)})"
    )
    parser.add_argument(
        "--decoder",
        choices=["best", "min-risk"],
        default="best",
        help="the most probable order (default), or the one with the best expected Kendall's tau",
    )
    parser.add_argument(
        "--pass-long",
        action="store_true",
        help=f"keep a sentence of over {MAX_WORDS:,} words in its order instead of stopping",
    )
    add_model(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one record for each input sentence, in the same order."""
    form, min_risk = FORMATS[options.output], options.decoder == "min-risk"
    k = _orders_wanted(options)
    blocks = sentence_blocks(options.file, options.encoding, options.pass_long)
    count = unchanged = 0
    with line_writer(options.destination) as write:
        model = open_model(options)
        if options.file == STANDARD_INPUT and sys.stdin.isatty():
            logger.info("Type one tokenized sentence a line. End with Ctrl-D.")
        step = max(1, _ORDERS_AT_ONCE // (k or 1))
        for part in (block[i : i + step] for block in blocks for i in range(0, len(block), step)):
            if k:
                results = model.nbest(part, k, pass_long=True)
            else:
                results = [[one] for one in model.reorder(part, min_risk=min_risk, pass_long=True)]
            write(form.render(index, orders) for index, orders in enumerate(results, count))
            count += len(part)
            unchanged += sum(len(sentence) > MAX_WORDS for sentence in part)
    if unchanged:
        logger.warning("sentences of over %d words, left unchanged: %d", MAX_WORDS, unchanged)


def _orders_wanted(options: argparse.Namespace) -> int | None:
    """How many scored orders each sentence needs; None for a single order without a score."""
    default = FORMATS[options.output].default_k
    if default is None and (options.k or 1) > 1:
        lists = ", ".join(name for name, form in FORMATS.items() if form.default_k)
        raise InputError(
            f"--output {options.output} holds one order a sentence; with -k, use one of: {lists}"
        )
    if default and options.decoder == "min-risk":
        raise InputError(
            f"--output {options.output} ranks orders by probability; "
            "with --decoder min-risk, use a format of one order, such as text or order"
        )
    return default and (options.k or default)
