"""Weights laid out for the kernels' products: in floats, or in 16-bit or 8-bit whole numbers."""

from collections.abc import Sequence

import llvmlite.binding
import numpy as np
from numpy import ndarray


def _has(feature: str) -> bool:
    try:
        return bool(llvmlite.binding.get_host_cpu_features().get(feature))
    except RuntimeError:  # LLVM cannot tell on every platform
        return False


# Columns of weights that one tile covers: two of the processor's vectors, or four on ARM.
PANEL = 32 if _has("avx512f") else 16
# Whether one instruction multiplies and adds pairs of 16-bit numbers. LLVM picks VNNI's, if it can.
HAS_INT16 = _has("avx2")
# The greatest lengths of a row of inputs and of a column of weights, as whole numbers. Their
# product bounds every sum, and is under 2 ** 31 with room for rounding.
ROW_LENGTH, _COLUMN_LENGTH = 32_000, 64_000
# The same for bytes. A group of inputs has one scale, and two sums: of the first two numbers in
# every four, and of the others. The product of such halves' lengths, rounded, is under 2 ** 15.
HAS_INT8 = _has("avx2" if PANEL == 16 else "avx512bw")
GROUP, HALF_LENGTH, _WEIGHTS_HALF_LENGTH = 64, 140, 226
_LINE = 16  # numbers in a cache line


def pack(weights: ndarray) -> ndarray:
    """[inputs, outputs] as float32 [panels, inputs, PANEL], with zeros to fill the last panel."""
    return _in_panels(weights.astype(np.float32))


def pack_int16(weights: ndarray) -> ndarray:
    """The same as int32, for inputs whose mean square is at most 1. Two weights share a number.

    A last row has each output's scale, as the bits of a float.
    """
    even = np.pad(weights.T.astype(np.float32), ((0, 0), (0, len(weights) % 2)))
    largest = np.abs(even).max(1).clip(min=1e-30)
    even /= largest[:, None]
    factors = np.minimum(_COLUMN_LENGTH / np.linalg.norm(even, axis=1).clip(min=1), 2**15 - 1)
    even *= factors[:, None]
    with np.errstate(invalid="ignore"):  # a NaN is in its scale too
        pairs = even.round(out=even).astype(np.int16, order="C").view(np.int32).T
    scales = largest / factors * np.float32(even.shape[1] ** 0.5 / ROW_LENGTH)
    return _in_panels(np.vstack([pairs, scales.view(np.int32)]))


def pack_int8(weights: ndarray) -> ndarray:
    """The same as uint32, for any inputs. Four weights, each plus 128, share a number."""
    own = np.pad(weights.T.astype(np.float32), ((0, 0), (0, -len(weights) % GROUP)))
    largest = np.abs(own).max(1).clip(min=1e-30)
    own /= largest[:, None]
    squares = np.square(own).reshape(len(own), -1, GROUP // 4, 4).sum(2)
    longest = np.sqrt((squares[..., ::2] + squares[..., 1::2]).max((1, 2))).clip(min=1)
    factors = np.minimum(_WEIGHTS_HALF_LENGTH / longest, 127)
    own *= factors[:, None]
    own += 128
    with np.errstate(invalid="ignore"):
        fours = own.round(out=own).astype(np.uint8, order="C").view(np.uint32).T
    return _in_panels(np.vstack([fours, (largest / factors).view(np.uint32)]))


def stacked(arrays: Sequence[ndarray]) -> ndarray:
    """As `np.stack`, but starting on a cache line."""
    room = np.empty((size := len(arrays) * arrays[0].size) + _LINE, arrays[0].dtype)
    out = room[-room.ctypes.data // 4 % _LINE :][:size].reshape(len(arrays), *arrays[0].shape)
    return np.stack(arrays, out=out)


def _in_panels(rows: ndarray) -> ndarray:
    filled = np.pad(rows, ((0, 0), (0, -rows.shape[1] % PANEL)))
    return stacked(np.split(filled, filled.shape[1] // PANEL, axis=1))
