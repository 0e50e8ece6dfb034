"""A sentence's BTG tables, from the ends of its spans and of its word pairs."""

import numpy as np
from numpy import ndarray

from reorder.kernels.layers import BLOCK, COUNTING, ZEROS, clear, floats
from reorder.kernels.panels import PANEL
from reorder.kernels.tiles import product
from reorder.structs.jit import inner_loop, kernel_part

_PAIRS = 6  # the table after the BTG's own
_LANES, _ONE = np.uint64(PANEL), np.uint64(1)  # unsigned indices need no check for a negative one


@kernel_part
def table_arrays(rank: int, posts: int) -> tuple[ndarray, ...]:
    """The `room` of `fill_tables`, for sentences of up to so many fence posts."""
    count = (posts + PANEL - 1) // PANEL
    panels = np.empty((count, rank, PANEL), np.float32)
    scores = floats(posts + 1, count * PANEL)
    clear(scores[-1])
    return panels, scores, np.empty((1, 1, posts))[0, 0]


@inner_loop
def fill_tables(
    spans: ndarray, pairs: ndarray, by_width: ndarray, tables: ndarray, room: tuple[ndarray, ...]
) -> None:
    """Fill `tables` [6, words + 1, words + 1], with pairs folded in as in `fold_swaps`.

    `spans` has the ends of each fence post, and `pairs` those of each word. `by_width` is
    [7, at least words + 1].
    """
    panels, scores, inside = room
    rank, words = panels.shape[1], np.uint64(len(pairs))
    for table in range(_PAIRS + 1):
        ends, first, last = (pairs, 0, 1) if table == _PAIRS else (spans, table, _PAIRS + table)
        for row in range(np.uint64(len(ends))):
            end, panel, lane = ends[row, last * rank :], row // _LANES, row % _LANES
            for index in range(np.uint64(rank)):
                panels[panel, index, lane] = end[index]
        used = panels[: (len(ends) + PANEL - 1) // PANEL]
        for top in range(0, len(ends) - 1, BLOCK):
            left, rows = ends[top:, first * rank :], COUNTING[: len(ends) - 1 - top]
            product((left, rows, used, scores[-1:], ZEROS, scores[top:]))
        for i in range(words if table < _PAIRS else np.uint64(0)):
            for width in range(_ONE, words + _ONE - i):
                tables[table, i, i + width] = scores[i, i + width] + by_width[table, width]
    for rest in range(_ONE, words + _ONE):  # inside[b] sums the pairs from word a to word b
        a, total = words - rest, 0.0
        inside[a] = 0
        for b in range(a + _ONE, words):
            total += scores[a, b] + by_width[_PAIRS, b - a]
            inside[b] += total
            tables[3, a, b + _ONE] += inside[b]
            tables[4, a, b + _ONE] -= inside[b]
            tables[5, a, b + _ONE] -= inside[b]
