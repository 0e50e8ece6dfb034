"""A saved BTG model run by compiled loops, without torch.

It starts sooner and runs faster than torch does on a CPU, so `apply` uses it there. It computes
what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.encoders import kernels
from reorder.encoders.subword_light import LightSubwordEncoder
from reorder.encoders.vocabulary import VOCABULARY_FILE, Vocabulary
from reorder.models.base import DEFAULT_BEAM, Model
from reorder.models.batching import batch_by_length
from reorder.models.btg.beam import BeamBTGModel
from reorder.models.results import scored_orders, single_orders
from reorder.structs.chart import arrays
from reorder.structs.chart.constraints import btg_forbidden
from reorder.structs.chart.tables import fold_swaps, unfold_swaps

_BATCH_WORDS = 1000


class LightBTGModel(Model):
    """Gives the orders of `BTGModel`. It cannot be trained or saved."""

    system = "btg"
    light = constrainable = True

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
        self._rank, self.threads = settings["rank"], threads
        self._by_width = weights["by_width"].reshape(settings["widths"] + 1, 7)
        self._span_ends = self._layer(weights, "span_ends", 6)
        self._pair_ends = self._layer(weights, "pair_ends", 1)

    def with_beam(self, width: int | None = None) -> Model:
        return BeamBTGModel(self, self._tables, DEFAULT_BEAM).with_beam(width)

    def _layer(self, weights: Mapping[str, ndarray], name: str, tables: int) -> tuple[ndarray, ...]:
        """Each end takes half of the product's scale. Settings that do not fit fail here."""
        scale = np.float32(self._rank**-0.25)
        matrix, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
        if (*matrix.shape, *bias.shape) != (
            size := 2 * tables * self._rank,
            self._encoder.width,
            size,
        ):
            raise LookupError(f"{name} does not have the settings' rank")
        return kernels.pack(scale * matrix.T), scale * bias

    def _tables(self, sentences: list[Sentence]) -> ndarray:
        """The sentences come longest first."""
        vectors, starts = self._encoder(self._vocabulary.encode(sentences))
        half = vectors.shape[1] // 2
        posts = np.concatenate([vectors[:-1, :half], vectors[1:, half:]], axis=1)
        spans = kernels.linear(posts, *self._span_ends)
        pairs = kernels.linear(vectors, *self._pair_ends)
        size = len(sentences[0]) + 1
        tables = np.zeros((len(sentences), 6, size, size))
        kernels.btg_tables(spans, pairs, self._by_width, self._rank, starts, tables)
        if any(constraints := [sentence.constraints for sentence in sentences]):
            tables[btg_forbidden(constraints, size)] = -np.inf
        return tables

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        """Longest first, which the LSTM needs, and which lets the threads finish together."""
        batches = batch_by_length(indices, list(map(len, sentences)), _BATCH_WORDS)
        return [batch[::-1] for batch in reversed(batches)]

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return single_orders(batch, arrays.best_orders(self._tables(batch), list(map(len, batch))))

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        tables, lengths = self._tables(batch), list(map(len, batch))
        marginals, gains = np.zeros_like(tables), np.where(np.isneginf(tables), -np.inf, 0.0)
        arrays.sum_over_trees(tables, lengths, 1, marginals=marginals)
        fold_swaps(np, gains, 2 * unfold_swaps(np, marginals) - 1)
        return single_orders(batch, arrays.best_orders(gains, lengths))

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        chart = self._tables(batch), list(map(len, batch)), 1
        orders, scores = arrays.k_best(*chart, k)
        logprobs = np.minimum(scores - arrays.sum_over_trees(*chart)[:, None], 0.0)
        return scored_orders(batch, orders, logprobs)
