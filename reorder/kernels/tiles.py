"""Matrix multiplication (GEMM), on tiles of sums that stay in registers.

The kind of a product is the element type of its packed weights, and of the rows of operands that
they multiply: float32; int32 for pairs of int16; and for int8, uint8 if a row is one group, and
uint32 if it is cut into many.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from reorder.kernels import int8_tiles
from reorder.kernels.panels import GROUP, PANEL, ROW_LENGTH, UNITS
from reorder.kernels.vectors import (
    FLOATS,
    INDEX,
    INT32S,
    UNIT_FLOATS,
    Matrix,
    elementwise,
    lanes,
    load,
    loop,
    spread,
    store,
    vector_loop,
)

_UNROLL = 4
# A tile's rows, in sixteen registers. Integer products need some, and so do the sums of groups.
_AVX2_ROWS = {numba.float32: 6, numba.int32: 4, numba.uint8: 4, numba.uint32: 3}


@vector_loop
def write_operands(builder: Any, floats: Matrix, rows: Matrix, operands: Matrix) -> None:
    """operands[rows[r]] = floats[r], quantized. `floats` has all the inputs of `operand_sizes`."""
    with loop(builder, 0, rows.height) as index:
        source, target = floats.row(index), operands.row(rows.item(index))
        if operands.dtype == numba.uint8:
            int8_tiles.write_group(builder, source, floats.width, target, UNITS)
        elif operands.dtype == numba.uint32:
            with loop(builder, 0, builder.udiv(floats.width, INDEX(GROUP))) as group:
                sizes = (source, GROUP), (target, GROUP // 4 + int8_tiles.EXTRAS)
                start, end = (builder.gep(row, [builder.mul(group, INDEX(n))]) for row, n in sizes)
                int8_tiles.write_group(builder, start, INDEX(GROUP), end, GROUP)
        else:
            _write_row(builder, source, floats.width, target, operands.dtype == numba.int32)


def _product(
    each_panel_once: bool,
    builder: Any,
    operands: Matrix,
    rows: Matrix,
    panels: Matrix,
    base: Matrix,
    bases: Matrix,
    out: Matrix,
) -> None:
    def addresses(first: Any, count: int) -> list[tuple[Any, Any, Any]]:
        indices = (builder.add(first, INDEX(offset)) for offset in range(count))
        return [(operands.row(rows.item(i)), base.row(bases.item(i)), out.row(i)) for i in indices]

    def tile(by_row: list[tuple[Any, Any, Any]], panel: Any) -> None:
        column, sources = builder.mul(panel, INDEX(PANEL)), [row[0] for row in by_row]
        terms = _terms(builder, sources, panels.row(panel), panels.width, panels.dtype)
        for (sums, scale), (_, added, target) in zip(terms, by_row, strict=True):
            total = elementwise(
                builder, "fmuladd", sums, scale, load(builder, added, column, FLOATS)
            )
            store(builder, total, target, column)

    def tiles(emit: Callable[[list[tuple[Any, Any, Any]]], None]) -> None:
        start, tallest = INDEX(0), _AVX2_ROWS[panels.dtype] if PANEL == 16 else 6
        for count in (tallest, 2, 1):
            left_over = builder.urem(builder.sub(rows.height, start), INDEX(count))
            stop = builder.sub(rows.height, left_over)
            with loop(builder, start, stop, count) as first:
                emit(addresses(first, count))
            start = stop

    def all_panels(by_row: list[tuple[Any, Any, Any]]) -> None:
        with loop(builder, 0, panels.height) as panel:
            tile(by_row, panel)

    assert operands.dtype == panels.dtype
    if not each_panel_once:
        return tiles(all_panels)
    with loop(builder, 0, panels.height) as panel:
        return tiles(partial(tile, panel=panel))


@vector_loop
def product(builder: Any, *matrices: Matrix) -> None:
    """out[r] = operands[rows[r]] @ weights + base[bases[r]], for each of `rows`.

    It takes (operands, rows, panels, base, bases, out). The weights should fit in the cache.
    """
    _product(False, builder, *matrices)


@vector_loop
def large_product(builder: Any, *matrices: Matrix) -> None:
    """`product` that reads the weights only once. The operands should fit in the cache."""
    _product(True, builder, *matrices)


def _write_row(builder: Any, source: Any, count: Any, target: Any, int16: bool) -> None:
    root = elementwise(builder, "sqrt", builder.sitofp(count, ir.FloatType()))
    scale = spread(builder, builder.fdiv(root.type(ROW_LENGTH), root), UNITS)
    with loop(builder, 0, count, UNITS) as unit:
        values = load(builder, source, unit, UNIT_FLOATS)
        if int16:
            rounded = elementwise(builder, "rint", builder.fmul(values, scale))
            shorts = builder.fptosi(rounded, ir.VectorType(ir.IntType(16), UNITS))
            store(builder, shorts, target, builder.lshr(unit, INDEX(1)))
        else:
            store(builder, values, target, unit)


def _terms(
    builder: Any, sources: Sequence[Any], panel: Any, height: Any, dtype: Any
) -> list[tuple[Any, Any]]:
    """For each row, two vectors whose product is that of the row and the panel."""
    if dtype == numba.float32:
        return [(sums, FLOATS([1] * PANEL)) for sums in _sums(builder, sources, panel, height)]
    steps = builder.sub(height, INDEX(1))
    if dtype == numba.int32:
        found = _sums(builder, sources, panel, steps, int16=True)
    elif dtype == numba.uint32:
        found = int8_tiles.row_sums(builder, sources, panel, steps)
    else:
        terms = int8_tiles.group_sums(builder, sources, panel, steps, UNITS // 4)
        found = [builder.fmul(*pair) for pair in terms]
    scales = load(builder, panel, builder.mul(steps, INDEX(PANEL)), FLOATS)
    return [(sums, scales) for sums in found]


def _sums(
    builder: Any, sources: Sequence[Any], panel: Any, steps: Any, int16: bool = False
) -> list[Any]:
    kind = INT32S if int16 else FLOATS
    totals = [cgutils.alloca_once_value(builder, kind(None)) for _ in sources]
    with loop(builder, 0, steps, _UNROLL) as first:
        weights_at = builder.gep(panel, [builder.mul(first, INDEX(PANEL))])
        values_at = [builder.gep(source, [first]) for source in sources]
        for offset in range(_UNROLL):
            weights = load(builder, weights_at, offset * PANEL, kind)
            for values, total in zip(values_at, totals, strict=True):
                terms = spread(builder, load(builder, values, offset, kind.element)), weights
                if int16:
                    added = builder.add(builder.load(total), _pair_products(builder, *terms))
                else:
                    added = elementwise(builder, "fmuladd", *terms, builder.load(total))
                builder.store(added, total)
    sums = map(builder.load, totals)
    return [builder.sitofp(total, FLOATS) if int16 else total for total in sums]


def _pair_products(builder: Any, values: Any, weights: Any) -> Any:
    """Each lane holds two 16-bit numbers, and gives the sum of their products."""
    short, wide = (ir.VectorType(ir.IntType(bits), 2 * PANEL) for bits in (16, 32))
    terms = builder.mul(*(builder.sext(builder.bitcast(v, short), wide) for v in (values, weights)))
    return builder.add(*(lanes(builder, terms, range(first, 2 * PANEL, 2)) for first in (0, 1)))
