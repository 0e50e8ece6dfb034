"""int8 matrix multiplication on x86, which takes half the instructions of int16.

An instruction multiplies unsigned bytes, the weights plus 128, by signed ones, and adds them in
pairs. Those sums stay in 16 bits through a group of inputs. `panels` has the limits that make that
exact: a sum may wrap round on the way, but its true value fits. VNNI multiplies and adds in one
instruction, into 32 bits. It is given the same numbers, so its results are the same.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from reorder.kernels.panels import GROUP, HAS_VNNI, LONGEST_GROUP, PANEL, half_lengths
from reorder.kernels.vectors import (
    FLOATS,
    INDEX,
    INT32,
    call,
    elementwise,
    lanes,
    larger,
    load,
    loop,
    spread,
    store,
)

# A group of operands, as 32-bit numbers, is its bytes and then these: `_first_sums` and its scale.
EXTRAS = 2
_PAIR_SUM = 127  # of two neighbours' sizes, so that with rounding 255 times it fits in 16 bits
_BYTE, _SHORT = ir.IntType(8), ir.IntType(16)
_BYTES, _SHORTS = ir.VectorType(_BYTE, 2 * PANEL), ir.VectorType(_SHORT, PANEL)
_SUMS = ir.VectorType(INT32, PANEL // 2)
_MULTIPLY, _WIDEN = {
    16: ("llvm.x86.avx2.pmadd.ub.sw", "llvm.x86.avx2.pmadd.wd"),
    32: ("llvm.x86.avx512.pmaddubs.w.512", "llvm.x86.avx512.pmaddw.d.512"),
}[PANEL]
_VNNI = f"llvm.x86.avx512.vpdpbusd.{16 * PANEL}"


def write_group(builder: Any, floats: Any, size: Any, operands: Any, chunk: int) -> None:
    """Quantize `size` float32, which is a multiple of `chunk`: either `GROUP` or `UNITS`."""
    kind, integers = (ir.VectorType(element, chunk) for element in (ir.FloatType(), INT32))
    scale = _scale(builder, floats, size, kind)
    factor = spread(builder, builder.fdiv(scale.type(1), scale), chunk)
    total = cgutils.alloca_once_value(builder, integers(None))
    with loop(builder, 0, size, chunk) as unit:
        scaled = builder.fmul(load(builder, floats, unit, kind), factor)
        quantized = builder.fptosi(elementwise(builder, "rint", scaled), integers)
        builder.store(builder.add(builder.load(total), quantized), total)
        narrow = builder.trunc(quantized, ir.VectorType(_BYTE, chunk))
        store(builder, narrow, operands, builder.lshr(unit, INDEX(2)))
    extras = builder.gep(operands, [builder.lshr(size, INDEX(2))])
    store(builder, _first_sums(builder, builder.load(total)), extras, 0)
    store(builder, scale, extras, 1)


def group_sums(
    builder: Any, rows: Sequence[Any], weights: Any, steps: Any, unroll: int
) -> list[tuple[Any, Any]]:
    """For each row's group of operands: its products with a panel's weights, and their scale."""

    def number(start: Any, place: Any) -> Any:
        return spread(builder, load(builder, start, place, INT32), PANEL // 2)

    running = [
        [cgutils.alloca_once_value(builder, number(row, steps)) for _ in range(2)] for row in rows
    ]
    with loop(builder, 0, steps, unroll) as first:
        weights_from = builder.gep(weights, [builder.mul(first, INDEX(PANEL))])
        for step in range(unroll):
            places = step * PANEL, step * PANEL + PANEL // 2
            factors = [load(builder, weights_from, place, _SUMS) for place in places]
            for row, halves in zip(rows, running, strict=True):
                inputs = number(builder.gep(row, [first]), step)
                for half, factor in zip(halves, factors, strict=True):
                    builder.store(_add_products(builder, builder.load(half), factor, inputs), half)
    found = []
    for row, halves in zip(rows, running, strict=True):
        left, right = (_joined(builder, builder.load(half)) for half in halves)
        products = builder.sitofp(lanes(builder, left, range(PANEL), right), FLOATS)
        scale = load(builder, builder.gep(row, [steps]), 1, ir.FloatType())
        found.append((products, spread(builder, scale)))
    return found


def row_sums(builder: Any, rows: Sequence[Any], panel: Any, steps: Any) -> list[Any]:
    """The products of rows of many groups with a panel, without its columns' scales."""
    totals, size = [cgutils.alloca_once_value(builder, FLOATS(None)) for _ in rows], GROUP // 4
    with loop(builder, 0, builder.udiv(steps, INDEX(size))) as group:
        weights = builder.gep(panel, [builder.mul(group, INDEX(size * PANEL))])
        groups = [builder.gep(row, [builder.mul(group, INDEX(size + EXTRAS))]) for row in rows]
        sums = group_sums(builder, groups, weights, INDEX(size), size)
        for terms, total in zip(sums, totals, strict=True):
            builder.store(elementwise(builder, "fmuladd", *terms, builder.load(total)), total)
    return list(map(builder.load, totals))


