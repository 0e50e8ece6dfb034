"""The subword network's forward pass as compiled loops, without torch.

Every sum here is taken in one fixed order, so a sentence gets the same bits in any batch. A BLAS
does not promise that, and it packs the weights again for each of an LSTM's small products.
"""

from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy import ndarray

from reorder.structs.jit import kernel


def _has_avx512() -> bool:
    try:
        return bool(llvmlite.binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every platform
        return False


# Columns of weights that one tile covers: two of the processor's vectors, or four on ARM.
PANEL = 32 if _has_avx512() else 16
_BLOCK = 96  # rows that stay in the cache while all the panels pass


def pack(weights: ndarray) -> ndarray:
    """[inputs, outputs] as [panels, inputs, PANEL], with zeros to fill the last panel."""
    filled = np.pad(weights, ((0, 0), (0, -weights.shape[1] % PANEL)))
    return np.ascontiguousarray(filled.reshape(len(weights), -1, PANEL).swapaxes(0, 1), np.float32)


def _tile(height: int) -> Any:
    """out[row : row + height, one panel] += left[row : row + height] @ panel, in registers.

    numba's vectorizer will not keep sums in registers, so this is written in LLVM's own vectors,
    which it maps to whatever the processor has.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        left, panels, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        row, panel = arguments[3:]
        vector, number = ir.VectorType(ir.FloatType(), PANEL), row.type
        name, kind = f"llvm.fmuladd.v{PANEL}f32", ir.FunctionType(vector, [vector] * 3)
        multiply_add = cgutils.get_or_insert_function(builder.module, kind, name)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), PANEL), None)

        def address(array: Any, index: Any) -> Any:
            return builder.gep(
                array.data, [builder.mul(index, builder.extract_value(array.shape, 1))]
            )

        def as_vector(start: Any, index: Any) -> Any:
            return builder.gep(builder.bitcast(start, vector.as_pointer()), [index])

        rows = [builder.add(row, number(offset)) for offset in range(height)]
        sources = [address(left, index) for index in rows]
        targets = [as_vector(address(out, index), panel) for index in rows]
        sums = [
            cgutils.alloca_once_value(builder, builder.load(target, align=4)) for target in targets
        ]
        inputs = builder.extract_value(panels.shape, 1)
        with cgutils.for_range(builder, inputs) as loop:
            index = builder.add(builder.mul(panel, inputs), loop.index)
            weights = builder.load(as_vector(panels.data, index), align=4)
            for source, total in zip(sources, sums, strict=True):
                value = builder.load(builder.gep(source, [loop.index]))
                spread = builder.insert_element(vector(None), value, ir.IntType(32)(0))
                spread = builder.shuffle_vector(spread, spread, first_lane)
                terms = [spread, weights, builder.load(total)]
                builder.store(builder.call(multiply_add, terms), total)
        for total, target in zip(sums, targets, strict=True):
            builder.store(builder.load(total), target, align=4)

    def typing(context: Any, left: Any, panels: Any, out: Any, row: Any, panel: Any) -> Any:
        if all(
            array.layout == "C" and array.dtype == numba.float32 for array in (left, panels, out)
        ):
            return numba.void(left, panels, out, numba.intp, numba.intp), generate
        return None

    return intrinsic(typing)


_six_rows, _two_rows, _one_row = _tile(6), _tile(2), _tile(1)


@kernel
def add_product(left: ndarray, panels: ndarray, out: ndarray) -> None:
    """out += left @ weights, for weights from `pack`. `out` has whole panels of columns."""
    for first in range(0, len(left), _BLOCK):
        end = min(first + _BLOCK, len(left))
        for panel in range(len(panels)):
            row = first
            while row + 6 <= end:
                _six_rows(left, panels, out, row, panel)
                row += 6
            while row + 2 <= end:
                _two_rows(left, panels, out, row, panel)
                row += 2
            if row < end:
                _one_row(left, panels, out, row, panel)


@kernel
def _copy(source: ndarray, target: ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def linear(left: ndarray, panels: ndarray, bias: ndarray) -> ndarray:
    """left @ weights + bias, with the panels' spare columns."""
    out = np.zeros((len(left), len(panels) * PANEL), np.float32)
    for row in range(len(left)):
        _copy(bias, out[row])
    add_product(left, panels, out)
    return out


@kernel
def tanh(values: ndarray) -> None:
    """In place, to within 1e-6: Lambert's continued fraction, cut after twelve terms."""
    for index in range(len(values)):
        x = min(max(values[index], np.float32(-9)), np.float32(9))
        square = x * x
        above, below = np.float32(_ABOVE[0]), np.float32(_BELOW[0])
        for term in _ABOVE[1:]:
            above = above * square + np.float32(term)
        for term in _BELOW[1:]:
            below = below * square + np.float32(term)
        values[index] = x * above / below


def _lambert(terms: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """tanh(x) / x = 1 / (1 + x² / (3 + x² / (5 + ...))), as two polynomials in x²."""
    above, below = np.zeros(1), np.ones(1)
    for odd in range(2 * terms - 1, 0, -2):
        above, below = below, np.polyadd(odd * below, np.append(above, 0.0))
    above, below = np.trim_zeros(above, "f"), np.trim_zeros(below, "f")
    return tuple((above / below[-1]).tolist()), tuple((below / below[-1]).tolist())


_ABOVE, _BELOW = _lambert(12)


@kernel
def _update_cell(
    input_gate: ndarray, forget_gate: ndarray, candidate: ndarray, cell: ndarray, state: ndarray
) -> None:
    half = np.float32(0.5)
    for unit in range(len(cell)):
        kept = (half * forget_gate[unit] + half) * cell[unit]
        cell[unit] = state[unit] = kept + (half * input_gate[unit] + half) * candidate[unit]


@kernel
def _update_state(output_gate: ndarray, state: ndarray, out: ndarray) -> None:
    half = np.float32(0.5)
    for unit in range(len(state)):
        out[unit] = state[unit] = (half * output_gate[unit] + half) * state[unit]


@kernel
def lstm(
    inputs: ndarray, rows: ndarray, recurrent: ndarray, starts: ndarray, side: int, out: ndarray
) -> None:
    """One direction of one layer, into half of `out`'s columns: side 0 rightward, 1 leftward.

    Sentence b has the places from starts[b] to starts[b + 1], and sentences come longest first.
    Place p's gates start as inputs[rows[p]]. A single tanh serves all four, for weights that are
    halved to suit: sigmoid(x) = (1 + tanh(x / 2)) / 2.
    """
    live, size = len(starts) - 1, recurrent.shape[1]
    states, cells = np.zeros((live, size), np.float32), np.zeros((live, size), np.float32)
    gates, places = np.empty((live, inputs.shape[1]), np.float32), np.empty(live, np.int64)
    for step in range(starts[1] - starts[0]):
        while starts[live] - starts[live - 1] <= step:
            live -= 1
        for sentence in range(live):
            places[sentence] = starts[sentence + 1] - 1 - step if side else starts[sentence] + step
            _copy(inputs[rows[places[sentence]]], gates[sentence])
        if step:
            add_product(states[:live], recurrent, gates)
        for sentence in range(live):
            own, state = gates[sentence], states[sentence]
            tanh(own)
            _update_cell(own, own[size:], own[2 * size :], cells[sentence], state)
            tanh(state)
            _update_state(own[3 * size :], state, out[places[sentence], side * size :])


@kernel
def _products(ends: ndarray, first: int, last: int, rank: int) -> ndarray:
    """[i, j]: the product of `rank` columns of row i from `first`, and of row j from `last`."""
    left = np.empty((len(ends), rank), np.float32)
    panels = np.zeros(((len(ends) + PANEL - 1) // PANEL, rank, PANEL), np.float32)
    for row in range(len(ends)):
        for index in range(rank):
            left[row, index] = ends[row, first + index]
            panels[row // PANEL, index, row % PANEL] = ends[row, last + index]
    out = np.zeros((len(ends), len(panels) * PANEL), np.float32)
    add_product(left, panels, out)
    return out


@kernel
def btg_tables(
    spans: ndarray, pairs: ndarray, by_width: ndarray, rank: int, starts: ndarray, tables: ndarray
) -> None:
    """Fill `tables` [batch, 6, words + 1, words + 1], with pairs folded in as in `fold_swaps`.

    `spans` has the ends of the fence post after each place, and `pairs` those of the word there.
    """
    widest = len(by_width) - 1
    for sentence in range(len(tables)):
        start, words = starts[sentence], starts[sentence + 1] - starts[sentence] - 2
        for table in range(6):
            scores = _products(
                spans[start : start + words + 1], table * rank, (6 + table) * rank, rank
            )
            for i in range(words):
                for j in range(i + 1, words + 1):
                    tables[sentence, table, i, j] = (
                        scores[i, j] + by_width[min(j - i, widest), table]
                    )
        scores = _products(pairs[start + 1 : start + 1 + words], 0 * rank, rank, rank)
        inside = np.zeros(words)  # of the pairs from word a to each later word
        for a in range(words - 1, -1, -1):
            total = 0.0
            for b in range(a + 1, words):
                total += scores[a, b] + by_width[min(b - a, widest), 6]
                inside[b] += total
                tables[sentence, 3, a, b + 1] += inside[b]
                tables[sentence, 4, a, b + 1] -= inside[b]
                tables[sentence, 5, a, b + 1] -= inside[b]
