"""The BTG model's network as compiled loops, without torch.

It computes what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.runtime import kernels
from reorder.runtime.compiled_encoder import CompiledEncoder
from reorder.text.subwords import SubwordBatch


class CompiledBTGNetwork:
    """`weights` has the names of `SpanNetwork.state_dict`. Settings that do not fit them fail."""

    def __init__(self, settings: Mapping[str, Any], weights: Mapping[str, ndarray]) -> None:
        self.settings, self.weights, self._rank = settings, weights, settings["rank"]
        own = {name.removeprefix("encoder."): value for name, value in weights.items()}
        self._encoder = CompiledEncoder(own, settings["encoder"]["layers"])
        self._by_width = weights["by_width"].reshape(settings["widths"] + 1, 7)
        self._span_ends = self._layer("span_ends", 6)
        self._pair_ends = self._layer("pair_ends", 1)

    def __reduce__(self) -> tuple[Any, ...]:
        """Packed weights suit one processor, so a copy packs its own."""
        return CompiledBTGNetwork, (self.settings, self.weights)

    def __call__(self, batch: SubwordBatch[ndarray]) -> ndarray:
        """Tables [batch, 6, words + 1, words + 1], for sentences that come longest first."""
        vectors, starts = self._encoder(batch)
        half = vectors.shape[1] // 2
        posts = np.concatenate([vectors[:-1, :half], vectors[1:, half:]], axis=1)
        spans = kernels.linear(posts, *self._span_ends)
        pairs = kernels.linear(vectors, *self._pair_ends)
        size = batch.lengths[0] + 1
        tables = np.zeros((len(batch.lengths), 6, size, size))
        kernels.btg_tables(spans, pairs, self._by_width, self._rank, starts, tables)
        return tables

    def _layer(self, name: str, tables: int) -> tuple[ndarray, ...]:
        """Each end takes half of the product's scale."""
        scale, size = np.float32(self._rank**-0.25), 2 * tables * self._rank
        matrix, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        if (*matrix.shape, *bias.shape) != (size, self._encoder.width, size):
            raise LookupError(f"{name} does not have the settings' rank")
        return kernels.pack(scale * matrix.T), scale * bias