def _by_half(builder: Any, join: Callable[[Any, Any], Any], vector: Any) -> Any:
    """Reduce a vector to two lanes: of the first two numbers in every four, and of the others."""
    while (count := vector.type.count) > 4:
        vector = join(*(lanes(builder, vector, range(s, s + count // 2)) for s in (0, count // 2)))
    return join(lanes(builder, vector, [0, 2]), lanes(builder, vector, [1, 3]))


def _first_sums(builder: Any, quantized: Any) -> Any:
    """What undoes the weights' 128: for the group with VNNI, and otherwise for each half."""
    totals = _by_half(builder, builder.add, quantized)
    totals = builder.mul(totals, totals.type([-128] * 2))
    if HAS_VNNI:
        return builder.add(*(builder.extract_element(totals, INT32(half)) for half in (0, 1)))
    return builder.trunc(totals, ir.VectorType(_SHORT, 2))


def _scale(builder: Any, source: Any, size: Any, kind: Any) -> Any:
    """The least scale at which a group keeps within its limits. A NaN in the group gives NaN."""
    top = partial(larger, builder)
    pairs, squares = (cgutils.alloca_once_value(builder, kind(None)) for _ in range(2))
    with loop(builder, 0, size, kind.count) as unit:
        values = load(builder, source, unit, kind)
        sizes = elementwise(builder, "fabs", values)
        both = builder.fadd(sizes, lanes(builder, sizes, (lane ^ 1 for lane in range(kind.count))))
        builder.store(top(both, builder.load(pairs)), pairs)
        builder.store(builder.fadd(builder.load(squares), builder.fmul(values, values)), squares)
    by_pairs = _by_half(builder, top, builder.load(pairs))
    lengths = elementwise(builder, "sqrt", _by_half(builder, builder.fadd, builder.load(squares)))
    most = half_lengths(GROUP if kind.count == GROUP else LONGEST_GROUP)[0]
    both = top(
        builder.fmul(by_pairs, by_pairs.type([1 / _PAIR_SUM] * 2)),
        builder.fmul(lengths, lengths.type([1 / most] * 2)),
    )
    first, second = (builder.extract_element(both, INT32(half)) for half in (0, 1))
    # The product keeps a NaN of the first half.
    scale = builder.fadd(top(first, second), builder.fmul(first, first.type(0)))
    return builder.fadd(scale, scale.type(1e-20))


def _add_products(builder: Any, total: Any, weights: Any, inputs: Any) -> Any:
    """Each 32-bit lane gains four int8 products: as one sum with VNNI, and otherwise as two."""
    if HAS_VNNI:
        return call(builder, _VNNI, _SUMS, total, weights, inputs)
    factors = (builder.bitcast(factor, _BYTES) for factor in (weights, inputs))
    product = call(builder, _MULTIPLY, _SHORTS, *factors)
    total = builder.bitcast(builder.add(builder.bitcast(total, _SHORTS), product), _SUMS)
    # No instruction. It stops LLVM from regrouping the sums until they spill from registers.
    return builder.asm(ir.FunctionType(_SUMS, [_SUMS]), "", "=v,0", [total], side_effect=True)


def _joined(builder: Any, total: Any) -> Any:
    """One sum in each 32-bit lane."""
    if HAS_VNNI:
        return total
    return call(builder, _WIDEN, _SUMS, builder.bitcast(total, _SHORTS), _SHORTS([1] * PANEL))
