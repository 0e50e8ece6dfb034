"""`reorder augment`."""

import argparse

import reorder
from reorder.cli import flags, record_flags
from reorder.formats.files.lines import STANDARD_INPUT
from reorder.pipeline.augment import FORMS
from reorder.pipeline.dictionary import ALIGNERS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "file",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="FILE",
        help="text, a treebank or a data set (default: standard input)",
    )
    parser.add_argument(
        "--output",
        choices=FORMS,
        default="same",
        help="the input's own format (default), or lines of the new text, a tab and the original",
    )
    flags.add_destination(parser)
    flags.add_shard(parser)
    _add_copies(parser)
    _add_dictionary(parser)
    record_flags.add(parser, "JSON, CSV, TSV, Parquet and tagged columns")
    flags.add_on_error(parser)
    flags.add_model(parser)
    flags.add_target(parser)
    flags.add_input(parser)
    flags.add_keep(parser)


def _add_copies(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("copies")
    group.add_argument(
        "--copies", type=flags.positive, default=1, metavar="N", help="of each record (default: 1)"
    )
    group.add_argument(
        "--with-original", action="store_true", help="put each record before its copies"
    )
    group.add_argument(
        "--sample",
        action=argparse.BooleanOptionalAction,
        help="draw the orders, in place of the best (default: for several copies)",
    )
    group.add_argument(
        "--temperature", type=float, metavar="T", help="below 1 is nearer to the best (default: 1)"
    )
    group.add_argument(
        "--seed", type=flags.whole, default=0, metavar="S", help="of all draws (default: 0)"
    )


def _add_dictionary(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("translations")
    group.add_argument(
        "--dictionary", metavar="FILE", help="a word, its translation and any weight on each line"
    )
    group.add_argument(
        "--parallel",
        nargs="+",
        metavar="FILE",
        help="learn the dictionary from SOURCE and TARGET, or from a file that has both sides",
    )
    group.add_argument(
        "--languages", nargs=2, metavar=("SRC", "TGT"), help="their codes, as in en ko"
    )
    group.add_argument(
        "--aligner",
        choices=ALIGNERS,
        default="auto",
        help="default: neural if it can read the language, and there are under 20,000 pairs",
    )
    group.add_argument("--save-dictionary", metavar="FILE", help="write the learnt one to FILE")


def run(options: argparse.Namespace) -> None:
    """Write each record's copies together, in the input's order."""
    if len(options.parallel or ()) == 3 and options.file == STANDARD_INPUT:
        options.file = options.parallel.pop()  # FILE came straight after the flag's two
    parallel = options.parallel and [reorder.read(f, options.encoding) for f in options.parallel]
    reorder.augment(
        *(flags.sentences(options.file, options), options.destination, options.output),
        model=flags.model(options),
        dictionary=options.dictionary,
        parallel=parallel,
        languages=options.languages,
        aligner=options.aligner,
        save_dictionary=options.save_dictionary,
        copies=options.copies,
        with_original=options.with_original,
        sample=options.sample,
        temperature=options.temperature,
        seed=options.seed,
        shard=options.shard,
        target=options.target,
        on_error=options.on_error,
        progress=flags.shows_progress(options),
        **record_flags.arguments(options),
    )
