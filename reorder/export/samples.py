"""Sentences to check an export on: real ones, and some made up from the model's vocabulary."""

import random
from pathlib import Path

from reorder.core.dependency import ROOT, DependencyTree
from reorder.core.requirements import Scheme
from reorder.core.sentence import Sentence
from reorder.formats.inputs.reader import SentenceReader
from reorder.models.span_model import EncoderModel
from reorder.models.swap.model import SwapModel
from reorder.syntax.schemes import CLEARNLP, in_scheme

_TEXT, _TREES = Path(__file__).with_suffix(".txt"), Path(__file__).with_suffix(".conllu")
_LENGTHS = (*range(25), *range(2, 12), *range(2, 12), 40, 120)
_COPIES = 2
_ODD_WORDS = ("\u3000", "\u200b", "Zxqv", "\u00c9t\u00e9", "<s>", "1,397")
_COMMON = 2000


def sample_sentences(model: EncoderModel | SwapModel) -> list[Sentence]:
    """The sentences to check a model's export on. A model always gets the same ones."""
    return [*_real(model), *_made_up(model)]


def _real(model: EncoderModel | SwapModel) -> list[Sentence]:
    """Lines with quotations, brackets, numbers and several sentences; or trees in both schemes."""
    if not model.requires.trees:
        return list(SentenceReader(_TEXT, form="text"))
    in_ud = list(SentenceReader(_TREES))
    return in_ud + [in_scheme(sentence, Scheme(CLEARNLP)) for sentence in in_ud]


def _made_up(model: EncoderModel | SwapModel) -> list[Sentence]:
    """Sentences of many lengths. Most of their words are known to the model, in any language."""
    rng = random.Random(0)
    if isinstance(model, SwapModel):
        words = _values(model, "word")
    else:
        words = list(model.network.encoder.whole_words())
    words = [*words[:_COMMON], *_ODD_WORDS]
    return [
        Sentence(
            tuple(rng.choices(words, k=length)),
            _tree(model, length, rng) if isinstance(model, SwapModel) else None,
        )
        for length in _LENGTHS * _COPIES
    ]


def _tree(model: SwapModel, length: int, rng: random.Random) -> DependencyTree:
    order, heads = rng.sample(range(length), length), [ROOT] * length
    for place in range(1, length):
        heads[order[place]] = rng.choice(order[max(0, place - 6) : place])
    labels = (rng.choices(_values(model, kind), k=length) for kind in ("relation", "upos", "xpos"))
    return DependencyTree(tuple(heads), *map(tuple, labels))


def _values(model: SwapModel, kind: str) -> list[str]:
    return ["_", *model.index.values(kind)]
