"""A trained `SubwordEncoder`'s weights, checked and packed for the kernels."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.runtime import panels
from reorder.runtime.forward import EncoderWeights

# Large, so that normalizing does not blow up the tiny embedding of a piece that was never trained.
NORM_EPSILON = 1e-2


class LSTMWeights(NamedTuple):
    """One direction's, halved as `kernels.lstm` wants them. Matrices are [inputs, gates]."""

    inputs: ndarray
    bias: ndarray
    recurrent: ndarray


def lstm_weights(
    weights: Mapping[str, ndarray], prefix: str, width: int, hidden: int
) -> LSTMWeights:
    """From those of an `nn.LSTM`. The reshaping is a check, because the kernels make none."""
    halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), hidden)
    return LSTMWeights(
        weights[f"{prefix}weight_ih_l0"].reshape(4 * hidden, width).T * halves,
        (weights[f"{prefix}bias_ih_l0"] + weights[f"{prefix}bias_hh_l0"]) * halves,
        weights[f"{prefix}weight_hh_l0"].reshape(4 * hidden, hidden).T * halves,
    )


def packed_encoder(
    weights: Mapping[str, ndarray], layers: int, pack: Callable[[ndarray], ndarray]
) -> EncoderWeights:
    """`weights` has the names of `SubwordEncoder.state_dict`.

    `pack` is for those whose inputs are an LSTM's states, and so lie from -1 to 1.
    """
    if f"layers.{layers}.rightward.bias_ih_l0" in weights:
        raise LookupError("the weights have more layers than the settings")
    embedding = weights["embedding.weight"]
    width, inputs, biases, recurrent = embedding.shape[1], [], [], []
    scale, shift = (weights[f"norm.{name}"].reshape(width) for name in ("weight", "bias"))
    for layer in range(layers):
        hidden = weights[f"layers.{layer}.rightward.weight_hh_l0"].shape[1]
        for side in ("rightward", "leftward"):
            own = lstm_weights(weights, f"layers.{layer}.{side}.", width, hidden)
            inputs.append(own.inputs)
            biases.append(own.bias)
            recurrent.append(pack(own.recurrent))
        width = 2 * hidden
    # With one layer, the kernels still want an array of that type.
    later = list(map(pack, inputs[2:])) or recurrent
    stacks = list(map(panels.pack, inputs[:2])), later, biases, recurrent
    return EncoderWeights(embedding, scale, shift, NORM_EPSILON, *map(panels.stacked, stacks))
