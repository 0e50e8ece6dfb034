"""Weights packed in panels for matrix multiplication, as float32 or quantized to int16 or int8."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numba.core import codegen, config
from numpy import ndarray
from numpy.typing import DTypeLike

from reorder.structs.jit import kernel


def _has(feature: str) -> bool:
    """Whether the processor that numba compiles for has a feature.

    It may have fewer than this one.
    """
    chosen = cast(Any, config).CPU_FEATURES
    features = codegen.get_host_cpu_features() if chosen is None else chosen
    return f"+{feature}" in features.split(",")


# Columns of weights that one tile covers: two of the processor's vectors, or four on ARM.
PANEL = 32 if _has("avx512f") else 16
# Whether one instruction multiplies and adds pairs of 16-bit numbers. LLVM picks VNNI's, if it can.
HAS_INT16 = _has("avx2")
# The greatest L2 norms of a row of inputs and of a column of weights, once quantized. Their
# product bounds every sum, and is under 2 ** 31 with room for rounding.
ROW_LENGTH, _COLUMN_LENGTH = 32_000, 64_000
HAS_INT8 = _has("avx2" if PANEL == 16 else "avx512bw")
# In int8, a group of inputs has one scale. A row is cut into groups, or is one if it is short.
GROUP, LONGEST_GROUP = 64, 128
UNITS = 8  # inputs come in multiples of this, with zeros to fill up
# Whether one instruction multiplies four bytes and adds them to a 32-bit sum.
HAS_VNNI = _has("avxvnni" if PANEL == 16 else "avx512vnni")
_LINE = 64  # bytes in a cache line


def half_lengths(group: int) -> tuple[float, float]:
    """In int8, the greatest L2 norms of half a group of inputs, and of its weights.

    A group has two sums: of the first two numbers in every four, and of the others. The product of
    such halves' lengths, with all that rounding can add, is under 2 ** 15.
    """
    more_rounding = 0.5 * (math.sqrt(group / 2) - math.sqrt(GROUP / 2))
    return 140 - more_rounding, 226 - more_rounding


def pack(weights: ndarray) -> ndarray:
    """[inputs, outputs] as float32 [panels, inputs, PANEL], with zeros to fill the last panel."""
    return _in_panels(_padded(weights).T)


def pack_int16(weights: ndarray) -> ndarray:
    """Quantize weights to int16, packed in pairs. Inputs must have a mean square of at most 1.

    A last row has each output's scale, as the bits of a float.
    """
    even = _padded(weights)
    largest = np.abs(even).max(1).clip(min=1e-30)
    even /= largest[:, None]
    factors = np.minimum(_COLUMN_LENGTH / np.linalg.norm(even, axis=1).clip(min=1), 2**15 - 1)
    even *= factors[:, None]
    with np.errstate(invalid="ignore"):  # a NaN is in its scale too
        pairs = even.round(out=even).astype(np.int16, order="C").view(np.int32).T
    scales = largest / factors * np.float32(even.shape[1] ** 0.5 / ROW_LENGTH)
    return _in_panels(np.vstack([pairs, scales.view(np.int32)]))


def pack_int8(weights: ndarray) -> ndarray:
    """Quantize weights to int8, for any inputs. Each is stored plus 128, four to a uint32."""
    height, count = -(-len(weights) // GROUP) * (GROUP // 4) + 1, -(-weights.shape[1] // PANEL)
    out = _on_line((count, height, PANEL), np.uint32)
    _quantize_int8(np.require(weights.T, np.float32, ["C", "A", "W"]), half_lengths(GROUP)[1], out)
    return out


def pack_short_int8(weights: ndarray) -> ndarray:
    """`pack_int8` for up to `LONGEST_GROUP` inputs as one group, which is faster. As bytes."""
    assert len(weights) <= LONGEST_GROUP
    outputs = _padded(weights)
    largest = np.abs(outputs).max(1).clip(min=1e-30)
    outputs /= largest[:, None]
    squares = np.square(outputs).reshape(len(outputs), -1, 2, 2).sum((1, 3)).max(1).clip(min=1)
    factors = np.minimum(half_lengths(LONGEST_GROUP)[1] / np.sqrt(squares), 127)
    with np.errstate(invalid="ignore"):  # a NaN is in its scale too
        shifted = (np.rint(outputs * factors[:, None]) + 128).astype(np.uint8, order="C")
    scales = (largest / factors).astype(np.float32)
    return _in_panels(np.vstack([shifted.view(np.uint32).T, scales.view(np.uint32)])).view(np.uint8)


def for_any_inputs(exact: bool) -> Callable[[ndarray], ndarray]:
    """`pack_int8` if it is allowed, and this processor has the instructions. Otherwise `pack`."""
    return pack_int8 if HAS_INT8 and not exact else pack


def _padded(weights: ndarray) -> ndarray:
    """A float32 copy as [outputs, inputs], with inputs in a multiple of `UNITS`."""
    return np.pad(weights.T.astype(np.float32), ((0, 0), (0, -len(weights) % UNITS)))


@kernel
def _quantize_int8(outputs: ndarray, half_length: float, out: ndarray) -> None:
    """Fill `out` from the weights [outputs, inputs]. Its spare columns get weights of 0."""
    row = np.empty(4 * (out.shape[1] - 1), np.float32)
    quantized, squares = np.empty(len(row), np.uint8), np.empty(4, np.float32)
    bits, fours, scales = row.view(np.int32), quantized.view(np.uint32), out.view(np.float32)
    for output in range(len(out) * PANEL):
        row[:] = 0
        for index in range(outputs.shape[1] if output < len(outputs) else 0):
            row[index] = outputs[output, index]
        top = np.int32(0)  # sizes are in the order of their bits, with NaN as the largest
        for index in range(len(row)):
            top = max(top, np.int32(bits[index] & 0x7FFFFFFF))
        largest, longest = np.int32(top).view(np.float32) + np.float32(1e-30), np.float32(1)
        for index in range(len(row)):
            row[index] /= largest
        for start in range(0, len(row), GROUP):
            squares[:] = 0
            for index in range(np.uint64(start), np.uint64(start + GROUP), np.uint64(4)):
                for lane in range(np.uint64(4)):
                    squares[lane] += row[index + lane] * row[index + lane]
            longest = max(longest, squares[0] + squares[1], squares[2] + squares[3])
        factor = np.float32(min(half_length / np.sqrt(longest), 127))
        for index in range(len(row)):
            quantized[index] = np.int32(np.rint(row[index] * factor)) + 128
        for index in range(len(fours)):
            out[output // PANEL, index, output % PANEL] = fours[index]
        scales[output // PANEL, -1, output % PANEL] = largest / factor


def stacked(arrays: Sequence[ndarray]) -> ndarray:
    """Stack arrays as `np.stack` does, but starting on a cache line."""
    return np.stack(arrays, out=_on_line((len(arrays), *arrays[0].shape), arrays[0].dtype))


def _on_line(shape: tuple[int, ...], kind: DTypeLike) -> ndarray:
    room = np.empty((size := math.prod(shape)) + _LINE, kind)
    return room[-room.ctypes.data % _LINE // room.itemsize :][:size].reshape(shape)


def _in_panels(rows: ndarray) -> ndarray:
    filled = np.pad(rows, ((0, 0), (0, -rows.shape[1] % PANEL)))
    return stacked(np.split(filled, filled.shape[1] // PANEL, axis=1))
