"""The BTG model's network as compiled loops, without torch.

It computes what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.runtime import forward, panels
from reorder.runtime.compiled_encoder import packed_encoder
from reorder.text.subwords import SubwordBatch


class CompiledBTGNetwork:
    """`weights` has the names of `SpanNetwork.state_dict`. Settings that do not fit them fail.

    Unless it is `exact`, most products are of 16-bit whole numbers, on a processor that has those.
    A batch has its longest sentence first.
    """

    def __init__(
        self, settings: Mapping[str, Any], weights: Mapping[str, ndarray], exact: bool = True
    ) -> None:
        self.settings, self.weights, self.exact = settings, weights, exact
        self._pack = panels.pack_int16 if panels.HAS_INT16 and not exact else panels.pack
        own = {name.removeprefix("encoder."): value for name, value in weights.items()}
        self._encoder = packed_encoder(own, settings["encoder"]["layers"], self._pack)
        self._head = forward.HeadWeights(
            *self._layer("span_ends", 6),
            *self._layer("pair_ends", 1),
            weights["by_width"].reshape(settings["widths"] + 1, 7),
            settings["rank"],
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Packed weights suit one processor, so a copy packs its own."""
        return CompiledBTGNetwork, (self.settings, self.weights, self.exact)

    def __call__(self, batch: SubwordBatch[ndarray]) -> ndarray:
        """Tables [batch, 6, words + 1, words + 1]."""
        return self._run(batch, len(batch.lengths))[0]

    def best_orders(self, batch: SubwordBatch[ndarray]) -> ndarray:
        """[batch, words], without keeping the tables."""
        return self._run(batch, 0)[1][:, 0]

    def _run(self, batch: SubwordBatch[ndarray], kept: int) -> tuple[ndarray, ndarray]:
        if batch.pieces.max() >= len(self._encoder.embedding):
            raise IndexError("the vocabulary has more pieces than the embedding")
        rows = batch.words[np.arange(batch.words.shape[1]) < batch.lengths[:, None] + 2]
        starts, longest = np.append(0, (batch.lengths + 2).cumsum()), batch.lengths[0]
        tables = np.zeros((kept, 6, longest + 1, longest + 1))
        orders = np.tile(np.arange(longest, dtype=np.int64), (len(batch.lengths), 1, 1))
        words = rows, starts, batch.pieces, batch.offsets
        forward.run(self._encoder, self._head, *words, tables, orders)
        return tables, orders

    def _layer(self, name: str, tables: int) -> tuple[ndarray, ndarray]:
        """Each end takes half of the product's scale."""
        rank, width = self.settings["rank"], len(self._encoder.biases[-1]) // 2
        scale, size = np.float32(rank**-0.25), 2 * tables * rank
        matrix, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        if (*matrix.shape, *bias.shape) != (size, width, size):
            raise LookupError(f"{name} does not have the settings' rank")
        return self._pack(scale * matrix.T), scale * bias
