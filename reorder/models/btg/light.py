"""A saved BTG model run on numpy alone.

Importing torch takes longer than reordering a thousand sentences, so the command line starts with
this. It computes what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders.subword_light import LightSubwordEncoder
from reorder.encoders.vocabulary import VOCABULARY_FILE, Vocabulary
from reorder.models.base import Model
from reorder.models.results import scored_orders, single_orders
from reorder.structs.chart import arrays
from reorder.structs.chart.tables import fold_swaps, unfold_swaps


class LightBTGModel(Model):
    """Gives the orders of `BTGModel`. It cannot be trained or saved."""

    system = "btg"
    light = True

    def __init__(
        self,
        settings: Mapping[str, Any],
        files: Mapping[str, bytes],
        weights: Mapping[str, ndarray],
        threads: int,
    ) -> None:
        self._vocabulary = Vocabulary(files[VOCABULARY_FILE])
        own = {name.removeprefix("encoder."): value for name, value in weights.items()}
        self._encoder = LightSubwordEncoder(own, settings["encoder"]["layers"])
        self._weights, self._threads = weights, threads
        self._rank = settings["rank"]
        self._tables([Sentence(("", ""))])  # settings that do not fit the weights fail here

    def _tables(self, sentences: list[Sentence]) -> ndarray:
        vectors = self._encoder(self._vocabulary.encode(sentences))
        left_context, right_context = np.split(vectors, 2, axis=-1)
        posts = np.concatenate([left_context[:, :-1], right_context[:, 1:]], axis=-1)
        place, by_width = np.arange(posts.shape[1]), self._weights["by_width"]
        by_width = by_width.T[:, (place - place[:, None]).clip(0, len(by_width) - 1)]
        spans = self._products("span_ends", posts) + by_width[:-1]
        swaps = self._products("pair_ends", vectors[:, 1:-1])[:, 0] + by_width[-1, 1:, 1:]
        tables = spans.astype(np.float64, order="C")
        fold_swaps(np, tables, swaps.astype(np.float64))
        return tables

    def _products(self, layer: str, vectors: ndarray) -> ndarray:
        ends = vectors.reshape(-1, vectors.shape[-1]) @ self._weights[f"{layer}.weight"].T
        ends += self._weights[f"{layer}.bias"]
        first, last = ends.reshape(*vectors.shape[:2], 2, -1, self._rank).transpose(2, 0, 3, 1, 4)
        return first @ last.swapaxes(-1, -2) / self._rank**0.5

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return self._viterbi(batch, self._tables(batch))

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        tables = self._tables(batch)
        marginals, gains = np.zeros_like(tables), np.zeros_like(tables)
        arrays.sum_over_trees(tables, list(map(len, batch)), self._threads, marginals=marginals)
        fold_swaps(np, gains, 2 * unfold_swaps(np, marginals) - 1)
        return self._viterbi(batch, gains)

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        chart = self._tables(batch), list(map(len, batch)), self._threads
        orders, scores = arrays.k_best(*chart, k)
        logprobs = np.minimum(scores - arrays.sum_over_trees(*chart)[:, None], 0.0)
        return scored_orders(batch, orders, logprobs)

    def _viterbi(self, batch: list[Sentence], tables: ndarray) -> list[Reordering]:
        orders, _ = arrays.k_best(tables, list(map(len, batch)), self._threads, 1)
        return single_orders(batch, orders[:, 0])
