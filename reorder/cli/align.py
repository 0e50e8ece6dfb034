"""`reorder align`."""

import argparse

import reorder
from reorder.alignment.symmetrize import METHODS
from reorder.cli import flags
from reorder.core.errors import InputError
from reorder.formats.output import write_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help="tokenized text, or lines of source ||| target"
    )
    parser.add_argument("target", nargs="?", metavar="TARGET", help="its tokenized translation")
    parser.add_argument(
        "--method",
        choices=list(METHODS),
        default="intersection",
        help="how the two directions are joined (default: intersection, the best for preordering)",
    )
    parser.add_argument(
        "--symmetrize",
        nargs=2,
        metavar=("FORWARD", "REVERSE"),
        help="join another aligner's two files; with the texts too, their numbering is checked",
    )
    flags.add_link_flags(parser)
    flags.add_destination(parser)
    flags.add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one line of Pharaoh links for each sentence pair."""
    sources, targets = (
        file and reorder.read(file, options.encoding) for file in (options.source, options.target)
    )
    if options.symmetrize:
        forward, reverse = options.symmetrize
        links = flags.links(forward, options, directed=False), flags.links(reverse, options)
        joined = reorder.symmetrize(*links, sources, targets, method=options.method)
        write_lines(joined, options.destination)
    elif sources:
        reorder.align(sources, targets, options.destination, method=options.method)
    else:
        raise InputError("give SOURCE and TARGET, or one file of source ||| target lines")
