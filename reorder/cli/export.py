"""`reorder export`."""

import argparse
import logging
from itertools import chain, islice

import reorder
from reorder.cli.options import add_encoding, add_model_name
from reorder.cli.sentences import add_input, sentence_blocks

_MAX_CHECKED = 1000

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add_model_name(parser)
    parser.add_argument(
        "-o",
        dest="destination",
        required=True,
        metavar="FILE.pt",
        help="the TorchScript file, which appears only if it gives the model's orders",
    )
    parser.add_argument(
        "--check",
        metavar="FILE",
        help=f"also compare the two on this file's first {_MAX_CHECKED:,} sentences",
    )
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Export, and say on how many sentences the file agrees with the model."""
    model = reorder.load(reorder.DEFAULT_MODEL if options.model is None else options.model)
    from reorder.export.file import export  # late, because it imports torch

    blocks = sentence_blocks(options.check, options, model.tree_user) if options.check else ()
    sentences = list(islice(chain.from_iterable(blocks), _MAX_CHECKED))
    agreed, checked = export(model, options.destination, sentences)
    message = "wrote %s; it orders %d of %d sample sentences as the model does"
    logger.info(message, options.destination, agreed, checked)
