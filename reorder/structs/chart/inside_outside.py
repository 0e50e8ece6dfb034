"""Sums over all the trees of a few sentences, compiled. `tables` states the recurrence.

A chart is indexed [table, width, start * lanes + lane], with one lane for each sentence. A row then
holds independent cells side by side, and each step is a loop over whole rows, which vectorizes.
Rows are sliced out first: given cells of one array, the compiled loop takes its scalar path.
After the tables come one plane for each kind of parent, with its sum over k.
`constraints` explains `group_starts`, which has no rows if no sentence has a group.

Each value is a mantissa and a whole-number exponent of two. That has the range of log space, but
terms are brought to a common scale by a bit shift instead of a call to exp.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload
from numpy import ndarray

from reorder.structs.chart.tables import LEFT, OTHER, PARENT, RIGHT
from reorder.structs.jit import kernel

Row = tuple[ndarray, ndarray]  # mantissas and exponents; a chart is such a pair too

_BTG_PLANES = 8
# The exponent of a zero. It is finite so that two of them can be subtracted.
_ZERO = -1e30


def _power_of_two(exponent: float) -> float:
    """2 ** exponent for a whole number, or 0 if it is so small that products would be denormal."""
    return 2.0**exponent


def _exponent_of(value: float) -> float:
    """The whole part of log2(value)."""
    return math.frexp(value)[1] - 1


def _exp2(fraction: float) -> float:
    """2 ** fraction, from -1/2 to 1/2."""
    return 2.0**fraction


def _layout(kind: Any) -> tuple[Any, Any, int, int]:
    """A float type, the integer of its size, the bits of its fraction and its exponent's bias."""
    return (
        (np.float32, np.int32, 23, 127) if kind.bitwidth == 32 else (np.float64, np.int64, 52, 1023)
    )


