"""A bidirectional LSTM as compiled loops.

A place's rightward state is row 2 * place of a layer's states, and its leftward state the next row.
They are kept as operands, so each is quantized once for all the products that read it.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numpy import ndarray

from reorder.kernels.layers import COUNTING, ZEROS, clear, floats, operand_sizes
from reorder.kernels.panels import UNITS
from reorder.kernels.tiles import product, write_operands
from reorder.kernels.vectors import (
    INDEX,
    UNIT_FLOATS,
    Matrix,
    elementwise,
    larger,
    load,
    loop,
    smaller,
    store,
    vector_loop,
)
from reorder.structs.jit import inner_loop, kernel_part

# Terms of tanh's continued fraction, and where it is cut off: to within 1e-6, and to within 0.002,
# which is a tenth of what int8 loses.
_EXACT, _ROUGH = (12, 9.0), (5, 3.64)


class LayerWeights(NamedTuple):
    """The packed weights, by layer and direction. The first layer's inputs' are kept apart."""

    later_inputs: ndarray  # by the direction of the layer below, too
    biases: ndarray
    recurrent: ndarray


@kernel_part
def lstm_arrays(
    weights: LayerWeights, sentences: int, places: int
) -> tuple[ndarray, tuple[ndarray, ...]]:
    """The `states` and the `room` of `run_direction`, for sentences of up to so many places."""
    units, length = operand_sizes(weights.recurrent)
    states = np.empty((2, 2 * sentences * places + 1, length), weights.recurrent.dtype)
    clear(states[0, -1])
    gates, cells = floats(sentences, 4 * units), floats(sentences, units)
    return states, (gates, cells, floats(sentences, units), np.empty((3, sentences), np.int64))


@inner_loop
def run_direction(
    weights: LayerWeights,
    layer: int,
    side: int,
    unread: int,
    by_word: ndarray,
    words: ndarray,
    starts: ndarray,
    states: ndarray,
    room: tuple[ndarray, ...],
) -> None:
    """One direction of one layer, for up to `BLOCK` sentences: side 0 rightward, 1 leftward.

    Sentence b has the places from starts[b] to starts[b + 1], and sentences come longest first.
    In the first layer, place p's gates start as by_word[words[p]]. `states` has two layers, which
    take turns, and the first's last row is zeros. A sentence's last `unread` steps are left out.
    """
    gates, cells, outputs, indices = room
    rows, before, others = indices[0], indices[1], indices[2]
    live, own, below = len(starts) - 1, states[layer % 2], states[1 - layer % 2]
    for sentence in range(live):
        rows[sentence] = len(own) - 1
        clear(cells[sentence])
    for step in range(starts[1] - starts[0] - unread):
        while starts[live] - starts[live - 1] <= step + unread:
            live -= 1
        for sentence in range(live):
            place = starts[sentence + 1] - 1 - step if side else starts[sentence] + step
            before[sentence], rows[sentence] = rows[sentence], 2 * (place - starts[0]) + side
            others[sentence] = rows[sentence] - side if layer else words[place]
        recurrent = own, before[:live], weights.recurrent[layer, side]
        if layer:
            inputs, bias = weights.later_inputs[layer - 1, side], weights.biases[layer, side:]
            product((below, others[:live], inputs[0], bias, ZEROS, gates))
            product((below[1:], others[:live], inputs[1], gates, COUNTING, gates))
            if step:
                product((*recurrent, gates, COUNTING, gates))
        else:
            product((*recurrent, by_word, others, gates))
        advance((gates[:live], cells, outputs, own))
        write_operands((outputs, rows[:live], own))


@vector_loop
def advance(builder: Any, gates: Matrix, cells: Matrix, outputs: Matrix, operands: Matrix) -> None:
    """New cells and outputs for each row of `gates`, as exactly as the kind of `operands` needs.

    A single tanh serves all four gates, whose weights are halved to suit: sigmoid(x) is
    (1 + tanh(x / 2)) / 2. Two short loops overlap their steps better than one long one.
    """
    precision = _ROUGH if operands.dtype == numba.uint8 else _EXACT

    def tanh_of_gate(row: Any, unit: Any, index: int) -> Any:
        column = builder.add(unit, builder.mul(cells.width, INDEX(index)))
        return _tanh(builder, load(builder, gates.row(row), column, UNIT_FLOATS), *precision)

    def gate(row: Any, unit: Any, index: int) -> Any:
        half = UNIT_FLOATS([0.5] * UNITS)
        return elementwise(builder, "fmuladd", tanh_of_gate(row, unit, index), half, half)

    with loop(builder, 0, gates.height) as row:
        with loop(builder, 0, cells.width, UNITS) as unit:
            added = builder.fmul(gate(row, unit, 0), tanh_of_gate(row, unit, 2))
            old = load(builder, cells.row(row), unit, UNIT_FLOATS)
            new = elementwise(builder, "fmuladd", gate(row, unit, 1), old, added)
            store(builder, new, cells.row(row), unit)
        with loop(builder, 0, cells.width, UNITS) as unit:
            cell = _tanh(builder, load(builder, cells.row(row), unit, UNIT_FLOATS), *precision)
            store(builder, builder.fmul(gate(row, unit, 3), cell), outputs.row(row), unit)


def _tanh(builder: Any, x: Any, terms: int, limit: float) -> Any:
    """Lambert's tanh(x) = x / (1 + x² / (3 + x² / (5 + ...))), as two polynomials in x²."""
    above, below = np.zeros(1), np.ones(1)
    for odd in range(2 * terms - 1, 0, -2):
        above, below = below, np.polyadd(odd * below, np.append(above, 0.0))
    x = smaller(builder, x.type([limit] * UNITS), larger(builder, x.type([-limit] * UNITS), x))
    square, values = builder.fmul(x, x), []
    for polynomial in (above, below):
        factors = (np.trim_zeros(polynomial, "f") / below[-1]).tolist()
        value, *rest = (x.type([factor] * UNITS) for factor in factors)
        for term in rest:
            value = elementwise(builder, "fmuladd", value, square, term)
        values.append(value)
    return builder.fdiv(builder.fmul(x, values[0]), values[1])
