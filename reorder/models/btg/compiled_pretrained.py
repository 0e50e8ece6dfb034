"""The compiled scorer of a BTG network on a pretrained encoder."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.sentence import Sentence
from reorder.kernels import btg_forward, panels
from reorder.kernels.bert import CompiledBert
from reorder.kernels.mixing import MIX_SCALE, mixed_states
from reorder.models.btg.compiled import CompiledScorer, PackedHead
from reorder.models.btg.weights import BTGWeights
from reorder.models.compact import TRANSFORMER
from reorder.text.pretrained_vocabulary import PretrainedVocabulary
from reorder.text.windows import Windows


class CompiledPretrainedScorer(CompiledScorer):
    """The vocabulary's blueprint must be of a transformer that `bert.compiles`."""

    batch_words = 400, 400  # so that a short text has work for every thread

    def __init__(
        self,
        settings: Mapping[str, Any],
        vocabulary: PretrainedVocabulary,
        weights: BTGWeights,
        target: str | None,
        exact: bool,
    ) -> None:
        config, encoder = vocabulary.blueprint.config, weights.encoder
        transformer = {name.removeprefix(TRANSFORMER): encoder[name] for name in encoder}
        self._bert = CompiledBert(config, transformer, exact)
        self._depths = range(config["num_hidden_layers"] + 1)[-settings["encoder"]["mixed"] :]
        mix = MIX_SCALE * encoder["encoder.mix"].reshape(len(self._depths))
        shares, shape = np.exp(mix - mix.max()), (len(self._depths), self._bert.width)
        mean, deviation = (encoder[f"encoder.{n}"].reshape(shape) for n in ("mean", "deviation"))
        self._mixing = np.array(mean), 1 / deviation, shares / shares.sum()
        super().__init__(settings, vocabulary, weights, target, exact, self._bert.width)

    def _pack_first(self, matrix: ndarray) -> ndarray:
        return panels.for_any_inputs(self.exact)(matrix)

    def _ids(self, batch: list[Sentence]) -> Windows:
        return self.vocabulary.encode(batch)

    def _forward(self, ids: Windows, head: PackedHead, *search: ndarray) -> None:
        states = self._bert(np.array(ids.ids), np.array(ids.filled), self._depths)
        bags = np.array(ids.places), np.array([*ids.offsets, len(ids.places)])
        words = mixed_states(states.reshape(-1, *states.shape[2:]), *bags, *self._mixing)
        places = np.arange(len(words))
        btg_forward.run(None, words, self._first_inputs, self._lstm, *head, places, *search)
