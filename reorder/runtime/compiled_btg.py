"""The BTG model's network as compiled loops, without torch.

It computes what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.runtime import forward, panels
from reorder.runtime.compiled_encoder import packed_layers, packed_words
from reorder.text.subwords import SubwordBatch


class CompiledNetwork(ABC):
    """`weights` has the names of `SpanNetwork.state_dict`. Settings that do not fit them fail.

    Unless it is `exact`, most products are of whole numbers, on a processor that has those.
    A batch has its longest sentence first, and `width` is that of a word's vector.
    """

    batch_words = 2500

    def __init__(
        self, settings: Mapping[str, Any], weights: Mapping[str, ndarray], exact: bool, width: int
    ) -> None:
        self.settings, self.weights, self.exact = settings, weights, exact
        self._pack = panels.pack_int16 if panels.HAS_INT16 and not exact else panels.pack
        self._first_inputs, self._layers = packed_layers(
            weights, width, settings["encoder"]["layers"], self._pack_first, self._pack
        )
        self._head = forward.HeadWeights(
            *self._ends("span_ends", 6),
            *self._ends("pair_ends", 1),
            np.array(weights["by_width"].reshape(settings["widths"] + 1, 7)),
            settings["rank"],
        )

    def __call__(self, batch: Any) -> ndarray:
        """Tables [batch, 6, words + 1, words + 1]."""
        fill, tables, _ = self._prepared(batch, len(batch.lengths))
        fill()
        return tables

    def search(self, batch: Any) -> tuple[Callable[[], None], ndarray]:
        """A call, and the best orders [batch, words] that it fills in without keeping the tables.

        The call is apart so that another thread can make it alone. Each small step of numpy's
        gives up the interpreter lock, and would make that thread wait for it again.
        """
        fill, _, orders = self._prepared(batch, 0)
        return fill, orders[:, 0]

    @abstractmethod
    def _forward(self, batch: Any, starts: ndarray) -> Callable[[ndarray, ndarray], None]:
        """`forward.run`, with only the tables and the orders left to give."""

    def _pack_first(self, weights: ndarray) -> ndarray:
        """Of the LSTM's first layer, whose inputs may be of any size."""
        return panels.pack(weights)

    def _prepared(self, batch: Any, kept: int) -> tuple[Callable[[], None], ndarray, ndarray]:
        starts, longest = np.append(0, np.add(batch.lengths, 2).cumsum()), batch.lengths[0]
        tables = np.zeros((kept, 6, longest + 1, longest + 1))
        orders = np.tile(np.arange(longest, dtype=np.int64), (len(batch.lengths), 1, 1))
        return partial(self._forward(batch, starts), tables, orders), tables, orders

    def _ends(self, name: str, tables: int) -> tuple[ndarray, ndarray]:
        """Each end takes half of the product's scale."""
        rank, width = self.settings["rank"], len(self._layers.biases[-1]) // 2
        scale, size = np.float32(rank**-0.25), 2 * tables * rank
        matrix, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        if (*matrix.shape, *bias.shape) != (size, width, size):
            raise LookupError(f"{name} does not have the settings' rank")
        return self._pack(scale * matrix.T), scale * bias


class CompiledBTGNetwork(CompiledNetwork):
    """With the subword encoder."""

    def __init__(
        self, settings: Mapping[str, Any], weights: Mapping[str, ndarray], exact: bool = True
    ) -> None:
        self._words = packed_words(weights)
        super().__init__(settings, weights, exact, len(self._words.scale))

    def __reduce__(self) -> tuple[Any, ...]:
        """Packed weights suit one processor, so a copy packs its own."""
        return CompiledBTGNetwork, (self.settings, self.weights, self.exact)

    def _forward(
        self, batch: SubwordBatch[ndarray], starts: ndarray
    ) -> Callable[[ndarray, ndarray], None]:
        if batch.pieces.max() >= len(self._words.embedding):
            raise IndexError("the vocabulary has more pieces than the embedding")
        rows = batch.words[np.arange(batch.words.shape[1]) < batch.lengths[:, None] + 2]
        network = self._words, self._first_inputs, self._layers, self._head
        return partial(forward.run, *network, rows, starts, batch.pieces, batch.offsets)
