"""Sums over all the normal-form BTG trees of one sentence, compiled.

In Wu's (1997) normal form a right child never has its parent's orientation, so each permutation has
one tree. With w = exp(tables), and a terminal worth 1 on a single word and 0 on a longer span:

    parent[o][i, j] = w[o, PARENT, i, j] * sum over k of left[o][i, k] * right[o][k, j]
    left[o][i, j]   = w[o, LEFT, i, j]   * (terminal + parent[o] + parent[not o])[i, j]
    right[o][i, j]  = w[o, RIGHT, i, j]  * (terminal + parent[not o])[i, j]

A chart is indexed [orientation, role, width, start]. The innermost loops run over the starts of one
width, which are contiguous and independent, so they vectorize.

Each value is a mantissa and a whole-number exponent of two. That has the range of log space, but
terms are brought to a common scale by a bit shift instead of a call to exp.
"""

import math

import numpy as np
from numpy import ndarray

from reorder.structs.btg.tables import INVERTED, LEFT, PARENT, RIGHT, STRAIGHT
from reorder.structs.jit import kernel

# A fourth role in the chart: the sum over k above, kept for the outside pass and for sampling.
_SPLITS = 3
# The exponent of a zero. It is finite so that two of them can be subtracted.
_ZERO = -1e300


@kernel
def _power_of_two(exponent: float) -> float:
    """2 ** exponent for a whole number up to 1023, written straight into a float's bits."""
    biased = (exponent if exponent > -1023.0 else -1023.0) + (1023.0 + 2.0**52)
    return np.int64(np.float64(biased).view(np.int64) << 52).view(np.float64)


@kernel
def _exponent_of(value: float) -> float:
    return float(((np.float64(value).view(np.int64) >> 52) & 0x7FF) - 1023)


@kernel
def weights(tables: ndarray, length: int) -> tuple[ndarray, ndarray]:
    """A chart, as mantissas and exponents, that holds exp(tables)."""
    mantissa = np.zeros((2, 4, length + 1, length + 1))
    exponent = np.full(mantissa.shape, _ZERO)
    for side in range(2):
        for role in range(3):
            for start in range(length):
                for width in range(1, length - start + 1):
                    bits = tables[side, role, start, start + width] / math.log(2.0)
                    if not bits <= _ZERO:  # written so that a NaN gets through
                        whole = np.floor(bits)
                        exponent[side, role, width, start] = whole
                        mantissa[side, role, width, start] = np.exp2(bits - whole)
    return mantissa, exponent


@kernel
def nudge(mantissa: ndarray, direction: ndarray) -> ndarray:
    """Mantissas of the weights after a tiny step of the tables along `direction`, times i."""
    nudged = mantissa.astype(np.complex128)
    length = mantissa.shape[2] - 1
    for side in range(2):
        for role in range(3):
            for start in range(length):
                for width in range(1, length - start + 1):
                    step = direction[side, role, start, start + width]
                    nudged[side, role, width, start] *= complex(1.0, step)
    return nudged


@kernel
def _either(mantissa: ndarray, exponent: ndarray, width: int, i: int) -> tuple[float, float, float]:
    """The straight and the inverted parent of a span on a common scale, and that scale."""
    straight, inverted = exponent[STRAIGHT, PARENT, width, i], exponent[INVERTED, PARENT, width, i]
    scale = max(straight, inverted)
    return (
        mantissa[STRAIGHT, PARENT, width, i] * _power_of_two(straight - scale),
        mantissa[INVERTED, PARENT, width, i] * _power_of_two(inverted - scale),
        scale,
    )


@kernel
def _split(mantissa: ndarray, exponent: ndarray, side: int, width: int, cut: int, i: int) -> float:
    """The term of one split, `cut` words into a span, on the scale of that span's sum."""
    scale = exponent[side, LEFT, cut, i] + exponent[side, RIGHT, width - cut, i + cut]
    term = mantissa[side, LEFT, cut, i] * mantissa[side, RIGHT, width - cut, i + cut]
    return term * _power_of_two(scale - exponent[side, _SPLITS, width, i])


