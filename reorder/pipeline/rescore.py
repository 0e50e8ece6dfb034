"""`reorder.rescore`."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from reorder.core.errors import InputError, error_at, located
from reorder.core.sentence import MAX_WORDS, Sentence, split_words
from reorder.formats.files.lines import Source, in_blocks, source_name
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.formats.moses import Hypothesis, read_nbest, read_weights
from reorder.pipeline.load import as_model
from reorder.pipeline.notes import report_notes

if TYPE_CHECKING:
    from reorder.runtime.model import Model

# Moses's way to name dense features, in the order of the orientation model's classifiers.
FEATURES = ("SynLeft0", "SynRight0", "SemLeft0", "SemRight0")
DEFAULT_K = 10
_SENTENCES_AT_ONCE = 200

Lists = Iterator[tuple[Sentence, list[Hypothesis]]]
Weights = Mapping[str, tuple[float, ...]]


def rescore(
    sentences: Sentences,
    model: Model | str | os.PathLike[str],
    nbest: str | os.PathLike[str] | None = None,
    *,
    preorderer: Model | str | os.PathLike[str] | None = None,
    k: int = DEFAULT_K,
    weights: Sequence[float] | str | os.PathLike[str] | None = None,
) -> Iterator[list[Hypothesis]]:
    """Yield each sentence's n-best list, with an orientation model's four features added.

    Args:
        sentences: CoNLL-U or bracketed trees; as a path, or what `reorder.read` gives.
        model: one from `reorder train experiment=orientation`, or its folder.
        nbest: a Moses n-best list with links, in the encoding of `sentences`.
        preorderer, k: in place of `nbest`, a model whose k best orders are rescored.
        weights: rerank, by four numbers or by a file such as moses.ini.

    Example:
        >>> (found,) = reorder.rescore("ball.conllu", "runs/orientation", preorderer="en-ja", k=2)
        >>> list(found[0].features)
        ['logprob', 'SynLeft0', 'SynRight0', 'SemLeft0', 'SemRight0']
    """
    if (nbest is None) == (preorderer is None):
        raise InputError("give either an n-best list, or --preorderer MODEL")
    reader = SentenceReader.of(sentences)
    named, model = _named_weights(weights, reader.encoding), as_model(model)
    if not hasattr(model, "scorer"):
        raise InputError("rescore needs -m DIR, from `reorder train experiment=orientation`")
    reader, notes = reader.requiring(model.requires), Counter[str]()
    if nbest is not None:
        name, lists = source_name(nbest), _listed(reader, nbest)
    elif preorderer is not None:
        name, lists = reader.name, _preordered(reader, as_model(preorderer), k)
    for sentence, hypotheses in lists:
        notes += model.notes([sentence])
        scorer = model.scorer(sentence) if hypotheses and len(sentence) <= MAX_WORDS else None
        scored = []
        for hypothesis in hypotheses:
            links = hypothesis.word_links(len(sentence)).links
            values = scorer.sentence(links) if scorer else [0.0] * len(FEATURES)
            added = {feature: (value,) for feature, value in zip(FEATURES, values, strict=True)}
            with located(name, hypothesis.line):
                featured = replace(hypothesis, features=hypothesis.features | added)
                scored.append(_weighted(featured, named))
        yield sorted(scored, key=lambda hypothesis: -hypothesis.total) if named else scored
    report_notes(notes)


def _named_weights(
    weights: Sequence[float] | str | os.PathLike[str] | None, encoding: str
) -> Weights:
    if weights is None:
        return {}
    if not isinstance(weights, str | os.PathLike):
        if len(weights) != len(FEATURES) or not all(map(math.isfinite, weights)):
            raise InputError(f"--weights must be four numbers or a file, not {weights}")
        return {name: (weight,) for name, weight in zip(FEATURES, weights, strict=True)}
    named = read_weights(weights, encoding)
    if not named.keys() & FEATURES:
        raise InputError(f"{weights} has no weight of ours; add lines such as {FEATURES[0]}= 0.1")
    return named


def _weighted(hypothesis: Hypothesis, weights: Weights) -> Hypothesis:
    """Weights of our features alone add to the decoder's total. With others, they replace it."""
    if not weights:
        return hypothesis
    total = hypothesis.total if weights.keys() <= set(FEATURES) else 0.0
    for name, values in hypothesis.features.items():
        feature_weights = weights.get(name, (0.0,) * len(values))
        if len(feature_weights) != len(values):
            raise InputError(
                f"{name} has {len(values)} values and {len(feature_weights)} weights; tune again"
            )
        total += sum(weight * value for weight, value in zip(feature_weights, values, strict=True))
    return replace(hypothesis, total=total)


def _listed(reader: SentenceReader, nbest: Source) -> Lists:
    """Every sentence, with an empty list where the decoder gave none."""
    name, numbered = source_name(nbest), enumerate(reader)
    for hypotheses in read_nbest(nbest, reader.encoding):
        wanted = hypotheses[0].index
        for index, sentence in numbered:
            if index == wanted:
                break
            yield sentence, []
        else:
            fault = f"{reader.name} has no sentence {wanted}, counted from 0"
            raise error_at(name, hypotheses[0].line, f"{fault}; give the text that was translated")
        for hypothesis in hypotheses:
            with located(name, hypothesis.line):
                links = hypothesis.word_links(len(sentence))
                links.check_range(len(sentence), len(split_words(hypothesis.text)))
        yield sentence, hypotheses
    yield from ((sentence, []) for _, sentence in numbered)


def _preordered(reader: SentenceReader, model: Model, k: int) -> Lists:
    blocks = in_blocks(reader, _SENTENCES_AT_ONCE)
    lists = (orders for block in blocks for orders in model.iter_nbest(block, k))
    for index, orders in enumerate(lists):
        yield orders[0].source, [Hypothesis.of(index, order) for order in orders]
