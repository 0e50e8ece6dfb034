"""One pair's `PairFeatures` as compiled loops. A test holds the two together.

A sentence is its `states` [subwords, layers, width], and the word that `owners` gives each subword.
"""

import numpy as np
from numpy import ndarray

from reorder.kernels.layers import add_product, copy
from reorder.kernels.panels import PANEL, UNITS
from reorder.kernels.scalars import add_in_lanes
from reorder.structs.jit import inner_loop, kernel, kernel_part

SHARPNESS = 20.0  # of a softmax over cosines
WORD_FEATURES = 9
_LANES = np.uint64(PANEL)


@kernel
def fill_similarities(
    source: ndarray, source_owners: ndarray, target: ndarray, target_owners: ndarray, maps: ndarray
) -> None:
    """Write four maps for each layer into `maps` [source words, target words, maps], of -1."""
    width = source.shape[2] + -source.shape[2] % UNITS
    left = np.zeros((len(source), width), np.float32)
    right = np.zeros(((len(target) + PANEL - 1) // PANEL, width, PANEL), np.float32)
    for layer in range(source.shape[1]):
        for row in range(len(source)):
            copy(source[row, layer], left[row])
        for column in range(np.uint64(len(target))):
            state, panel, lane = target[column, layer], column // _LANES, column % _LANES
            for unit in range(np.uint64(len(state))):
                right[panel, unit, lane] = state[unit]
        dots = np.zeros((len(source), len(right) * PANEL), np.float32)
        add_product(left, right, dots)
        dots = dots[:, : len(target)]
        by_row, by_column = _totals(dots, source, layer), _totals(dots.T, target, layer)
        sharp = np.zeros((len(source), len(target)), np.float32)
        for i, j in np.ndindex(sharp.shape):
            cosine = dots[i, j] * by_row[0, i] * by_column[0, j]
            sharp[i, j] = np.exp(np.float32(SHARPNESS) * (cosine - np.float32(1)))
            by_row[2, i] += sharp[i, j]
            by_column[2, j] += sharp[i, j]
        for i, j in np.ndindex(sharp.shape):
            cell = maps[source_owners[i], target_owners[j], 4 * layer :]
            cell[0] = max(cell[0], dots[i, j] * by_row[0, i] * by_column[0, j])
            cell[1] = max(cell[1], sharp[i, j] / by_row[2, i])
            cell[2] = max(cell[2], sharp[i, j] / by_column[2, j])
            cell[3] = max(cell[3], _share(dots[i, j] - max(by_row[1, i], by_column[1, j])))


@kernel_part
def _totals(dots: ndarray, states: ndarray, layer: int) -> ndarray:
    """[3, rows]: one over each subword's length, the log-sum-exp of its dot products, and zeros."""
    totals = np.zeros((3, len(dots)), np.float32)
    for row in range(len(dots)):
        highest, total = dots[row, 0], np.float32(0)
        for dot in dots[row]:
            highest = max(highest, dot)
        for dot in dots[row]:
            total += _share(dot - highest)
        totals[0, row], totals[1, row] = (
            _inverse_length(states[row, layer]),
            highest + np.log(total),
        )
    return totals


@inner_loop
def _share(logarithm: float) -> float:
    """Most dot products are far below the highest, and are not worth an exponential."""
    return np.exp(logarithm) if logarithm > -20 else np.float32(0)  # type: ignore[return-value]


@kernel
def word_features(states: ndarray, owners: ndarray, count: int) -> ndarray:
    """[count, WORD_FEATURES], for a sentence of so many words."""
    out, width = np.zeros((count, WORD_FEATURES), np.float32), states.shape[2]
    words, means = np.zeros((3, count, width), np.float32), np.zeros((3, width), np.float32)
    for place, layer in enumerate((0, 1, states.shape[1] - 1)):
        for subword in range(len(owners)):
            _add(states[subword, layer], words[place, owners[subword]])
        for word in range(count):
            own, scale = words[place, word], _inverse_length(words[place, word])
            for unit in range(width):
                own[unit] *= scale
            _add(own, means[place])
        scale = _inverse_length(means[place])
        for word in range(count):
            out[word, place] = _dot(words[place, word], means[place]) * scale
            if place and word:
                neighbours = _dot(words[place, word], words[place, word - 1])
                out[word, 4 + place] = out[word - 1, 6 + place] = neighbours
    for owner in owners:
        out[owner, 4] += 1
    for word in range(count):
        out[word, 3], out[word, 4] = _dot(words[0, word], words[2, word]), np.log(out[word, 4]) / 2
    return out


@inner_loop
def _add(row: ndarray, total: ndarray) -> None:
    for unit in range(len(row)):
        total[unit] += row[unit]


@inner_loop
def _dot(first: ndarray, second: ndarray) -> float:
    total = np.float32(0)
    for unit in range(len(first)):
        total = add_in_lanes(total, first[unit] * second[unit])
    return total  # type: ignore[return-value]


@inner_loop
def _inverse_length(row: ndarray) -> float:
    return np.float32(1 / max(np.sqrt(_dot(row, row)), 1e-12))  # type: ignore[return-value]
