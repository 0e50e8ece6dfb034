"""`reorder apply`."""

import argparse
import logging
import sys

import reorder
from reorder.cli import flags, record_flags
from reorder.formats.files.lines import STANDARD_INPUT
from reorder.pipeline.apply import DECODERS
from reorder.pipeline.write import DEFAULT_K, SAME

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "file",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="FILE",
        help="text, a treebank or a data set (default: standard input)",
    )
    flags.add_output(parser, SAME)
    defaults = ", ".join(f"{name}: {k}" for name, k in DEFAULT_K.items())
    parser.add_argument(
        "-k", type=flags.positive, metavar="N", help=f"orders a sentence ({defaults})"
    )
    parser.add_argument(
        "--decoder",
        choices=DECODERS,
        default="best",
        help="the most probable order (default), the one with the best expected Kendall's tau, "
        "or top-down beam search, which is quicker on very long sentences",
    )
    parser.add_argument(
        "--beam",
        type=flags.positive,
        metavar="N",
        help="states in the beam (default: 20, or as trained)",
    )
    parser.add_argument(
        "--seed-words",
        action="store_true",
        help="in text, add va_nsubj, va_nsubjpass and va_dobj after such phrases; needs trees",
    )
    parser.add_argument("--drop-articles", action="store_true", help="in text, omit a, an and the")
    flags.add_shard(parser)
    _add_sampling(parser)
    record_flags.add(parser, "--output same, for JSON, CSV, TSV, Parquet and tagged columns")
    flags.add_on_error(parser)
    flags.add_model(parser)
    flags.add_target(parser)
    flags.add_input(parser, syntax=True)
    parser.add_argument(
        "--constraints",
        action="store_true",
        help="keep <zone> words </zone> together and in order, <group> words </group> together, "
        "and let none cross a <wall/>",
    )
    flags.add_keep(parser)


def _add_sampling(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("samples")
    group.add_argument(
        "--sample", type=flags.positive, metavar="N", help="draw N orders of each sentence"
    )
    group.add_argument(
        "--temperature", type=float, metavar="T", help="below 1 is nearer to the best (default: 1)"
    )
    group.add_argument("--seed", type=flags.whole, metavar="S", help="of the draws (default: 0)")


def run(options: argparse.Namespace) -> None:
    """Write one record for each input sentence, in the same order."""
    flags.spare(options)
    sentences, model = flags.sentences(options.file, options), flags.model(options)
    if model.compiled and sentences.never_waits and options.output not in (*DEFAULT_K, "html"):
        # The other threads make only compiled calls, and need the lock just to begin the next.
        sys.setswitchinterval(0.00005)
    if typed := options.file == STANDARD_INPUT and sys.stdin is not None and sys.stdin.isatty():
        logger.info("Type one sentence a line. End with Ctrl-D.")
    reorder.apply(
        *(sentences, options.destination, options.output),
        model=model,
        k=options.k,
        decoder=options.decoder,
        beam=options.beam,
        shard=options.shard,
        weighted=options.weighted,
        symbols=options.symbols,
        seed_words=options.seed_words,
        drop_articles=options.drop_articles,
        target=options.target,
        on_error=options.on_error,
        sample=options.sample,
        temperature=options.temperature,
        seed=options.seed,
        **record_flags.arguments(options),
        progress=flags.shows_progress(options) and not typed,
    )
