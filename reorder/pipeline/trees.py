"""`reorder.trees`."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from reorder.core.binary_tree import BinaryTree
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import whole_number
from reorder.formats.alignments.link_reader import LinkReader, Links
from reorder.formats.brackets import format_binary_tree
from reorder.formats.inputs.reader import SentenceReader, Sentences

logger = logging.getLogger(__name__)


class InducedTree(NamedTuple):
    """A sentence with its tree. As a string, it is in brackets."""

    sentence: Sentence
    tree: BinaryTree

    def __str__(self) -> str:
        return format_binary_tree(self.sentence, self.tree)


def trees(
    sentences: Sentences, links: Links, *, max_terminal: int = 2, free_unaligned: bool = False
) -> Iterator[InducedTree]:
    """Yield the binary tree that STIR's parallel parser induces from each sentence's links.

    The corpus is held in memory, because the parser's statistics are counted over all of it.

    Args:
        sentences, links: as for `reorder.oracle`.
        max_terminal: words in a terminal, unless the links leave no way to divide it.
        free_unaligned: let words with no link be constituents alone, which the paper does not.

    Example:
        >>> print(*reorder.trees(["she reads books"], ["0-0 1-2 2-1"], max_terminal=1))
        (N (T she) (N (T reads) (T books)))
    """
    # Late, because they import numba.
    from reorder.models.stir.parallel import parallel_parse
    from reorder.models.stir.statistics import Statistics

    max_terminal = whole_number("max_terminal", max_terminal, 1)
    examples = list(LinkReader.of(links).aligned(SentenceReader.of(sentences)))
    parsable = [example for example in examples if len(example.sentence) <= MAX_WORDS]
    parsed = iter(parallel_parse(parsable, Statistics.of(parsable), max_terminal, free_unaligned))
    with_long = 0
    for example in examples:
        tree = BinaryTree(len(example.sentence), ())
        if tree.length <= MAX_WORDS:
            tree = next(parsed)
        with_long += tree.longest_terminal > max_terminal
        yield InducedTree(example.sentence, tree)
    if with_long:
        logger.warning("sentences with a terminal of over %d words: %d", max_terminal, with_long)
