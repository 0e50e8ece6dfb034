"""`reorder.evaluate`."""

from __future__ import annotations

import io
import operator
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, error_at
from reorder.core.oracle import oracle_order
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.core.settings import check_choices
from reorder.formats.corpus import holds_sentences
from reorder.formats.html_page import Scored, format_report
from reorder.formats.lines import as_source, in_step, source_name
from reorder.formats.link_reader import LinkReader, Links
from reorder.formats.order import parse_order, read_orders
from reorder.formats.output import Destination, line_writer
from reorder.formats.reader import SentenceReader, Sentences
from reorder.formats.spreadsheet import format_row
from reorder.metrics.order import RULES, NothingToScoreError, SentenceScore, score_sentence
from reorder.pipeline.evaluation import Evaluation

if TYPE_CHECKING:
    from reorder.runtime.model import Model

Orders = str | os.PathLike[str] | Iterable[Reordering | Permutation | Iterable[int] | str]


class _Corpus(NamedTuple):
    examples: list[AlignedSentence]
    results: list[Reordering]
    has_words: bool
    own: dict[str, Any]  # a model's measures of its own


def evaluate(
    orders: Orders | Model,
    links: Links,
    sentences: Sentences | None = None,
    *,
    rule: str = "nakagawa",
    compare: Orders | None = None,
    draws: int = 1000,
    seed: int = 0,
    per_sentence: Destination = None,
    html: Destination = None,
) -> Evaluation:
    """Score word orders against word alignments.

    Args:
        orders: a model's results, lists of source indices, or a file of those. A model is run on
            `sentences` first.
        links: a path, Pharaoh lines, or what `reorder.align` or `reorder.read_links` gives.
        sentences: the source, for a model or a report; by default that in a TSV or GIZA++ file.
        rule: how links become a reference order: "nakagawa", "equation4", "stir" or "zhu".
        compare: other orders. The result then says whether the difference is significant.
        draws, seed: for the intervals and the test. 0 draws leave them out.
        per_sentence: a file for each sentence's scores, as CSV.
        html: a file for a page that draws each sentence.

    Example:
        >>> score = reorder.evaluate([[0, 2, 1]], ["0-0 1-2 2-1"])
        >>> score.frs, score.tau, score.unchanged.frs
        (100.0, 100.0, 25.0)
    """
    check_choices("rule", rule, RULES)
    links = LinkReader.of(links)
    with ExitStack() as files:
        write_table, write_page = (
            files.enter_context(line_writer(file)) if file else None
            for file in (per_sentence, html)
        )
        try:
            corpus = _corpus(orders, links, sentences, bool(per_sentence or html), bool(html))
            scores = _scores(corpus, compare, links, rule)
            evaluation = Evaluation.of(scores, rule, draws, seed, corpus.own)
        except NothingToScoreError as error:
            raise InputError(f"{links.name}: {error}") from None
        if links.options.possible == "use":
            evaluation = replace(evaluation, signature=f"{evaluation.signature}|possible:used")
        if write_table:
            write_table(map(format_row, _table(corpus, scores["scored"])))
        if write_page:
            caption = "; ".join([evaluation.signature, *evaluation.notes()])
            write_page(format_report(_figures(corpus, scores, rule), evaluation.table(), caption))
    return evaluation


def _corpus(
    orders: Orders | Model, links: LinkReader, text: Sentences | None, words: bool, logprobs: bool
) -> _Corpus:
    is_model = hasattr(orders, "iter_nbest")  # importing `Model` would import numba
    if text is None and (is_model or words) and holds_sentences(links.source, links.encoding):
        text = SentenceReader(links.source, links.encoding)
    if is_model:
        if text is None:
            raise InputError(
                "give the orders with --order FILE, or a model's input with --source FILE"
            )
        return _from_model(cast("Model", orders), links, SentenceReader.of(text), logprobs)
    name, given = _read(cast(Orders, orders), "orders", links.encoding)
    if text is not None:
        examples = list(links.aligned(SentenceReader.of(text)))
        return _Corpus(examples, _matched(examples, name, given, links.name), True, {})
    results = list(given)
    pairs = list(links.paired(name, (result.source for result in results)))
    examples = [AlignedSentence(sentence, alignment) for alignment, sentence in pairs]
    has_words = not any(isinstance(result, _Wordless) for result in results)
    return _Corpus(examples, results[: len(examples)], has_words, {})


