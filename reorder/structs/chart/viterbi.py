"""The best trees of one sentence, compiled.

The recurrence is that of `tables`, with max for the sum and + for the product, and the chart's
layout is that of `inside_outside` with one lane.

A tree is a sequence of decisions, one for each node from the top down and left to right. A decision
is the number 2 * cut + orientation, where `cut` is the width of the left child.
`constraints` explains `group_starts`.
"""

import heapq
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy import ndarray

from reorder.structs.chart.tables import LEFT, OTHER, PARENT, RIGHT
from reorder.structs.jit import inner_loop, kernel, kernel_part

# numpy integers, because numba compiles a kernel again for each Python literal passed to it.
_EITHER, _NONE = cast(int, np.int64(-1)), cast(int, np.int64(0))
_LANES = SPARE_CELLS = 8  # of each row of a chart, for whole vectors


@cast(Any, intrinsic)
def _best_sums(context: Any, chart: Any, left: Any, right: Any, cuts: Any, out: Any) -> Any:
    """For `_LANES` neighbouring spans, the best sum of two children over all `cuts`, in registers.

    `left`, `right` and `out` are flat indices: of the first cut's children, and of the result.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        left, right, cuts, out = arguments[1:]
        vector, row = ir.VectorType(ir.DoubleType(), _LANES), builder.extract_value(array.shape, 2)

        def at(index: Any, step: Any, cut: Any) -> Any:
            address = builder.gep(array.data, [builder.add(index, builder.mul(step, cut))])
            return builder.bitcast(address, vector.as_pointer())

        best = cgutils.alloca_once_value(builder, vector([-np.inf] * _LANES))
        with cgutils.for_range(builder, cuts) as loop:
            children = (
                at(left, row, loop.index),
                at(right, builder.sub(row.type(1), row), loop.index),
            )
            total = builder.fadd(*(builder.load(child, align=8) for child in children))
            better = builder.fcmp_ordered(">", total, builder.load(best))
            builder.store(builder.select(better, total, builder.load(best)), best)
        builder.store(builder.load(best), at(out, row, row.type(0)), align=8)

    return numba.void(chart, *[numba.intp] * 4), generate


@kernel_part
def _new_chart(tables: ndarray, length: int) -> ndarray:
    return np.empty((len(tables), length + 1, length + SPARE_CELLS))


@inner_loop
def fill_chart(
    tables: ndarray, length: int, max_terminal: int, group_starts: ndarray, chart: ndarray
) -> None:
    """For each table and span, the best score of a subtree over the span in that role.

    The chart is at least [tables, length + 1, length + `SPARE_CELLS`], and may hold anything.
    """
    is_btg, row, plane = len(tables) == 2 * OTHER, chart.shape[2], chart[0].size
    for width in range(1, length + 1):
        starts = length - width + 1
        for base in range(0, len(tables) - RIGHT, OTHER):
            left, right = (
                (base + LEFT) * plane + row,
                (base + RIGHT) * plane + (width - 1) * row + 1,
            )
            for i in range(0, 0 if is_btg and width == 1 else starts, _LANES):
                _best_sums(chart, left + i, right + i, width - 1, base * plane + width * row + i)
        span_width = np.uint64(width)  # unsigned indices need no check for a negative one
        for i in range(np.uint64(starts)):
            parent, other, j = (
                chart[PARENT, span_width, i],
                chart[OTHER, span_width, i],
                i + span_width,
            )
            if width > 1:
                parent += tables[PARENT, i, j]
                other += tables[OTHER, i, j]
            elif is_btg:
                parent = other = 0.0
            if not is_btg:
                other = tables[OTHER, i, j] if width <= max_terminal else -np.inf
            chart[PARENT, span_width, i], chart[OTHER, span_width, i], either = (
                parent,
                other,
                max(parent, other),
            )
            chart[LEFT, span_width, i] = tables[LEFT, i, j] + either
            chart[RIGHT, span_width, i] = tables[RIGHT, i, j] + (other if is_btg else either)
            if is_btg:
                chart[OTHER + LEFT, span_width, i] = tables[OTHER + LEFT, i, j] + either
                chart[OTHER + RIGHT, span_width, i] = tables[OTHER + RIGHT, i, j] + parent
                if i < np.uint64(group_starts[j]):
                    chart[LEFT, span_width, i] = tables[LEFT, i, j] + parent
                    chart[OTHER + LEFT, span_width, i] = tables[OTHER + LEFT, i, j] + other


@inner_loop
def _score(tables: ndarray, chart: ndarray, start: int, width: int, decision: int) -> float:
    """The best score of a subtree whose top node makes this decision."""
    cut, base = decision >> 1, OTHER * (decision & 1)
    children = chart[base + LEFT, cut, start] + chart[base + RIGHT, width - cut, start + cut]
    return children + tables[base, start, start + width]


@inner_loop
def _next_best(
    tables: ndarray, chart: ndarray, start: int, width: int, side: int, after: int
) -> tuple[int, float]:
    """The decision that ranks just below `after` (0 asks for the best), and its score.

    Of equal scores the lower decision ranks first. The score is -inf if no decision is left.
    """
    ceiling = _score(tables, chart, start, width, after) if after else np.inf
    lowest = 2 + max(side, 0)
    chosen, best = lowest, -np.inf
    for decision in range(lowest, 2 * width, 1 if side == _EITHER else 2):
        score = _score(tables, chart, start, width, decision)
        if score > best and (score < ceiling or (score == ceiling and decision > after)):
            chosen, best = decision, score
    return chosen, best


@kernel
def k_best(
    tables: ndarray, length: int, group_starts: ndarray, orders: ndarray, scores: ndarray
) -> None:
    """Fill the rows of `orders` with a BTG's best distinct orders, and `scores` with theirs.

    This is Lawler's partition. A candidate shares the first decisions of a tree already listed,
    takes the next-ranked decision at one node, and the best from there on. The chart gives its
    score before it is built, so only the k winners are. Rows past the last order stay untouched.
    """
    if length < 2:
        scores[0] = 0.0
        return
    chart = _new_chart(tables, length)
    fill_chart(tables, length, _NONE, group_starts, chart)
    k = len(orders)
    decisions = np.zeros((k, length - 1), np.int64)
    decision, score = _next_best(tables, chart, _NONE, length, _EITHER, _NONE)
    # minus the score, the row that it departs from, the node where it does, its decision there
    candidates = [(-score, 0, 0, decision)]
    for row in range(k):
        if not candidates or candidates[0][0] == np.inf:
            return
        cost, origin, departure, decision = heapq.heappop(candidates)
        scores[row] = -cost
        for node in range(departure):  # a slice assignment would triple the time to compile
            decisions[row, node] = decisions[origin, node]
        decisions[row, departure] = decision
        pending = [(0, length, 0, _EITHER)]  # start, width, first output position, orientation
        node = 0
        while pending:
            start, width, first, side = pending.pop()
            if width == 1:
                orders[row, first] = start
                continue
            if node > departure:
                decisions[row, node] = _next_best(tables, chart, start, width, side, _NONE)[0]
            decision = decisions[row, node]
            if node >= departure and row + 1 < k:
                other, score = _next_best(tables, chart, start, width, side, decision)
                if score > -np.inf:
                    loss = _score(tables, chart, start, width, decision) - score
                    heapq.heappush(candidates, (cost + loss, row, node, other))
            cut, side = decision >> 1, decision & 1
            pending.append((start + cut, width - cut, first + (1 - side) * cut, 1 - side))
            left_side = side if start < group_starts[start + cut] else _EITHER
            pending.append((start, cut, first + side * (width - cut), left_side))
            node += 1


@inner_loop
def read_best_order(
    tables: ndarray,
    length: int,
    group_starts: ndarray,
    chart: ndarray,
    pending: ndarray,
    order: ndarray,
) -> None:
    """The first order of `k_best`, from a filled chart. `pending` is room for [length, 4]."""
    start, width, first, side, waiting = _NONE, length, _NONE, _EITHER, 0
    while width > 1 or waiting:
        if width == 1:
            order[first], waiting = start, waiting - 1
            node = pending[waiting]
            start, width, first, side = node[0], node[1], node[2], node[3]
            continue
        decision, score = _next_best(tables, chart, start, width, side, _NONE)
        if width == length and score == -np.inf:
            return
        cut, side, node = decision >> 1, decision & 1, pending[waiting]
        node[0], node[1] = start + cut, width - cut
        node[2], node[3] = first + (1 - side) * cut, 1 - side
        first, width, waiting = first + side * (width - cut), cut, waiting + 1
        side = side if start < group_starts[start + cut] else _EITHER
    if width:
        order[first] = start


@kernel
def best_orders(tables: ndarray, lengths: ndarray, group_starts: ndarray, orders: ndarray) -> None:
    """`k_best` with k = 1 for each sentence of a batch. `orders` is [batch, 1, words]."""
    for index, length in enumerate(lengths):
        own, starts, chart = tables[index], group_starts[index], _new_chart(tables[index], length)
        fill_chart(own, length, _NONE, starts, chart)
        pending = np.empty((length, 4), np.int64)
        read_best_order(own, length, starts, chart, pending, orders[index, 0])


@kernel
def best_splits(tables: ndarray, length: int, max_terminal: int, spans: ndarray) -> None:
    """STIR's best tree: `spans[k]` becomes the start and end of the span that is split at k."""
    chart = _new_chart(tables, length)
    fill_chart(tables, length, max_terminal, np.zeros(length + 1, np.int64), chart)
    pending = [(0, length)]
    while pending:
        start, width = pending.pop()
        if width > 1 and chart[PARENT, width, start] > chart[OTHER, width, start]:
            cut = _next_best(tables, chart, start, width, _NONE, _NONE)[0] >> 1
            spans[start + cut, 0], spans[start + cut, 1] = start, start + width
            pending.append((start, cut))
            pending.append((start + cut, width - cut))
