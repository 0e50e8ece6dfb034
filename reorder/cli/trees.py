"""`reorder trees`."""

import argparse
import logging

from reorder.cli.lines import line_writer
from reorder.cli.options import add_align, add_destination, add_encoding, positive
from reorder.cli.sentences import add_input, aligned_sentences
from reorder.core.binary_tree import BinaryTree
from reorder.core.sentence import MAX_WORDS
from reorder.formats.brackets import format_binary_tree

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument("source", metavar="SOURCE", help="tokenized text or CoNLL-U")
    add_align(parser)
    parser.add_argument(
        "-L",
        "--max-terminal",
        type=positive,
        default=2,
        metavar="N",
        help="words in a terminal, unless the links leave no way to divide it (default: 2)",
    )
    parser.add_argument(
        "--free-unaligned",
        action="store_true",
        help="let words with no link be constituents alone, which the paper does not",
    )
    add_destination(parser)
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write the parallel parser's tree of each sentence. P_C is counted over the whole input."""
    # Late, because they import numba.
    from reorder.models.stir.parallel import parallel_parse
    from reorder.models.stir.statistics import Statistics

    limit, with_long = options.max_terminal, 0
    with line_writer(options.destination) as write:
        examples = list(aligned_sentences(options.source, options.align, options))
        statistics = Statistics.of(one for one in examples if len(one.sentence) <= MAX_WORDS)
        for example in examples:
            tree = BinaryTree(len(example.sentence), ())
            if tree.length <= MAX_WORDS:
                tree = parallel_parse(example, statistics, limit, options.free_unaligned)
            with_long += tree.longest_terminal > limit
            write([format_binary_tree(example.sentence, tree)])
    if with_long:
        logger.warning("sentences with a terminal of over %d words: %d", limit, with_long)
