"""A command's input sentences, checked and in blocks."""

import argparse
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, count

from reorder.cli.options import link_options
from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, error_at
from reorder.core.sentence import Sentence, split_words
from reorder.formats.corpus import with_links
from reorder.formats.lines import STANDARD_INPUT, source_name
from reorder.formats.markup import keep_matches, parse_markup
from reorder.formats.propositions import with_own_roles
from reorder.formats.raw_text import tokenizer
from reorder.formats.sentences import (
    ANY,
    EVERYTHING,
    INPUT_FORMATS,
    PARSED,
    TAGGED,
    Numbered,
    numbered_blocks,
)
from reorder.formats.syntax import SyntaxFiles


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


def add_syntax(parser: argparse.ArgumentParser) -> None:
    """More flags that `sentence_blocks` reads, for the models that use phrases."""
    parser.add_argument(
        "--trees",
        metavar="FILE",
        help="bracketed trees of the same sentences (default: project them from the dependencies)",
    )
    parser.add_argument(
        "--roles",
        metavar="FILE",
        help="their semantic roles (default: the CoNLL-U's own, or else approximate them)",
    )


def add_preparation(parser: argparse.ArgumentParser) -> None:
    """More flags that `sentence_blocks` reads, for text that has no links to stay in step with."""
    parser.add_argument(
        "--tokenize", action="store_true", help="split raw text into words, as Moses does"
    )
    parser.add_argument(
        "--language", default="en", metavar="CODE", help="for --tokenize (default: en)"
    )
    parser.add_argument(
        "--constraints",
        action="store_true",
        help="keep <zone> words </zone> together and in order, and let none cross a <wall/>",
    )
    parser.add_argument(
        "--keep",
        action="append",
        type=_pattern,
        metavar="REGEX",
        help="make a zone of each match, as in '<b>.*?</b>'; may be repeated",
    )


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, RecursionError, OverflowError) as error:
        raise argparse.ArgumentTypeError(f"not a regular expression ({error})") from None


def _line_parser(options: argparse.Namespace) -> Callable[[str], Sentence]:
    raw, marked = (getattr(options, flag, False) for flag in ("tokenize", "constraints"))
    if not raw and not marked:
        return Sentence.split
    split = tokenizer(options.language) if raw else split_words
    return partial(parse_markup, split=split) if marked else lambda line: Sentence(split(line))


def sentence_blocks(
    source: str,
    options: argparse.Namespace,
    tree_user: str | None = None,
    part: range = EVERYTHING,
) -> Iterator[list[Sentence]]:
    """Blocks of sentences as they arrive. If `tree_user` names something, each must have a tree.

    The sentences before a fault still come out.
    """
    patterns, own_roles = (getattr(options, name, None) for name in ("keep", "own_roles"))
    for numbered in _numbered(source, options, _form(options, tree_user), part):
        block: list[Sentence] = []
        for line, sentence in numbered:
            try:
                if not options.pass_long:
                    sentence.check_length("let such lines through with --pass-long")
                if tree_user:
                    sentence.check_tree(tree_user)
                if own_roles:
                    sentence = with_own_roles(sentence)
            except InputError as error:
                yield block
                raise error_at(source_name(source), line, error) from None
            block.append(keep_matches(sentence, patterns) if patterns else sentence)
        yield block


def _form(options: argparse.Namespace, tree_user: str | None) -> str:
    if options.input != "auto":
        return options.input
    if tree_user:
        return PARSED
    if getattr(options, "align", None):
        return ANY
    return TAGGED if getattr(options, "annotated", False) else "auto"


def _numbered(
    source: str, options: argparse.Namespace, form: str, part: range
) -> Iterator[list[Numbered]]:
    trees, roles = (getattr(options, name, None) for name in ("trees", "roles"))
    read = partial(numbered_blocks, source, options.encoding, form, parse=_line_parser(options))
    if not trees and not roles:
        yield from read(part)
        return
    files, index = SyntaxFiles(trees, roles, options.encoding), count()
    for block in read(EVERYTHING):  # so that the files stay in step
        joined = [(line, files(sentence)) for line, sentence in block]
        yield [one for one in joined if next(index) in part]
    files.check_ended()


def aligned_sentences(
    source: str, links: str, options: argparse.Namespace, tree_user: str | None = None
) -> Iterator[AlignedSentence]:
    """The sentences of `sentence_blocks`, one at a time, each with its line of `links`."""
    sentences = chain.from_iterable(sentence_blocks(source, options, tree_user))
    pairs = with_links(source, sentences, links, options.encoding, None, link_options(options))
    return (AlignedSentence(sentence, alignment) for alignment, sentence in pairs)


def is_stream(source: str) -> bool:
    """Whether it can be read only once."""
    return source == STANDARD_INPUT or (os.path.exists(source) and not os.path.isfile(source))


def check_ahead(
    source: str, options: argparse.Namespace, part: range = EVERYTHING, tree_user: str | None = None
) -> int | None:
    """Read a file through, so that a fault on its last line does not wait for hours of work.

    Returns its number of sentences. A stream is left alone.
    """
    files = source, getattr(options, "trees", None), getattr(options, "roles", None)
    if any(map(is_stream, filter(None, files))):
        return None
    return sum(map(len, sentence_blocks(source, options, tree_user, part)))
