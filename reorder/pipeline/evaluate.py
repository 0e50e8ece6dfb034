"""`reorder.evaluate`."""

from __future__ import annotations

import io
import operator
import os
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import tee
from typing import TYPE_CHECKING, Any, cast

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, error_at
from reorder.core.oracle import oracle_order
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.core.settings import check_choices, whole_number
from reorder.formats.alignments.link_reader import LinkReader, Links
from reorder.formats.files.lines import as_source, in_blocks, in_step, source_name
from reorder.formats.files.output import Destination, line_writer
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.html_page import Scored, format_report
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.formats.order import parse_order, read_orders
from reorder.formats.spreadsheet import format_row
from reorder.metrics.order import (
    RULES,
    NothingToScoreError,
    ScoreColumns,
    SentenceScore,
    score_sentence,
)
from reorder.pipeline.evaluation import Evaluation

if TYPE_CHECKING:
    from reorder.runtime.model import Model

Orders = str | os.PathLike[str] | Iterable[Reordering | Permutation | Iterable[int] | str]


_SENTENCES_AT_ONCE = 2000
_Rows = Iterator[tuple[AlignedSentence, Reordering]]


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
    draws, seed = whole_number("draws", draws), whole_number("seed", seed)
    links = LinkReader.of(links)
    texts = [] if sentences is None else SentenceReader.of(sentences).files
    spare_inputs([per_sentence, html], [orders, compare, links.source, *texts])
    with ExitStack() as files:
        write_table, write_page = (
            files.enter_context(line_writer(file)) if file else None
            for file in (per_sentence, html)
        )
        measures: dict[str, Any] = {}  # a model's measures of its own, once all its rows are read
        rows = _rows(orders, links, sentences, bool(per_sentence or html), bool(html), measures)
        scores, figures = defaultdict[str, ScoreColumns](ScoreColumns), list[Scored]()
        if compare is not None:
            rows = _compared(rows, compare, links, rule, scores["compared"])
        if write_table:
            write_table(
                [format_row(["sentence", "words", *SentenceScore._fields, "source", "reordered"])]
            )
        for number, (example, result) in enumerate(rows, 1):
            now = score_sentence(example.alignment, result.permutation, rule)
            before = score_sentence(
                example.alignment, Permutation.identity(len(result.source)), rule
            )
            scores["scored"].append(now)
            scores["unchanged"].append(before)
            if write_table:
                write_table([format_row(_table_row(number, result, now))])
            if write_page:
                figures.append(
                    Scored(result, _reference(example, rule), now.frs, now.tau, before.tau)
                )
        try:
            evaluation = Evaluation.of(
                {"scored": scores["scored"], **scores}, rule, draws, seed, measures
            )
        except NothingToScoreError as error:
            raise InputError(f"{links.name}: {error}") from None
        if links.options.possible == "use":
            evaluation = replace(evaluation, signature=f"{evaluation.signature}|possible:used")
        if write_page:
            caption = "; ".join([evaluation.signature, *evaluation.notes()])
            write_page(format_report(figures, evaluation.table(), caption))
    return evaluation


def _rows(
    orders: Orders | Model,
    links: LinkReader,
    text: Sentences | None,
    words: bool,
    logprobs: bool,
    measures: dict[str, Any],
) -> _Rows:
    is_model = hasattr(orders, "iter_nbest")  # importing `Model` would import numba
    if text is None and (is_model or words):
        text = links.own_sentences()
    if is_model:
        if text is None:
            raise InputError(
                "give the orders with --order FILE, or a model's input with --source FILE"
            )
        return _from_model(
            cast("Model", orders), links, SentenceReader.of(text), logprobs, measures
        )
    name, given = _read(cast(Orders, orders), "orders", links.encoding)
    if text is not None:
        return _matched(links.aligned(SentenceReader.of(text)), name, given, links.name)
    given, again = tee(given)
    records = (
        order.permutation if isinstance(order, _Wordless) else order.source for order in again
    )
    pairs = zip(links.paired(name, records), given, strict=False)
    return ((AlignedSentence(result.source, alignment), result) for (alignment, _), result in pairs)


def _from_model(
    model: Model,
    links: LinkReader,
    reader: SentenceReader,
    logprobs: bool,
    measures: dict[str, Any],
) -> _Rows:
    notes, kept = Counter[str](), list[AlignedSentence]()
    for block in in_blocks(links.aligned(reader.requiring(model.requires)), _SENTENCES_AT_ONCE):
        sentences = [example.sentence for example in block]
        if logprobs:
            results = [orders[0] for orders in model.iter_nbest(sentences, 1)]
        else:
            results = model.reorder(sentences, pass_long=True)
        notes += model.notes(sentences)
        kept += block if model.has_own_measures else ()
        yield from zip(block, results, strict=True)
    measures |= (model.own_measures(kept) if kept else {}) | (
        {"notes": dict(notes)} if notes else {}
    )


def _compared(
    rows: _Rows, compare: Orders, links: LinkReader, rule: str, scores: ScoreColumns
) -> _Rows:
    """Pass the rows on, and on the way score the orders to `compare` with."""
    rows, again = tee(rows)
    name, given = _read(compare, "compare", links.encoding)
    for example, other in _matched((example for example, _ in again), name, given, links.name):
        scores.append(score_sentence(example.alignment, other.permutation, rule))
        yield next(rows)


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
    if isinstance(order, Iterator):  # the caller's code may run
        order = list(order)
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
    examples: Iterator[AlignedSentence], name: str, results: Iterator[Reordering], links: str
) -> _Rows:
    """One result for each example, with that example's words."""
    examples, again = tee(examples)
    orders = (result.permutation for result in results)
    pairs = in_step((links, (example.sentence for example in again)), (name, orders))
    for line, (sentence, order) in enumerate(pairs, 1):
        if len(order) != len(sentence):
            del examples
            deque(pairs, 0)  # a missing line also does this, and is the real fault
            sizes = f"the order has {len(order)} words and its sentence {len(sentence)}"
            raise error_at(name, line, f"{sizes}; reorder the same tokenized text")
        yield next(examples), Reordering(sentence, order)
    for blank_line in examples:
        yield blank_line, Reordering(blank_line.sentence, Permutation(()))


def _table_row(number: int, result: Reordering, score: SentenceScore) -> list[Any]:
    texts = (
        ["", ""] if isinstance(result, _Wordless) else [" ".join(result.source.tokens), result.text]
    )
    return [number, len(result.source), *(value and round(value, 4) for value in score), *texts]


def _reference(example: AlignedSentence, rule: str) -> Permutation | None:
    if not example.alignment.links:
        return None
    return oracle_order(
        example.alignment, len(example.sentence), rule.replace("equation4", "nakagawa")
    )
