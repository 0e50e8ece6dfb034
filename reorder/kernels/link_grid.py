"""The link network's residual blocks as compiled loops, over one pair's grid of word pairs."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.kernels.layers import add_product, copy
from reorder.structs.jit import inner_loop, kernel


class BlockWeights(NamedTuple):
    """One block's weights, packed in float32. Its channels fill whole panels."""

    cell: ndarray
    row: ndarray
    column: ndarray
    bias: ndarray  # of those three together
    neighbours: ndarray  # for each of the nine cells, in reading order
    neighbours_bias: ndarray


@kernel
def run_block(cells: ndarray, weights: BlockWeights) -> None:
    """Add a block's output to `cells` [source words, target words, channels]."""
    height, width, channels = cells.shape
    tops = np.empty((height + width, channels), np.float32)  # of each row, and then each column
    for i in range(height):
        copy(cells[i, 0], tops[i])
    for j in range(width):
        copy(cells[0, j], tops[height + j])
    for i, j in np.ndindex(height, width):
        _raise_to(cells[i, j], tops[i])
        _raise_to(cells[i, j], tops[height + j])
    rivals = np.zeros((height + width, channels), np.float32)
    add_product(tops[:height], weights.row, rivals[:height])
    add_product(tops[height:], weights.column, rivals[height:])
    hidden = np.zeros((height + 2, width + 2, channels), np.float32)  # with a border of zeros
    for i in range(height):
        inner = hidden[i + 1, 1 : width + 1]
        add_product(cells[i], weights.cell, inner)
        for j in range(width):
            own, cell = inner[j], cells[i, j]
            for unit in range(channels):
                total = own[unit] + rivals[i, unit] + rivals[height + j, unit] + weights.bias[unit]
                own[unit] = max(total, np.float32(0))
                cell[unit] += weights.neighbours_bias[unit]
    for i in range(height):
        for index in range(9):
            shifted = hidden[i + index // 3, index % 3 : index % 3 + width]
            add_product(shifted, weights.neighbours[index], cells[i])


@inner_loop
def _raise_to(cell: ndarray, top: ndarray) -> None:
    for unit in range(len(cell)):
        top[unit] = max(top[unit], cell[unit])