@kernel
def inside(mantissa: ndarray, exponent: ndarray) -> float:
    """Turn a chart of weights into inside values, in place, and return the log-partition."""
    length = mantissa.shape[2] - 1
    if length < 2:
        return 0.0
    # Width 1 is done: a terminal is worth 1, so left and right are the weights themselves.
    for width in range(2, length + 1):
        starts = length - width + 1
        for side in range(2):
            for cut in range(1, width):
                for i in range(starts):
                    scale = (
                        exponent[side, LEFT, cut, i] + exponent[side, RIGHT, width - cut, i + cut]
                    )
                    peak = exponent[side, _SPLITS, width, i]
                    exponent[side, _SPLITS, width, i] = scale if scale > peak else peak
            for cut in range(1, width):
                for i in range(starts):
                    mantissa[side, _SPLITS, width, i] += _split(
                        mantissa, exponent, side, width, cut, i
                    )
            for i in range(starts):
                value = mantissa[side, PARENT, width, i] * mantissa[side, _SPLITS, width, i]
                shift = _exponent_of(value.real)
                mantissa[side, PARENT, width, i] = value * _power_of_two(-shift)
                exponent[side, PARENT, width, i] += exponent[side, _SPLITS, width, i] + shift
        for i in range(starts):
            straight, inverted, scale = _either(mantissa, exponent, width, i)
            for side in range(2):
                mantissa[side, LEFT, width, i] *= straight + inverted
                exponent[side, LEFT, width, i] += scale
                mantissa[side, RIGHT, width, i] *= mantissa[1 - side, PARENT, width, i]
                exponent[side, RIGHT, width, i] += exponent[1 - side, PARENT, width, i]
    straight, inverted, scale = _either(mantissa, exponent, length, 0)
    return np.log((straight + inverted).real) + scale * math.log(2.0)


@kernel
def outside(mantissa: ndarray, exponent: ndarray, marginals: ndarray) -> None:
    """Write the probability that each table entry is used, given a chart of inside values.

    The root's probability of 1 flows down the chart, and each span divides what reaches it among
    its orientations and splits. No share exceeds 1, however large the scores are.
    """
    length = mantissa.shape[2] - 1
    flow = np.zeros((2, 3, length + 1, length + 1), mantissa.dtype)
    unit = np.zeros(length + 1, mantissa.dtype)
    for width in range(length, 1, -1):
        starts = length - width + 1
        for i in range(starts):
            free = flow[STRAIGHT, LEFT, width, i] + flow[INVERTED, LEFT, width, i]
            free += 1.0 if width == length else 0.0
            straight, inverted, _ = _either(mantissa, exponent, width, i)
            if straight + inverted != 0:
                free /= straight + inverted
            flow[STRAIGHT, PARENT, width, i] = free * straight + flow[INVERTED, RIGHT, width, i]
            flow[INVERTED, PARENT, width, i] = free * inverted + flow[STRAIGHT, RIGHT, width, i]
        for side in range(2):
            for i in range(starts):
                total = mantissa[side, _SPLITS, width, i]
                unit[i] = flow[side, PARENT, width, i] / total if total != 0 else 0.0
            for cut in range(1, width):
                for i in range(starts):
                    share = unit[i] * _split(mantissa, exponent, side, width, cut, i)
                    flow[side, LEFT, cut, i] += share
                    flow[side, RIGHT, width - cut, i + cut] += share
    for side in range(2):
        for role in range(3):
            for start in range(length):
                for width in range(1, length - start + 1):
                    marginals[side, role, start, start + width] = flow[side, role, width, start]


@kernel
def sample(mantissa: ndarray, exponent: ndarray, uniform: ndarray, orders: ndarray) -> None:
    """Fill each row of `orders` with a draw, top down. `uniform` is [draws, words, 2]."""
    length = mantissa.shape[2] - 1
    for draw in range(len(orders)):
        # start, width, first output position, orientation (-1 where either is allowed)
        pending = [(0, length, 0, -1)]
        node = 0
        while pending:
            start, width, first, side = pending.pop()
            if width < 2:
                orders[draw, first : first + width] = start
                continue
            if side < 0:
                straight, inverted, _ = _either(mantissa, exponent, width, start)
                side = int(uniform[draw, node, 0] * (straight + inverted) >= straight)
            remaining = uniform[draw, node, 1] * mantissa[side, _SPLITS, width, start]
            cut = 1
            for candidate in range(1, width):
                term = _split(mantissa, exponent, side, width, candidate, start)
                if term > 0 and remaining >= 0:
                    cut = candidate
                remaining -= term
            pending.append((start, cut, first + side * (width - cut), -1))
            pending.append((start + cut, width - cut, first + (1 - side) * cut, 1 - side))
            node += 1
