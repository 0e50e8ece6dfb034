"""A trained `SubwordEncoder` run on numpy alone, for a quick start."""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray

from reorder.encoders.vocabulary import SubwordBatch

# Large, so that normalizing does not blow up the tiny embedding of a piece that was never trained.
NORM_EPSILON = 1e-2


class LightSubwordEncoder:
    """`weights` has the names of `SubwordEncoder.state_dict`."""

    def __init__(self, weights: Mapping[str, ndarray], layers: int) -> None:
        self._weights = weights
        self._layers = [
            [_LSTM(weights, f"layers.{layer}.{side}") for side in ("rightward", "leftward")]
            for layer in range(layers)
        ]
        if f"layers.{layers}.rightward.bias_ih_l0" in weights:
            raise LookupError("the weights have more layers than the settings")

    def __call__(self, batch: SubwordBatch[ndarray]) -> ndarray:
        """[batch, longest + 2, width], with the start and end marks."""
        table = np.add.reduceat(self._weights["embedding.weight"][batch.pieces], batch.offsets)
        table -= table.mean(-1, keepdims=True)
        table /= np.sqrt(np.square(table).mean(-1, keepdims=True) + NORM_EPSILON)
        table = table * self._weights["norm.weight"] + self._weights["norm.bias"]
        rows = batch.words.T  # [steps, batch]: each word's row in `table`
        step, ends = np.arange(len(rows))[:, None], batch.lengths + 2
        mirror = np.where(step < ends, ends - 1 - step, step), np.arange(len(ends))
        for rightward, leftward in self._layers:
            both = [rightward(table, rows), leftward(table, rows[mirror])[mirror]]
            table = np.concatenate(both, axis=-1).reshape(rows.size, -1)
            rows = np.arange(rows.size).reshape(rows.shape)
        return table.reshape(*rows.shape, -1).swapaxes(0, 1)


class _LSTM:
    """One direction of one layer. A single tanh serves: sigmoid(x) = (1 + tanh(x / 2)) / 2."""

    def __init__(self, weights: Mapping[str, ndarray], name: str) -> None:
        inputs, recurrent = (weights[f"{name}.weight_{kind}_l0"] for kind in ("ih", "hh"))
        bias = weights[f"{name}.bias_ih_l0"] + weights[f"{name}.bias_hh_l0"]
        halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), len(bias) // 4)
        self._inputs, self._recurrent = (inputs.T * halves).copy(), (recurrent.T * halves).copy()
        self._bias, self._halves = bias * halves, halves

    def __call__(self, table: ndarray, rows: ndarray) -> ndarray:
        """The states [steps, batch, hidden] for the inputs `table[rows]`."""
        projected = table @ self._inputs
        projected += self._bias
        size = len(self._recurrent)
        states = np.empty((*rows.shape, size), np.float32)
        state, cell = np.zeros((2, *states.shape[1:]), np.float32)
        offsets = 1 - self._halves
        for step, chosen in enumerate(rows):
            gates = state @ self._recurrent
            gates += projected[chosen]
            np.tanh(gates, out=gates)
            gates *= self._halves
            gates += offsets
            admit, keep, new, emit = gates.reshape(-1, 4, size).swapaxes(0, 1)
            cell = keep * cell + admit * new
            state = np.multiply(emit, np.tanh(cell), out=states[step])
        return states
