"""From a transformer's subword states, or from its embeddings, to word vectors."""

import numpy as np
from numpy import ndarray

from reorder.kernels import layers
from reorder.kernels.scalars import add_in_lanes
from reorder.structs.jit import kernel

STATE_LIMIT = 8.0  # in standard deviations from the mean
MIX_SCALE = 10.0  # lets the layers' shares keep pace with the LSTM's weights in training


@kernel
def mixed_states(
    states: ndarray, places: ndarray, ends: ndarray, mean: ndarray, factor: ndarray, shares: ndarray
) -> ndarray:
    """For each bag, the mean of its places' states, standardized and mixed over the layers."""
    out, limit = np.zeros((len(ends) - 1, mean.shape[1]), np.float32), np.float32(STATE_LIMIT)
    total = np.empty(mean.shape[1], np.float32)
    for bag in range(len(out)):
        count = np.float32(ends[bag + 1] - ends[bag])
        for layer in range(len(shares)):
            layers.copy(states[places[ends[bag]], layer], total)
            for place in range(ends[bag] + 1, ends[bag + 1]):
                for unit in range(len(total)):
                    total[unit] += states[places[place], layer, unit]
            for unit in range(len(total)):
                standard = (total[unit] / count - mean[layer, unit]) * factor[layer, unit]
                out[bag, unit] += shares[layer] * min(max(standard, -limit), limit)
    return out


@kernel
def sums_and_lasts(table: ndarray, pieces: ndarray, ends: ndarray) -> ndarray:
    """For each bag, the sum of its pieces' rows beside its last piece's. Each has the length 1."""
    width = table.shape[1]
    out = np.zeros((len(ends) - 1, 2 * width), np.float32)
    for bag in range(len(out)):
        total, last = out[bag, :width], out[bag, width:]
        for piece in pieces[ends[bag] : ends[bag + 1]]:
            row, squares = table[piece], np.float32(0)
            for unit in range(width):
                squares = add_in_lanes(squares, row[unit] * row[unit])
            factor = np.float32(1 / max(np.sqrt(squares), 1e-12))
            for unit in range(width):
                last[unit] = factor * row[unit]
            for unit in range(width):
                total[unit] += last[unit]
    return out