# What the kernels use for those three. libm's versions would not vectorize.
@overload(_power_of_two)
def _power_of_two_from_bits(exponent):  # type: ignore[no-untyped-def]
    real, whole, bits, bias = _layout(exponent)
    least, nothing, magic = real(-(bias // 2)), real(-bias), real(bias + 2**bits)

    def compiled(exponent):  # type: ignore[no-untyped-def]
        biased = real((nothing if exponent < least else exponent) + magic)
        return whole(biased.view(whole) << whole(bits)).view(real)

    return compiled


@overload(_exponent_of)
def _exponent_from_bits(value):  # type: ignore[no-untyped-def]
    real, whole, bits, bias = _layout(value)
    carrier, magic = real(2**bits).view(whole), real(bias + 2**bits)
    return lambda value: (
        whole((real(value).view(whole) >> bits) & (2 * bias + 1) | carrier).view(real) - magic
    )


@overload(_exp2)
def _exp2_by_taylor(fraction):  # type: ignore[no-untyped-def]
    real, _, bits, _ = _layout(fraction)
    powers = range(7 if bits < 32 else 12, -1, -1)
    terms = tuple(real(math.log(2) ** power / math.factorial(power)) for power in powers)

    def compiled(fraction):  # type: ignore[no-untyped-def]
        value = terms[0]
        for index in range(1, len(terms)):
            value = value * fraction + terms[index]
        return value

    return compiled


@kernel
def _row(chart: Row, plane: int, width: int) -> Row:
    return chart[0][plane, width], chart[1][plane, width]


@kernel
def _children(chart: Row, base: int, width: int, cut: int, lanes: int) -> tuple[Row, Row]:
    """The left and the right children of all spans of a width, split `cut` words in."""
    right = _row(chart, base + RIGHT, width - cut)
    return _row(chart, base + LEFT, cut), (right[0][cut * lanes :], right[1][cut * lanes :])


@kernel
def _exponentiate(row: Row, cells: int) -> None:
    """Turn scores, which stand in the exponents' place, into mantissas and exponents."""
    real = row[1].dtype.type
    for i in range(cells):
        bits = row[1][i] * real(1 / math.log(2.0))
        whole = np.rint(bits)
        row[0][i] = real(0) if bits <= real(_ZERO) else _exp2(bits - whole)
        row[1][i] = whole if bits > real(_ZERO) else real(_ZERO)


@kernel
def _multiply(row: Row, factor: Row, cells: int) -> None:
    """Multiply a row in place, leaving mantissas from 1 to 2."""
    for i in range(cells):
        value = row[0][i] * factor[0][i]
        shift = _exponent_of(value.real)
        row[0][i] = value * _power_of_two(-shift)
        row[1][i] += factor[1][i] + shift


@kernel
def _add(total: Row, first: Row, second: Row, cells: int) -> None:
    for i in range(cells):
        scale = max(first[1][i], second[1][i])
        total[0][i] = _scaled(first, i, scale) + _scaled(second, i, scale)
        total[1][i] = scale


@kernel
def _scaled(row: Row, i: int, scale: float) -> float:
    return row[0][i] * _power_of_two(row[1][i] - scale)


@kernel
def _term(left: Row, right: Row, i: int, scale: float) -> float:
    """One split's product, on the given scale."""
    return left[0][i] * right[0][i] * _power_of_two(left[1][i] + right[1][i] - scale)


@kernel
def _raise_scale(scale: ndarray, left: ndarray, right: ndarray, cells: int) -> None:
    zero = scale.dtype.type(0)  # adding it avoids a masked store, which costs five times as much
    for i in range(cells):
        scale[i] = max(scale[i], left[i] + right[i]) + zero


@kernel
def _add_terms(sums: Row, left: Row, right: Row, cells: int) -> None:
    for i in range(cells):
        sums[0][i] += _term(left, right, i, sums[1][i])


@kernel
def _hand_down(
    flows: Row, unit: ndarray, left: Row, right: Row, scale: ndarray, cells: int
) -> None:
    """Add each split's share of its parent's flow to the flows of its two children."""
    for i in range(cells):
        share = unit[i] * _term(left, right, i, scale[i])
        flows[0][i] += share
        flows[1][i] += share


@kernel
def weights(tables: ndarray, lengths: ndarray, max_terminal: int) -> Row:
    """A chart that holds exp(tables), for tables [lanes, table, start, end]."""
    lanes, count, longest = len(tables), tables.shape[1], lengths.max()
    shape = (count + count // OTHER, longest + 1, (longest + 1) * lanes)
    chart = np.empty(shape, tables.dtype), np.empty(shape, tables.dtype)
    for plane in range(shape[0]):
        is_terminal = plane == OTHER and shape[0] != _BTG_PLANES
        for width in range(1, longest + 1):
            row, cells = _row(chart, plane, width), (longest - width + 1) * lanes
            row[0][:cells], row[1][:cells] = 0.0, _ZERO
            if plane < count and (width <= max_terminal or not is_terminal):
                for lane in range(lanes):
                    for i in range(lengths[lane] - width + 1):
                        row[1][i * lanes + lane] = tables[lane, plane, i, i + width]
                _exponentiate(row, cells)
    return chart


@kernel
def nudge(mantissa: ndarray, lengths: ndarray, direction: ndarray) -> ndarray:
    """Mantissas of the weights after a tiny step of the tables along `direction`, times i."""
    nudged, lanes = mantissa.astype(np.complex128), len(lengths)
    for lane in range(lanes):
        for table in range(direction.shape[1]):
            for width in range(1, lengths[lane] + 1):
                for i in range(lengths[lane] - width + 1):
                    step = direction[lane, table, i, i + width]
                    nudged[table, width, i * lanes + lane] *= complex(1.0, step)
    return nudged


@kernel
def _copy_runs(row: ndarray, values: ndarray, width: int, group_starts: ndarray) -> None:
    """Copy the cells of the spans of a width whose parent must have their orientation."""
    lanes, size = group_starts.shape
    for lane in range(lanes):
        for i in range(size - width):
            if i < group_starts[lane, i + width]:
                row[i * lanes + lane] = values[i * lanes + lane]


@kernel
def inside(chart: Row, lengths: ndarray, group_starts: ndarray) -> ndarray:
    """Turn a chart of weights into inside values, in place, and return each log-partition."""
    planes, size, room = chart[0].shape
    lanes, is_btg, partition = len(lengths), planes == _BTG_PLANES, np.zeros(len(lengths))
    sides, either = 1 + is_btg, (np.empty(room, chart[0].dtype), np.empty(room, chart[1].dtype))
    # A BTG's single words are worth 1, so their left and right are the weights as they stand.
    for width in range(sides, size):
        cells = (size - width) * lanes
        for side in range(sides):
            base, sums = OTHER * side, _row(chart, planes - sides + side, width)
            for cut in range(1, width):
                first, second = _children(chart, base, width, cut, lanes)
                _raise_scale(sums[1], first[1], second[1], cells)
            for cut in range(1, width):
                first, second = _children(chart, base, width, cut, lanes)
                _add_terms(sums, first, second, cells)
            _multiply(_row(chart, base, width), sums, cells)
        _add(either, _row(chart, PARENT, width), _row(chart, OTHER, width), cells)
        for base in range(0, OTHER * sides, OTHER):
            _copy_runs(either[0], chart[0][base, width], width, group_starts)
            _copy_runs(either[1], chart[1][base, width], width, group_starts)
            _multiply(_row(chart, base + LEFT, width), either, cells)
            below = _row(chart, OTHER - base, width) if is_btg else either
            _multiply(_row(chart, base + RIGHT, width), below, cells)
        for lane in range(lanes):
            if lengths[lane] == width:
                partition[lane] = np.log(either[0][lane].real) + either[1][lane] * math.log(2.0)
    return partition


@kernel
def outside(chart: Row, lengths: ndarray, group_starts: ndarray) -> ndarray:
    """The probability that each table entry is used, given a chart of inside values.

    The root's probability of 1 flows down the chart, and each span divides what reaches it among
    the two things that it can be, and their splits. No share exceeds 1, however large the scores.
    """
    planes, size, room = chart[0].shape
    lanes, is_btg = len(lengths), planes == _BTG_PLANES
    sides, either = 1 + is_btg, (np.empty(room, chart[0].dtype), np.empty(room, chart[1].dtype))
    flow, unit = np.zeros((planes - sides, size, room), chart[0].dtype), np.empty_like(either[0])
    for width in range(size - 1, sides - 1, -1):
        cells = (size - width) * lanes
        _add(either, _row(chart, PARENT, width), _row(chart, OTHER, width), cells)
        as_left, as_other = flow[LEFT, width], flow[OTHER + LEFT if is_btg else RIGHT, width]
        for i in range(cells):
            unit[i] = as_left[i] + as_other[i]
        for lane in range(lanes):
            unit[lane] += lengths[lane] == width
        _divide(unit, unit, either[0], cells)
        for base in (PARENT, OTHER):
            node, used = _row(chart, base, width), flow[base, width]
            for i in range(cells):
                used[i] = unit[i] * _scaled(node, i, either[1][i])
            for i in range(cells if is_btg else 0):
                used[i] += flow[OTHER - base + RIGHT, width, i]
            if is_btg:
                _copy_runs(used, flow[base + LEFT, width], width, group_starts)
        for side in range(sides):
            base, sums = OTHER * side, _row(chart, planes - sides + side, width)
            _divide(unit, flow[base, width], sums[0], cells)
            for cut in range(1, width):
                first, second = _children(chart, base, width, cut, lanes)
                flows = flow[base + LEFT, cut], flow[base + RIGHT, width - cut, cut * lanes :]
                _hand_down(flows, unit, first, second, sums[1], cells)
    for table in range(len(flow)):
        for width in range(1, size):
            _cap(flow[table, width], (size - width) * lanes)
    return flow


@kernel
def _divide(result: ndarray, flow: ndarray, total: ndarray, cells: int) -> None:
    """Nothing flows to a span whose total is 0, and a trickle is dropped before it is denormal."""
    one = total.dtype.type(1)
    for i in range(cells):
        share = flow[i] / (total[i] if total[i] != 0 else one)
        result[i] = share if _power_of_two(_exponent_of(share.real)) else share - share


@kernel
def _cap(flow: ndarray, cells: int) -> None:
    """Shares that sum to 1 can round to just above it."""
    one = flow.dtype.type(1).real
    for i in range(cells):
        flow[i] -= max(flow[i].real, one) - one


@kernel
def by_ends(flow: ndarray, lengths: ndarray, tables: ndarray) -> None:
    """Copy a chart into `tables` [lanes, table, start, end]."""
    lanes = len(lengths)
    for table in range(len(flow)):
        for start in range(flow.shape[1] - 1):
            for lane in range(lanes):
                row, column = (
                    tables[lane, table, start, start:],
                    flow[table, :, start * lanes + lane],
                )
                for width in range(1, lengths[lane] - start + 1):
                    row[width] = column[width]


@kernel
def sample(
    chart: Row, group_starts: ndarray, uniform: ndarray, orders: ndarray, logprobs: ndarray
) -> None:
    """Fill each row of `orders` with a draw from one BTG, and add to `logprobs` that of each.

    `uniform` is [draws, words, 2].
    """
    mantissa, exponent = chart
    for draw in range(len(orders)):
        # start, width, first output position, orientation (-1 where either is allowed)
        pending = [(0, mantissa.shape[1] - 1, 0, -1)]
        node = 0
        while pending:
            start, width, first, side = pending.pop()
            if width < 2:
                orders[draw, first : first + width] = start
                continue
            if side < 0:
                scale = max(exponent[PARENT, width, start], exponent[OTHER, width, start])
                straight = _scaled(_row(chart, PARENT, width), start, scale)
                inverted = _scaled(_row(chart, OTHER, width), start, scale)
                side = int(uniform[draw, node, 0] * (straight + inverted) >= straight)
                logprobs[draw] += np.log((inverted if side else straight) / (straight + inverted))
            base, sums = OTHER * side, 2 * OTHER + side
            total = mantissa[sums, width, start]
            cut, weight, remaining = 1, total, uniform[draw, node, 1] * total
            for candidate in range(1, width):
                left, right = _children(chart, base, width, candidate, 1)
                term = _term(left, right, start, exponent[sums, width, start])
                if term > 0 and remaining >= 0:
                    cut, weight = candidate, term
                remaining -= term
            logprobs[draw] += np.log(weight / total)
            left_side = side if start < group_starts[start + cut] else -1
            pending.append((start, cut, first + side * (width - cut), left_side))
            pending.append((start + cut, width - cut, first + (1 - side) * cut, 1 - side))
            node += 1
