"""A trained `SubwordEncoder` run without torch."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.runtime import kernels
from reorder.text.subwords import SubwordBatch

# Large, so that normalizing does not blow up the tiny embedding of a piece that was never trained.
NORM_EPSILON = 1e-2


class CompiledEncoder:
    """`weights` has the names of `SubwordEncoder.state_dict`."""

    def __init__(self, weights: Mapping[str, ndarray], layers: int) -> None:
        self._weights = weights
        self._layers = []
        self.width = weights["embedding.weight"].shape[1]
        for layer in range(layers):
            sides = [f"layers.{layer}.{side}" for side in ("rightward", "leftward")]
            hidden = weights[f"{sides[0]}.weight_hh_l0"].shape[1]
            self._layers.append([_direction(weights, side, self.width, hidden) for side in sides])
            self.width = 2 * hidden
        if f"layers.{layers}.rightward.bias_ih_l0" in weights:
            raise LookupError("the weights have more layers than the settings")

    def __call__(self, batch: SubwordBatch[ndarray]) -> tuple[ndarray, ndarray]:
        """Vectors [places, width] with no padding, and where each sentence's start mark is in them.

        The batch has its longest sentence first. The first layer's inputs are worked out once for
        each distinct word.
        """
        table = np.add.reduceat(self._weights["embedding.weight"][batch.pieces], batch.offsets)
        table -= table.mean(-1, keepdims=True)
        table /= np.sqrt(np.square(table).mean(-1, keepdims=True) + NORM_EPSILON)
        table = table * self._weights["norm.weight"] + self._weights["norm.bias"]
        rows = batch.words[np.arange(batch.words.shape[1]) < batch.lengths[:, None] + 2]
        starts = np.append(0, (batch.lengths + 2).cumsum())
        for layer in self._layers:
            out = np.empty((len(rows), 2 * layer[0].recurrent.shape[1]), np.float32)
            for side, (inputs, bias, recurrent) in enumerate(layer):
                gates = kernels.linear(table, inputs, bias)
                kernels.lstm(gates, rows, recurrent, starts, side, out)
            table, rows = out, np.arange(len(rows))
        return table, starts


class _Direction(NamedTuple):
    inputs: ndarray
    bias: ndarray
    recurrent: ndarray


def _direction(weights: Mapping[str, ndarray], name: str, width: int, hidden: int) -> _Direction:
    """The reshaping is a check, because the kernels make none."""
    inputs = weights[f"{name}.weight_ih_l0"].reshape(4 * hidden, width)
    recurrent = weights[f"{name}.weight_hh_l0"].reshape(4 * hidden, hidden)
    bias = weights[f"{name}.bias_ih_l0"] + weights[f"{name}.bias_hh_l0"]
    halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), hidden)
    return _Direction(
        kernels.pack(inputs.T * halves), bias * halves, kernels.pack(recurrent.T * halves)
    )
