"""Linear layers and word vectors, as compiled loops.

Every sum here is taken in one fixed order, so a sentence gets the same bits in any batch. A BLAS
does not promise that, and it packs the weights again for each of an LSTM's small products.
"""

import numba
import numpy as np
from numba.extending import overload
from numpy import ndarray

from reorder.kernels.int8_tiles import EXTRAS
from reorder.kernels.panels import GROUP, PANEL
from reorder.kernels.scalars import add_in_lanes
from reorder.kernels.tiles import large_product, product, write_operands
from reorder.structs.jit import inner_loop, kernel, kernel_part

BLOCK = 96  # rows that stay in the cache while all the panels pass
COUNTING, ZEROS = np.arange(BLOCK), np.zeros(BLOCK, np.int64)  # as the rows or bases of a product


def operand_sizes(panels: ndarray) -> tuple[int, int]:
    """For packed weights: their inputs with any padding, and the length of a row of operands."""
    raise NotImplementedError("only a kernel can call this")


@overload(operand_sizes)
def _sizes_by_type(panels):  # type: ignore[no-untyped-def]
    def one_group(panels):  # type: ignore[no-untyped-def]
        return 4 * (panels.shape[-2] - 1), 4 * (panels.shape[-2] - 1 + EXTRAS)

    def groups(panels):  # type: ignore[no-untyped-def]
        inputs = 4 * (panels.shape[-2] - 1)
        return inputs, inputs // 4 + inputs // GROUP * EXTRAS

    def int16(panels):  # type: ignore[no-untyped-def]
        return 2 * (panels.shape[-2] - 1), panels.shape[-2] - 1

    by_type = {numba.uint8: one_group, numba.uint32: groups, numba.int32: int16}
    return by_type.get(panels.dtype, lambda panels: (panels.shape[-2], panels.shape[-2]))


@kernel_part
def floats(rows: int, columns: int) -> ndarray:
    """A new matrix of float32. Each other way to make one would be compiled too."""
    return np.empty((1, rows, columns), np.float32)[0]


@inner_loop
def clear(row: ndarray) -> None:
    """Set a row to zeros."""
    for index in range(len(row)):
        row[index] = 0


@inner_loop
def copy(source: ndarray, target: ndarray) -> None:
    """Copy as much of a row as fits into another. A slice assignment is far slower to compile."""
    for index in range(min(len(source), len(target))):
        target[index] = source[index]


@kernel
def linear(left: ndarray, panels: ndarray, bias: ndarray) -> ndarray:
    """left @ weights + bias, with the panels' spare columns. `left` may have such columns too."""
    inputs, length = operand_sizes(panels)
    out = np.empty((len(left), len(panels) * PANEL), np.float32)
    base, padded = np.zeros((1, out.shape[1]), np.float32), np.zeros((BLOCK, inputs), np.float32)
    operands = np.empty((BLOCK, length), panels.dtype)
    copy(bias, base[0])
    for first in range(0, len(left), BLOCK):
        rows = COUNTING[: len(left) - first]
        if left.shape[1] == inputs:
            write_operands((left[first:], rows, operands))
        else:
            for row in rows:
                copy(left[first + row], padded[row])
            write_operands((padded, rows, operands))
        large_product((operands, rows, panels, base, ZEROS, out[first:]))
    return out


@inner_loop
def add_product(left: ndarray, panels: ndarray, out: ndarray) -> None:
    """out += left @ weights, in float32. `out` has whole panels, and `left` all the inputs."""
    for first in range(0, len(left), BLOCK):
        rows = COUNTING[: len(left) - first]
        product((left[first:], rows, panels, out[first:], rows, out[first:]))


@inner_loop
def word_vector(
    embedding: ndarray, pieces: ndarray, norm: ndarray, epsilon: float, out: ndarray
) -> None:
    """The layer norm of a word's summed pieces, into zeros. `norm` has scales and shifts."""
    size, total, squares = embedding.shape[1], np.float32(0), np.float32(0)
    for piece in pieces:
        for unit in range(size):
            out[unit] += embedding[piece, unit]
    for unit in range(size):
        total = add_in_lanes(total, out[unit])
    for unit in range(size):
        out[unit] -= total / np.float32(size)
        squares = add_in_lanes(squares, out[unit] * out[unit])
    factor = np.float32(1 / np.sqrt(squares / np.float32(size) + epsilon))
    for unit in range(size):
        out[unit] = out[unit] * factor * norm[0, unit] + norm[1, unit]
