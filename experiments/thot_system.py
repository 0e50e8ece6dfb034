"""A phrase-based translation system from Thot, trained by sil-machine's recipe."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from machine.corpora import DictionaryTextCorpus, MemoryText, TextRow
from machine.translation.thot import (
    ThotSmtModelTrainer,
    ThotSmtParameters,
    ThotWordAlignmentModelType,
)
from machine.translation.thot.thot_utils import load_smt_decoder, load_smt_model

from experiments.tuning import Candidate, Lists

# The features: words, language model, phrases, words jumped, the difference of a phrase pair's
# lengths, and the phrase model in each direction. Thot gives a count as a log-probability of so
# much each; here it is a count again, so that one step size suits all the weights.
_UNITS = (1.2, 1.0, 5.3, 6.9, 2.3, 1.0, 1.0)
_START = (-3.5, 1.2, 0.1, 0.2, 0.1, 0.7, 0.7)
_POSITIVE = (1, 3, 5, 6)
_OPTIONS = 5  # translations of a phrase. sil-machine keeps fewer, which weakens the baseline.
_ALIGNER = ThotWordAlignmentModelType.HMM


class _Trainer(ThotSmtModelTrainer):
    def _tune_translation_model(self, *_: Any) -> None:
        """Its own tuning is a slow search with no reordering, which would cripple the baseline."""
        self.parameters.model_weights = _in_its_units(_START)


def train(sources: Sequence[str], targets: Sequence[str], folder: Path) -> None:
    corpus = _text(sources).align_rows(_text(targets))
    folder.mkdir()
    with _Trainer(_ALIGNER, corpus, _parameters(folder)) as trainer:
        trainer.train()
        trainer.save()


class Decoder:
    start, positive = _START, _POSITIVE

    def __init__(self, folder: Path) -> None:
        self._parameters = _parameters(folder)
        self._model = load_smt_model(_ALIGNER, self._parameters)

    def translate(
        self, sources: Sequence[str], weights: Sequence[float], limit: int
    ) -> tuple[list[str], float]:
        decoder, start = self._with(weights, limit), time.process_time()
        found = decoder.translate_batch(sources)
        return [" ".join(own.target) for own in found], time.process_time() - start

    def nbest(self, sources: Sequence[str], weights: Sequence[float], limit: int, n: int) -> Lists:
        def candidate(found: Any) -> Candidate:
            values = zip(found.score_components, _UNITS, strict=False)
            return Candidate(" ".join(found.target), tuple(round(a / b, 3) for a, b in values))

        lists = self._with(weights, limit).translate_n_batch(sources, n)
        return [
            list(map(candidate, own)) or [Candidate("", (0.0,) * len(weights))] for own in lists
        ]

    def _with(self, weights: Sequence[float], limit: int) -> Any:
        self._model.weights, self._model.non_monotonicity = _in_its_units(weights), limit
        return load_smt_decoder(self._model, self._parameters)


def _in_its_units(weights: Sequence[float]) -> list[float]:
    """An eighth feature, for the sentence's length, stays off as in sil-machine."""
    return [*(weight / unit for weight, unit in zip(weights, _UNITS, strict=True)), 0.0]


def _text(lines: Sequence[str]) -> DictionaryTextCorpus:
    rows = [TextRow("text", number, [line]) for number, line in enumerate(lines)]
    return DictionaryTextCorpus(MemoryText("text", rows))


def _parameters(folder: Path) -> ThotSmtParameters:
    tables, language_model = (str(folder / name / "model") for name in ("tm", "lm"))
    return ThotSmtParameters(tables, language_model, model_w=_OPTIONS)
