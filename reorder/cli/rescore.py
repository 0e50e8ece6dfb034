"""`reorder rescore`."""

import argparse
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

import reorder
from reorder.cli.lines import line_writer
from reorder.cli.options import (
    add_destination,
    add_encoding,
    add_model,
    open_model,
    positive,
    report_notes,
)
from reorder.cli.sentences import add_input, add_syntax, sentence_blocks
from reorder.core.errors import InputError, error_at, located
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.formats.lines import source_name
from reorder.formats.moses import Hypothesis, format_hypothesis, read_nbest, read_weights

# Moses's way to name dense features, in the order of `MODELS`.
FEATURES = ("SynLeft0", "SynRight0", "SemLeft0", "SemRight0")
_DEFAULT_K, _SENTENCES_AT_ONCE = 10, 200

Lists = Iterator[tuple[Sentence, list[Hypothesis]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument("source", metavar="SOURCE", help="CoNLL-U or bracketed trees")
    parser.add_argument("nbest", nargs="?", metavar="NBEST", help="a Moses n-best list with links")
    parser.add_argument(
        "--preorderer",
        metavar="MODEL",
        help="in place of NBEST, rescore this model's k best orders",
    )
    parser.add_argument("-k", type=positive, metavar="N", help=f"(default: {_DEFAULT_K})")
    parser.add_argument(
        "--weights",
        type=_weights,
        metavar="WEIGHTS",
        help=f"rerank: four numbers with commas, for {', '.join(FEATURES)}; or a moses.ini",
    )
    parser.add_argument(
        "--output",
        choices=("nbest", "text", "order"),
        default="nbest",
        help="the whole list (default), or each sentence's best as text or as an order",
    )
    add_syntax(parser)
    add_destination(parser)
    add_model(parser)
    add_input(parser)
    add_encoding(parser)


def _weights(text: str) -> list[float] | str:
    try:
        numbers = list(map(float, text.split(",")))
    except ValueError:
        return text
    if len(numbers) != len(FEATURES) or not all(map(math.isfinite, numbers)):
        raise argparse.ArgumentTypeError(f"must be four numbers or a file, not {text!r}")
    return numbers


def run(options: argparse.Namespace) -> None:
    """Write each list with the four features added, and reranked if there are weights."""
    if bool(options.nbest) == bool(options.preorderer):
        raise InputError("give either an n-best list, or --preorderer MODEL")
    if options.nbest and (options.k or options.output == "order"):
        raise InputError("-k and --output order are for --preorderer; leave them out")
    weights = _named_weights(options)
    with line_writer(options.destination) as write:
        model = open_model(options) if options.model else None
        if not model or not hasattr(model, "scorer"):
            raise InputError("rescore needs -m DIR, from `reorder train experiment=orientation`")
        sentences = chain.from_iterable(sentence_blocks(options.source, options, model.tree_user))
        notes = Counter[str]()
        for sentence, found in (_listed if options.nbest else _preordered)(sentences, options):
            notes += model.notes([sentence])
            scorer = model.scorer(sentence) if found and len(sentence) <= MAX_WORDS else None
            scored = []
            for one in found:
                values = scorer.sentence(one.links.links) if scorer else [0.0] * len(FEATURES)
                added = {name: (value,) for name, value in zip(FEATURES, values, strict=True)}
                with located(source_name(options.nbest or options.source), one.line):
                    scored.append(_weighed(replace(one, features=one.features | added), weights))
            write(
                _records(sorted(scored, key=lambda one: -one.total) if weights else scored, options)
            )
    report_notes(notes)


def _named_weights(options: argparse.Namespace) -> Mapping[str, tuple[float, ...]]:
    if not isinstance(options.weights, str):
        return {name: (one,) for name, one in zip(FEATURES, options.weights or (), strict=False)}
    weights = read_weights(options.weights, options.encoding)
    if not weights.keys() & FEATURES:
        raise InputError(
            f"{options.weights} has no weight of ours; add lines such as {FEATURES[0]}= 0.1"
        )
    return weights


def _weighed(one: Hypothesis, weights: Mapping[str, tuple[float, ...]]) -> Hypothesis:
    """Weights of our features alone add to the decoder's total. With others, they replace it."""
    if not weights:
        return one
    total = one.total if weights.keys() <= set(FEATURES) else 0.0
    for name, values in one.features.items():
        own = weights.get(name, (0.0,) * len(values))
        if len(own) != len(values):
            raise InputError(f"{name} has {len(values)} values and {len(own)} weights; tune again")
        total += sum(weight * value for weight, value in zip(own, values, strict=True))
    return replace(one, total=total)


def _records(found: list[Hypothesis], options: argparse.Namespace) -> list[str]:
    if options.output == "nbest":
        return list(map(format_hypothesis, found))
    if not found or options.output == "text":
        return [found[0].text.replace("&#124;", "|") if found else ""]
    by_target = sorted(found[0].links.links, key=lambda link: link[1])
    return [" ".join(str(source) for source, _ in by_target)]


def _listed(sentences: Iterator[Sentence], options: argparse.Namespace) -> Lists:
    """Every sentence, with an empty list where the decoder gave none."""
    name, numbered = source_name(options.nbest), enumerate(sentences)
    for found in read_nbest(options.nbest, options.encoding):
        for index, sentence in numbered:
            if index == found[0].index:
                break
            yield sentence, []
        else:
            fault = (
                f"{source_name(options.source)} has no sentence {found[0].index}, counted from 0"
            )
            raise error_at(name, found[0].line, f"{fault}; give the text that was translated")
        for one in found:
            with located(name, one.line):
                one.links.check_range(len(sentence), len(Sentence.split(one.text)))
        yield sentence, found
    yield from ((sentence, []) for _, sentence in numbered)


def _preordered(sentences: Iterator[Sentence], options: argparse.Namespace) -> Lists:
    model, count = reorder.load(options.preorderer), 0
    while block := list(islice(sentences, _SENTENCES_AT_ONCE)):
        for orders in model.iter_nbest(block, options.k or _DEFAULT_K):
            yield orders[0].source, [Hypothesis.of(count, one) for one in orders]
            count += 1
