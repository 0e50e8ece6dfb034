"""`reorder oracle`."""

from __future__ import annotations

import argparse
import logging
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from reorder.cli.lines import line_writer
from reorder.cli.options import add_align, add_encoding, add_model, open_model, positive
from reorder.cli.output import add_output, record_writer
from reorder.cli.sentences import add_input, aligned_sentences, check_ahead
from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.oracle import ORACLE_RULES, oracle_order, silver_order
from reorder.core.permutation import Reordering
from reorder.core.reference import nakagawa
from reorder.formats.pharaoh import format_links
from reorder.formats.text import unbroken

if TYPE_CHECKING:
    from reorder.models.base import Model

_SENTENCES_AT_ONCE = 500
_DEFAULT_K = 100

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument("source", metavar="SOURCE", help="tokenized text or CoNLL-U")
    add_align(parser)
    parser.add_argument(
        "--rule",
        choices=list(ORACLE_RULES),
        default="nakagawa",
        help="sort words by their first and last link (default), first link, or mean link",
    )
    parser.add_argument(
        "--links", metavar="FILE", help="also write the links to FILE, renumbered for the new order"
    )
    add_output(parser)
    parser.add_argument(
        "--silver",
        action="store_true",
        help="choose, of the model's k best orders, the one most like the reference order",
    )
    parser.add_argument(
        "-k", type=positive, metavar="N", help=f"orders to choose from (default: {_DEFAULT_K})"
    )
    add_model(parser)
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one order for each sentence and, if asked, its links to match."""
    if (options.k or options.model) and not options.silver:
        raise InputError("-m and -k choose the orders for --silver; add it, or leave them out")
    no_link = nested = 0
    with ExitStack() as files:
        write = files.enter_context(record_writer(options))
        write_links = options.links and files.enter_context(line_writer(options.links))
        check_ahead(options.source, options)
        model = open_model(options) if options.silver else None
        user = model.tree_user if model else None
        examples = aligned_sentences(options.source, options.align, options, user)
        while block := list(islice(examples, _SENTENCES_AT_ONCE)):
            chosen = _choose(block, model, options)
            if write_links:
                write_links(
                    format_links(example.alignment.reordered(one.permutation))
                    for example, one in zip(block, chosen, strict=True)
                )
                chosen = list(map(_one_token_a_word, chosen))
            write([one] for one in chosen)
            no_link += sum(not one.alignment.links and len(one.sentence) > 0 for one in block)
            nested += sum(
                bool(one.alignment.links) and not nakagawa(one.alignment) for one in block
            )
    if no_link:
        logger.warning("sentences with no link, whose reference is the source order: %d", no_link)
    if nested and options.rule == "nakagawa":
        logger.warning("sentences with no total order, sorted by first and last link: %d", nested)


def _choose(
    block: list[AlignedSentence], model: Model | None, options: argparse.Namespace
) -> list[Reordering]:
    references = [
        Reordering(one.sentence, oracle_order(one.alignment, len(one.sentence), options.rule), 0.0)
        for one in block
    ]
    if model is None:
        return references
    lists = model.iter_nbest([one.sentence for one in block], options.k or _DEFAULT_K)
    return list(map(silver_order, lists, references))


def _one_token_a_word(reordering: Reordering) -> Reordering:
    """Links count words, so in text that goes with them a word must not break at a space."""
    source = reordering.source
    return replace(reordering, source=replace(source, tokens=tuple(map(unbroken, source.tokens))))
