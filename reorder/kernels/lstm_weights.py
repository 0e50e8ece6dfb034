"""A trained encoder's weights, checked and packed for the kernels."""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np
from numpy import ndarray

from reorder.kernels import panels
from reorder.kernels.lstm import LayerWeights

# Large, so that normalizing does not blow up the tiny embedding of a piece that was never trained.
NORM_EPSILON = 1e-2

Pack = Callable[[ndarray], ndarray]


def packed_layers(
    weights: Mapping[str, ndarray], width: int, layers: int, pack_first: Pack, pack: Pack
) -> tuple[ndarray, LayerWeights]:
    """Pack the LSTM's weights: its first layer's input weights, and the rest.

    `pack` is for those whose inputs are an LSTM's states, and so lie from -1 to 1.
    """
    if f"encoder.layers.{layers}.rightward.bias_ih_l0" in weights:
        raise LookupError("the weights have more layers than the settings")
    units, inputs, biases, recurrent = units_of(weights), [], [], []
    halved = np.array([0.5, 0.5, 1, 0.5], np.float32)[:, None, None]  # see `lstm.advance`

    def by_gate(matrix: ndarray, columns: int) -> ndarray:
        """[columns, gates], with units that stay at 0 to fill up.

        The reshaping is a check, because the kernels make none.
        """
        spare = (0, 0), (0, -units % panels.UNITS), (0, 0)
        return np.pad(matrix.reshape(4, units, columns) * halved, spare).reshape(-1, columns).T

    for layer, side in product(range(layers), ("rightward", "leftward")):
        names = "weight_ih", "weight_hh", "bias_ih", "bias_hh"
        outer, inner, *bias = (weights[f"encoder.layers.{layer}.{side}.{n}_l0"] for n in names)
        inputs.append(by_gate(outer, 2 * units if layer else width))
        recurrent.append(pack(by_gate(inner, units)))
        biases.append(by_gate(bias[0] + bias[1], 1)[0])
    # With one layer, the kernels still want an array of that type.
    later = [packed_halves(matrix, pack) for matrix in inputs[2:]] or [recurrent[0][None]] * 2
    by_side = map(panels.stacked, (later, biases, recurrent))
    first = panels.stacked(list(map(pack_first, inputs[:2])))
    return first, LayerWeights(*(array.reshape(-1, 2, *array.shape[1:]) for array in by_side))


def units_of(weights: Mapping[str, ndarray]) -> int:
    """The size of the LSTM's state in one direction."""
    return int(weights["encoder.layers.0.rightward.weight_hh_l0"].shape[1])


def packed_halves(matrix: ndarray, pack: Pack) -> ndarray:
    """Pack the weights [inputs, outputs] of each half of the inputs."""
    return panels.stacked(list(map(pack, np.split(matrix, 2))))
