"""`reorder apply`."""

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from reorder.cli.options import add_encoding, add_model, open_model, positive, report_notes
from reorder.cli.output import DEFAULT_K, add_output, record_writer
from reorder.cli.sentences import (
    add_input,
    add_preparation,
    add_syntax,
    check_ahead,
    is_stream,
    sentence_blocks,
)
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.formats.lines import STANDARD_INPUT
from reorder.formats.raw_text import looks_untokenized
from reorder.formats.sentences import EVERYTHING, count_sentences

if TYPE_CHECKING:
    from reorder.models.base import Model

_HINT_SENTENCES = 50  # of each block

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "file",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="FILE",
        help="one tokenized sentence a line, CoNLL-U or bracketed trees (default: standard input)",
    )
    add_output(parser)
    defaults = ", ".join(f"{name}: {k}" for name, k in DEFAULT_K.items())
    parser.add_argument("-k", type=positive, metavar="N", help=f"orders a sentence ({defaults})")
    parser.add_argument(
        "--decoder",
        choices=["best", "min-risk", "beam"],
        default="best",
        help="the most probable order (default), the one with the best expected Kendall's tau, "
        "or top-down beam search, which is quicker on very long sentences",
    )
    parser.add_argument(
        "--beam", type=positive, metavar="N", help="states in the beam (default: 20, or as trained)"
    )
    parser.add_argument(
        "--seed-words",
        action="store_true",
        help="in text, add va_nsubj, va_nsubjpass and va_dobj after such phrases; needs trees",
    )
    parser.add_argument("--drop-articles", action="store_true", help="in text, omit a, an and the")
    parser.add_argument(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="do only the I-th of N parts of FILE, counted from 1; the outputs join with cat",
    )
    add_model(parser)
    add_input(parser)
    add_syntax(parser)
    add_preparation(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one record for each input sentence, in the same order."""
    k, min_risk = _orders_wanted(options), options.decoder == "min-risk"
    part, unchanged, hinted, notes = _part(options), 0, False, Counter[str]()
    if min_risk and options.beam:
        raise InputError("--beam is for --decoder beam; leave out one of them")
    with record_writer(options, part.start) as write:
        model, total = _open_and_check(options, part)
        if options.decoder == "beam" or options.beam:
            model = model.with_beam(options.beam)
        tree_user = model.tree_user or ("--seed-words" if options.seed_words else None)
        if (options.constraints or options.keep) and not model.constrainable:
            raise InputError(model.no_constraints)
        if options.file == STANDARD_INPUT and sys.stdin.isatty():
            logger.info("Type one tokenized sentence a line. End with Ctrl-D.")
        with _progress(options, total) as advance:
            for block in sentence_blocks(options.file, options, tree_user, part):
                hinted = hinted or _hint(block[:_HINT_SENTENCES], options)
                if k:
                    write(model.iter_nbest(block, k))
                else:
                    write([one] for one in model.reorder(block, min_risk=min_risk, pass_long=True))
                unchanged += sum(len(sentence) > MAX_WORDS for sentence in block)
                notes += model.notes(block)
                advance(len(block))
    report_notes(notes)
    if unchanged:
        logger.warning("sentences of over %d words, left unchanged: %d", MAX_WORDS, unchanged)


def _open_and_check(options: argparse.Namespace, part: range) -> tuple["Model", int | None]:
    """The file comes first, so that no fault waits for a network to load. But a model with none may
    read tabs as tags, or brackets as trees, and so find no fault.
    """
    try:
        total = check_ahead(options.file, options, part)
    except InputError:
        from reorder.models.folder import has_network

        if options.model is None or has_network(options.model):
            raise
        model = open_model(options)
        return model, check_ahead(options.file, options, part, model.tree_user)
    return open_model(options), total


def _hint(sentences: list[Sentence], options: argparse.Namespace) -> bool:
    """Say so if the input seems not to be what the flags take it for. Returns whether it did."""
    words = [sentence.tokens for sentence in sentences if not sentence.tags and not sentence.conllu]
    if options.input == "auto" and len(words) > 1 and all("|||" in one for one in words):
        hint = "is source ||| target; add --input bitext to reorder the source alone"
    elif not options.constraints and any("<zone>" in one or "<wall/>" in one for one in words):
        hint = "has <zone> or <wall/>; add --constraints to honour them"
    elif not options.tokenize and looks_untokenized(words):
        hint = "looks untokenized; add --tokenize to split off its punctuation"
    else:
        return False
    logger.warning("hint: the input %s", hint)
    return True


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and 1 <= int(index) <= int(count)):
        raise argparse.ArgumentTypeError(f"must be I/N with I from 1 to N, as in 1/8, not {text!r}")
    return int(index), int(count)


def _part(options: argparse.Namespace) -> range:
    """The sentences to do. Shards differ in size by at most one."""
    if not options.shard:
        return EVERYTHING
    if is_stream(options.file):
        raise InputError("--shard must count the sentences first; give it a file, not a stream")
    index, count = options.shard
    total = count_sentences(options.file, options.encoding, options.input)
    return range((index - 1) * total // count, index * total // count)


@contextmanager
def _progress(options: argparse.Namespace, total: int | None) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, unless the sentences themselves are shown or typed there."""
    shown = options.destination in (None, "-") and sys.stdout.isatty()
    typed = options.file == STANDARD_INPUT and sys.stdin.isatty()
    if shown or typed or not sys.stderr.isatty():
        yield lambda count: None
        return
    from tqdm.contrib.logging import tqdm_logging_redirect

    ours = [logging.getLogger("reorder")]
    with tqdm_logging_redirect(total=total, unit=" sentences", loggers=ours) as bar:
        yield bar.update


def _orders_wanted(options: argparse.Namespace) -> int | None:
    """How many scored orders each sentence needs; None for a single order without a score."""
    if options.output == "html" and (options.k or 1) == 1:  # it shows the order's probability
        return 1 if options.decoder != "min-risk" else None
    default = DEFAULT_K.get(options.output)
    if default is None and (options.k or 1) > 1:
        raise InputError(
            f"--output {options.output} holds one order a sentence; "
            f"with -k, use one of: {', '.join(DEFAULT_K)}"
        )
    if default and options.decoder == "min-risk":
        raise InputError(
            f"--output {options.output} ranks orders by probability; "
            "with --decoder min-risk, use a format of one order, such as text or order"
        )
    return default and (options.k or default)
