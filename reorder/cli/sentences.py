"""A command's input sentences, checked and in blocks."""

import argparse
import os
from collections.abc import Iterator
from itertools import chain

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Sentence
from reorder.formats.corpus import with_links
from reorder.formats.lines import STANDARD_INPUT, source_name
from reorder.formats.sentences import EVERYTHING, INPUT_FORMATS, numbered_blocks


def add_input(parser: argparse.ArgumentParser) -> None:
    """The flags that `sentence_blocks` reads, but for `--encoding`."""
    parser.add_argument(
        "--input",
        choices=INPUT_FORMATS,
        default="auto",
        help="what the sentences are written as (default: tell from the content)",
    )
    parser.add_argument(
        "--pass-long",
        action="store_true",
        help="do not stop at a sentence of over 1,000 words; a model leaves it in its order",
    )


def sentence_blocks(
    source: str,
    options: argparse.Namespace,
    tree_user: str | None = None,
    part: range = EVERYTHING,
) -> Iterator[list[Sentence]]:
    """Blocks of sentences as they arrive. If `tree_user` names something, each must have a tree.

    The sentences before a fault still come out.
    """
    for numbered in numbered_blocks(source, options.encoding, options.input, part):
        block: list[Sentence] = []
        for line, sentence in numbered:
            try:
                if not options.pass_long:
                    sentence.check_length("let such lines through with --pass-long")
                if tree_user:
                    sentence.check_tree(tree_user)
            except InputError as error:
                yield block
                raise error_at(source_name(source), line, error) from None
            block.append(sentence)
        yield block


def aligned_sentences(
    source: str, links: str, options: argparse.Namespace, tree_user: str | None = None
) -> Iterator[AlignedSentence]:
    """The sentences of `sentence_blocks`, one at a time, each with its line of `links`."""
    sentences = chain.from_iterable(sentence_blocks(source, options, tree_user))
    pairs = with_links(source, sentences, links, options.encoding)
    return (AlignedSentence(sentence, alignment) for alignment, sentence in pairs)


def is_stream(source: str) -> bool:
    """Whether it can be read only once."""
    return source == STANDARD_INPUT or (os.path.exists(source) and not os.path.isfile(source))


def check_ahead(source: str, options: argparse.Namespace, part: range = EVERYTHING) -> int | None:
    """Read a file through, so that a fault on its last line does not wait for hours of work.

    Returns its number of sentences. A stream is left alone.
    """
    if is_stream(source):
        return None
    return sum(map(len, sentence_blocks(source, options, part=part)))
