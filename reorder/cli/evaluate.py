"""`reorder evaluate`."""

import argparse
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from reorder.cli.lines import line_writer
from reorder.cli.options import (
    add_align,
    add_encoding,
    add_model,
    link_options,
    open_model,
    whole,
)
from reorder.cli.scoreboard import lines_of, notes_of, summary_of, table_of
from reorder.cli.sentences import add_input, add_syntax, aligned_sentences
from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, error_at
from reorder.core.oracle import oracle_order
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.formats.corpus import holds_sentences, with_links
from reorder.formats.html_page import Scored, format_report
from reorder.formats.lines import in_step, source_name
from reorder.formats.order import read_orders
from reorder.formats.spreadsheet import format_row
from reorder.metrics.order import (
    RULES,
    NothingToScoreError,
    SentenceScore,
    score_sentence,
)


class _Corpus(NamedTuple):
    examples: list[AlignedSentence]
    results: list[Reordering]
    own: dict[str, Any]  # a model's measures of its own


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add_align(parser)
    parser.add_argument(
        "--order",
        metavar="FILE",
        help="what `reorder apply --output order` wrote, or - ; without it, the model -m is scored",
    )
    parser.add_argument(
        "--source",
        metavar="FILE",
        help="the sentences, for a model or a report (default: those in a TSV or GIZA++ --align)",
    )
    parser.add_argument("words", nargs="?", metavar="SOURCE", help="the same as --source")
    parser.add_argument(
        "--rule",
        choices=RULES,
        default="nakagawa",
        help="how links become a reference order (default: %(default)s)",
    )
    parser.add_argument(
        "--compare", metavar="FILE", help="other orders, and whether the difference is significant"
    )
    parser.add_argument(
        "--draws",
        type=whole,
        default=1000,
        metavar="N",
        help="for the intervals and the test; 0 leaves them out (default: %(default)s)",
    )
    parser.add_argument("--seed", type=whole, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--per-sentence", metavar="FILE", help="write each one's scores as CSV")
    parser.add_argument("--html", metavar="FILE", help="write a page that draws each sentence")
    add_model(parser)
    add_input(parser)
    add_syntax(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Print the scores beside those of the unchanged order, and write the files asked for."""
    with ExitStack() as files:
        write, write_table, write_page = (
            files.enter_context(line_writer(path)) if path else None
            for path in ("-", options.per_sentence, options.html)
        )
        try:
            corpus = _read(options)
            scores = _scores(corpus, options)
            summary = summary_of(scores, corpus.own, options)
        except NothingToScoreError as error:
            raise InputError(f"{source_name(options.align)}: {error}") from None
        if write_table:
            write_table(map(format_row, _per_sentence(corpus, scores["scored"], options)))
        if write_page:
            pairs = zip(corpus.examples, corpus.results, strict=True)
            sentences = [
                Scored(result, _reference(example, options.rule), now.frs, now.tau, before.tau)
                for (example, result), now, before in zip(
                    pairs, scores["scored"], scores["unchanged"], strict=True
                )
            ]
            write_page(
                format_report(
                    sentences,
                    table_of(summary),
                    "; ".join([summary["signature"], *notes_of(summary)]),
                )
            )
        assert write
        write([json.dumps(summary)] if options.json else lines_of(summary))


def _read(options: argparse.Namespace) -> _Corpus:
    options.source = options.source or options.words
    if options.order and options.model is not None:
        raise InputError("-m scores a model on --source FILE; with --order, leave it out")
    if not options.source and holds_sentences(options.align, options.encoding):
        options.source = None if options.order and not _needs_words(options) else options.align
    if not options.order:
        return _from_model(options)
    if options.source:
        examples = list(aligned_sentences(options.source, options.align, options))
        orders = list(_orders_for(examples, options.order, options))
    else:
        read = read_orders(options.order, options.encoding)
        pairs = list(
            with_links(
                options.order, read, options.align, options.encoding, None, link_options(options)
            )
        )
        orders = [order for _, order in pairs]
        # With no words at hand, a report shows their indices.
        examples = [
            AlignedSentence(Sentence(tuple(map(str, range(len(order))))), links)
            for links, order in pairs
        ]
    results = list(map(Reordering, (example.sentence for example in examples), orders))
    return _Corpus(examples, results, {})


def _needs_words(options: argparse.Namespace) -> bool:
    return bool(options.html or options.per_sentence)


def _from_model(options: argparse.Namespace) -> _Corpus:
    if not options.source:
        raise InputError("give the orders with --order FILE, or a model's input with --source FILE")
    model = open_model(options)
    examples = list(aligned_sentences(options.source, options.align, options, model.tree_user))
    sentences = [example.sentence for example in examples]
    if options.html:  # which shows the model's confidence
        results = [orders[0] for orders in model.iter_nbest(sentences, 1)]
    else:
        results = model.reorder(sentences, pass_long=True)
    notes = {"notes": dict(found)} if (found := model.notes(sentences)) else {}
    return _Corpus(examples, results, model.own_measures(examples) | notes)


def _orders_for(
    examples: Sequence[AlignedSentence], file: str, options: argparse.Namespace
) -> Iterator[Permutation]:
    files = (options.align, iter(examples)), (file, read_orders(file, options.encoding))
    rows = list(in_step(*files, filled=lambda record: bool(getattr(record, "sentence", record))))
    for line, (example, order) in enumerate(rows, 1):
        if len(order) != len(example.sentence):
            sizes = f"the order has {len(order)} words and its sentence {len(example.sentence)}"
            raise error_at(source_name(file), line, f"{sizes}; reorder the same tokenized text")
        yield order
    yield from [Permutation(())] * (len(examples) - len(rows))  # blank lines at the end


def _scores(corpus: _Corpus, options: argparse.Namespace) -> dict[str, list[SentenceScore]]:
    systems = {
        "scored": [result.permutation for result in corpus.results],
        "unchanged": [Permutation.identity(len(one.sentence)) for one in corpus.examples],
    }
    if options.compare:
        systems["compared"] = list(_orders_for(corpus.examples, options.compare, options))
    return {
        name: [
            score_sentence(example.alignment, order, options.rule)
            for example, order in zip(corpus.examples, orders, strict=True)
        ]
        for name, orders in systems.items()
    }


def _per_sentence(
    corpus: _Corpus, scores: list[SentenceScore], options: argparse.Namespace
) -> Iterator[list[Any]]:
    yield ["sentence", "words", *SentenceScore._fields, "source", "reordered"]
    for number, (result, score) in enumerate(zip(corpus.results, scores, strict=True), 1):
        values = [value and round(value, 4) for value in score]
        texts = [" ".join(result.source.tokens), result.text] if options.source else ["", ""]
        yield [number, len(result.source), *values, *texts]


def _reference(example: AlignedSentence, rule: str) -> Permutation | None:
    if not example.alignment.links:
        return None
    return oracle_order(
        example.alignment, len(example.sentence), rule.replace("equation4", "nakagawa")
    )