def _from_model(model: Model, links: LinkReader, reader: SentenceReader, logprobs: bool) -> _Corpus:
    examples = list(links.aligned(reader.requiring(model.requires)))
    sentences = [example.sentence for example in examples]
    if logprobs:
        results = [orders[0] for orders in model.iter_nbest(sentences, 1)]
    else:
        results = model.reorder(sentences, pass_long=True)
    notes = {"notes": dict(found)} if (found := model.notes(sentences)) else {}
    return _Corpus(examples, results, True, model.own_measures(examples) | notes)


class _Wordless(Reordering):
    """An order with no words at hand. A report shows their indices."""

    __slots__ = ()

    @classmethod
    def of(cls, order: Permutation) -> _Wordless:
        return cls(Sentence(tuple(map(str, range(len(order))))).interned(), order)


def _read(orders: Orders, label: str, encoding: str) -> tuple[str, Iterator[Reordering]]:
    """What messages call the orders, and each as a result."""
    if isinstance(orders, str | os.PathLike | io.IOBase):
        source = as_source(orders, label)
        return source_name(source), map(_Wordless.of, read_orders(source, encoding))
    return label, (_as_result(order, f"{label}[{index}]") for index, order in enumerate(orders))


def _as_result(order: Any, place: str) -> Reordering:
    if isinstance(order, Reordering):
        return order
    try:
        if isinstance(order, str):
            order = parse_order(order)
        elif not isinstance(order, Permutation):
            order = Permutation(tuple(map(operator.index, order)))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except TypeError:
        raise InputError(
            f"{place}: an order is a model's result or a list of indices, not {order!r:.60}"
        ) from None
    return _Wordless.of(order)


def _matched(
    examples: Sequence[AlignedSentence], name: str, results: Iterator[Reordering], links: str
) -> list[Reordering]:
    """One result for each example, with that example's words."""
    orders = (result.permutation for result in results)
    files = (links, (example.sentence for example in examples)), (name, orders)
    matched = []
    for line, (sentence, order) in enumerate(list(in_step(*files)), 1):
        if len(order) != len(sentence):
            sizes = f"the order has {len(order)} words and its sentence {len(sentence)}"
            raise error_at(name, line, f"{sizes}; reorder the same tokenized text")
        matched.append(Reordering(sentence, order))
    blank_lines = examples[len(matched) :]
    return matched + [Reordering(example.sentence, Permutation(())) for example in blank_lines]


def _scores(
    corpus: _Corpus, compare: Orders | None, links: LinkReader, rule: str
) -> dict[str, list[SentenceScore]]:
    systems = {
        "scored": [result.permutation for result in corpus.results],
        "unchanged": [Permutation.identity(len(example.sentence)) for example in corpus.examples],
    }
    if compare is not None:
        others = _matched(corpus.examples, *_read(compare, "compare", links.encoding), links.name)
        systems["compared"] = [result.permutation for result in others]
    return {
        name: [
            score_sentence(example.alignment, order, rule)
            for example, order in zip(corpus.examples, orders, strict=True)
        ]
        for name, orders in systems.items()
    }


def _table(corpus: _Corpus, scores: list[SentenceScore]) -> Iterator[list[Any]]:
    yield ["sentence", "words", *SentenceScore._fields, "source", "reordered"]
    for number, (result, score) in enumerate(zip(corpus.results, scores, strict=True), 1):
        values = [value and round(value, 4) for value in score]
        texts = [" ".join(result.source.tokens), result.text] if corpus.has_words else ["", ""]
        yield [number, len(result.source), *values, *texts]


def _figures(corpus: _Corpus, scores: dict[str, list[SentenceScore]], rule: str) -> list[Scored]:
    rows = zip(corpus.examples, corpus.results, scores["scored"], scores["unchanged"], strict=True)
    return [
        Scored(result, _reference(example, rule), now.frs, now.tau, before.tau)
        for example, result, now, before in rows
    ]


def _reference(example: AlignedSentence, rule: str) -> Permutation | None:
    if not example.alignment.links:
        return None
    return oracle_order(
        example.alignment, len(example.sentence), rule.replace("equation4", "nakagawa")
    )
