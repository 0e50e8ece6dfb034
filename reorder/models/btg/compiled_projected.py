"""The compiled scorer of a BTG network on a transformer's input embeddings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.kernels import panels
from reorder.kernels.btg_forward import Words
from reorder.kernels.layers import linear
from reorder.kernels.mixing import sums_and_lasts
from reorder.models.btg.compiled import CompiledSubwordScorer, PackedHead
from reorder.models.btg.weights import BTGWeights
from reorder.models.compact import TRANSFORMER

_NO_BIAS = np.zeros(0, np.float32)


class CompiledProjectedScorer(CompiledSubwordScorer):
    """A scorer that projects each distinct word of a batch once, as `ProjectedEncoder` does."""

    def __init__(
        self,
        settings: Mapping[str, Any],
        vocabulary: Any,
        weights: BTGWeights,
        target: str | None,
        exact: bool,
        int8: bool = False,
    ) -> None:
        super().__init__(settings, vocabulary, weights, target, exact, int8)
        shape = self._norm.shape[1], 2 * self._embedding.shape[1]
        projection = weights.encoder["encoder.projection.weight"].reshape(shape)
        self._projection = panels.for_any_inputs(exact)(projection.T)

    def _table(self, encoder: Mapping[str, ndarray]) -> ndarray:
        """Not copied, so that a mapped file's unused rows stay out of memory."""
        return encoder[f"{TRANSFORMER}embeddings.word_embeddings.weight"]

    def _forward(self, ids: tuple[Words, ndarray], head: PackedHead, *search: ndarray) -> None:
        bags, places = ids
        pooled = sums_and_lasts(bags.embedding, bags.pieces, bags.offsets)
        vectors = linear(pooled, self._projection, _NO_BIAS)[:, : self._norm.shape[1]]
        rows = np.arange(len(bags.offsets))  # each word is now a bag of one row
        words = bags._replace(embedding=np.ascontiguousarray(vectors), pieces=rows, offsets=rows)
        super()._forward((words, places), head, *search)
