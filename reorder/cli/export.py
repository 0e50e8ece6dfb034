"""`reorder export`."""

import argparse
import logging

import reorder
from reorder.cli import flags
from reorder.pipeline.export import MAX_CHECKED

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    flags.add_model_name(parser)
    parser.add_argument(
        "-o",
        dest="destination",
        required=True,
        metavar="FILE",
        help="FILE.pt for TorchScript, or FILE.onnx; it appears only if its orders are right",
    )
    parser.add_argument(
        "--check",
        metavar="FILE",
        help=f"also compare the two on this file's first {MAX_CHECKED:,} sentences",
    )
    flags.add_input(parser)


def run(options: argparse.Namespace) -> None:
    """Export, and say on how many sentences the file agrees with the model."""
    check = flags.sentences(options.check, options) if options.check else ()
    agreed, checked = reorder.export_model(flags.model_name(options), options.destination, check)
    message = "wrote %s; it orders %d of %d sample sentences as the model does"
    logger.info(message, options.destination, agreed, checked)
