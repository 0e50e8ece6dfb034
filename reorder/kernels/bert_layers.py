"""What a BERT needs beside `layers.linear`. Every sum has one order, whatever the batch."""

from math import factorial

import numpy as np
from numpy import ndarray

from reorder.kernels.layers import add_product, copy
from reorder.kernels.panels import PANEL, UNITS
from reorder.kernels.scalars import add_in_lanes, multiply_add
from reorder.structs.jit import inner_loop, kernel, kernel_part

# erf(x) = 1 - p(x) ** -16 to within 3e-7: formula 7.1.28 of Abramowitz and Stegun.
_ERF = (0.0000430638, 0.0002765672, 0.0001520143, 0.0092705272, 0.0422820123, 0.0705230784, 1.0)
_EXP = tuple(1 / factorial(power) for power in range(8, -1, -1))
_LANES = np.uint64(PANEL)


@inner_loop
def _power_of_polynomial(x: float, terms: tuple[float, ...]) -> float:
    """The sixteenth power of a polynomial in x. Its `terms` start with the highest."""
    value = np.float32(terms[0])
    for term in terms[1:]:
        value = multiply_add(value, x, term)
    for _ in range(4):
        value *= value
    return value  # type: ignore[return-value]


@kernel
def gelu(rows: ndarray) -> None:
    """Apply GELU in place."""
    gelu_row(rows.reshape(-1))


@inner_loop
def gelu_row(values: ndarray) -> None:
    """`gelu` for one row."""
    for index in range(len(values)):
        x = values[index]
        tail = np.float32(0.5) / _power_of_polynomial(abs(x) * np.float32(0.5**0.5), _ERF)
        values[index] = max(x, np.float32(0)) - abs(x) * tail


@kernel
def add_and_norm(rows: ndarray, added: ndarray, norm: ndarray, epsilon: float) -> ndarray:
    """The layer norm of the sum. `norm` has the scales and the shifts."""
    out, size = np.empty((len(rows), norm.shape[1]), np.float32), np.float32(norm.shape[1])
    for row in range(len(out)):
        summed, total, squares = out[row], np.float32(0), np.float32(0)
        for unit in range(len(summed)):
            summed[unit] = rows[row, unit] + added[row, unit]
            total = add_in_lanes(total, summed[unit])
        for unit in range(len(summed)):
            summed[unit] -= total / size
            squares = add_in_lanes(squares, summed[unit] * summed[unit])
        factor = np.float32(1 / np.sqrt(squares / size + epsilon))
        for unit in range(len(summed)):
            summed[unit] = summed[unit] * factor * norm[0, unit] + norm[1, unit]
    return out


@kernel_part
def _softmax(scores: ndarray, count: int) -> None:
    """Softmax in place over the first `count` columns.

    What is 16 below the highest gets nothing.
    """
    for row in range(len(scores)):
        highest = scores[row, 0]
        for column in range(np.uint64(count)):
            highest = max(highest, scores[row, column])
        for column in range(scores.shape[1]):
            scores[row, column] -= highest
    values, least = scores.reshape(-1), np.float32(-16)
    for index in range(len(values)):
        share = _power_of_polynomial(values[index] * np.float32(1 / 16), _EXP)
        values[index] = np.float32(0) if values[index] < least else share
    for row in range(len(scores)):
        total = np.float32(0)
        for column in range(np.uint64(count)):
            total = add_in_lanes(total, scores[row, column])
        for column in range(scores.shape[1]):
            scores[row, column] *= np.float32(1) / total


@kernel
def attention(rows: ndarray, starts: ndarray, heads: int, size: int) -> ndarray:
    """A row has its queries, keys and values, each as `heads` runs of `size` numbers.

    Window w has the rows from starts[w] to starts[w + 1].
    """
    width, scale = heads * size, np.float32(size**-0.5)
    out = np.empty((len(rows), width), np.float32)
    for window in range(len(starts) - 1):
        first, count = starts[window], starts[window + 1] - starts[window]
        queries = np.zeros((count, size + -size % UNITS), np.float32)
        keys = np.zeros(((count + PANEL - 1) // PANEL, queries.shape[1], PANEL), np.float32)
        values = np.zeros(((size + PANEL - 1) // PANEL, count + -count % UNITS, PANEL), np.float32)
        for head in range(heads):
            for row in range(np.uint64(count)):
                query = rows[first + np.int64(row), head * size :]
                key, value = query[width:], query[2 * width :]
                for unit in range(size):
                    queries[row, unit] = query[unit] * scale
                for unit in range(size):
                    keys[row // _LANES, unit, row % _LANES] = key[unit]
                for panel in range(len(values)):
                    copy(value[panel * PANEL : size], values[panel, row])
            scores = np.zeros((count, len(keys) * PANEL), np.float32)
            add_product(queries, keys, scores)
            _softmax(scores, count)
            mixed = np.zeros((count, len(values) * PANEL), np.float32)
            add_product(scores, values, mixed)
            for row in range(count):
                copy(mixed[row, :size], out[first + row, head * size :])
    return out
