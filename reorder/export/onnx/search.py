"""The best order of a BTG or of STIR as ONNX operators: one loop up the chart, and one down."""

from math import factorial

import numpy as np

from reorder.export.onnx.constraints import mask
from reorder.export.onnx.graph import DOUBLE, INT64, Graph, Value
from reorder.models.stir.tables import terminal_orders
from reorder.structs.chart.constraints import TABLES

_FLOOR = -1e30  # stands for -inf, whose differences would be NaN


def best_orders(
    g: Graph, spans: Value, swaps: Value, lengths: Value, constraints: Value, max_terminal: int
) -> Value:
    """[batch, words], of at least two words. A BTG has no terminal.

    `lengths` is [batch, 1], and `constraints` is an optional input.
    """
    tables, size = g.Cast(spans, to=DOUBLE), g.size(spans, 2)
    if not max_terminal:  # as in `fold_swaps`
        within = g.CumSum(g.CumSum(g.Trilu(g.Cast(swaps, to=DOUBLE), 1), 3), 2, reverse=1)
        signs = np.array([0.0, 0, 0, 1, -1, -1]).reshape(6, 1, 1)
        tables = g.Add(tables, g.Mul(g.Pad(within, [0, 0, 0, 1, 0, 0, 1, 0]), signs))
        # In one more table, a span is below 0 if it must have its parent's side as a left child.
        tables = g.Pad(tables, [0, 1], "", [1])

    def constrained(g: Graph, given: Value) -> Value:
        return g.Where(mask(g, given, lengths, size, max_terminal), _FLOOR, tables)

    tables = g.if_given(constraints, constrained, tables, DOUBLE)
    tables, word = g.Reshape(tables, [0, 0, -1]), g.Range(0, g.Sub(size, 1), 1)
    choices = _chart(g, tables, size, max_terminal)
    zeros = g.Mul(g.Add(lengths, word), 0)

    def entry(g: Graph, table: int, start: Value, end: Value) -> Value:
        cell = g.Add(g.Mul(start, size), end)
        return g.GatherElements(g.Gather(tables, table, axis=1), cell, axis=1)

    def descend(
        g: Graph, _: Value, start: Value, width: Value, place: Value, side: Value
    ) -> list[Value]:
        """Each word goes one node nearer to its own leaf. A side of -1 is free."""
        cell = g.Add(g.Mul(g.Max(g.Sub(width, 2), 0), size), start)
        other, *cuts = (g.GatherElements(table, cell, axis=1) for table in choices)
        going = g.Greater(width, 1)
        if max_terminal:
            going, cut, end = g.And(going, g.Equal(other, 0)), cuts[0], g.Add(start, width)
            middle = g.Add(start, cut)
            logits = g.Add(entry(g, 4, start, end), entry(g, 5, start, middle))
            flip = g.Cast(g.Greater(g.Add(logits, entry(g, 6, middle, end)), 0.0), to=INT64)
            left_side = g.value(-1)
        else:
            flip = g.Where(g.Less(side, 0), other, side)
            cut = g.Where(g.Equal(flip, 0), *cuts)
            in_run = g.Less(entry(g, TABLES, start, g.Add(start, cut)), 0.0)
            left_side = g.Where(in_run, flip, -1)
        right, rest, kept = (
            g.GreaterOrEqual(word, g.Add(start, cut)),
            g.Sub(width, cut),
            g.Sub(1, flip),
        )
        moved = g.Add(place, g.Where(right, g.Mul(kept, cut), g.Mul(flip, rest)))
        new = g.Where(right, g.Add(start, cut), start), g.Where(right, rest, cut), moved
        return [
            g.Greater(g.ReduceMax(g.Cast(going, to=INT64), keepdims=0), 0),
            *(g.Where(going, *pair) for pair in zip(new, (start, width, place), strict=True)),
            g.Where(right, kept, left_side),
        ]

    roots = zeros, g.Add(zeros, g.Max(lengths, 1)), zeros, g.Sub(zeros, 1)
    start, width, place, _ = g.loop(size, [(root, INT64) for root in roots], descend)
    if max_terminal > 1:
        classes = range(7, 6 + factorial(max_terminal))
        logits = [entry(g, table, start, g.Add(start, width)) for table in classes]
        place = g.Add(place, _in_terminal(g, logits, g.Sub(word, start), width, max_terminal))
    positions = g.Where(g.Less(word, lengths), place, word)
    return g.ScatterElements(zeros, positions, g.Add(zeros, word), axis=1)


def _chart(g: Graph, tables: Value, size: Value, max_terminal: int) -> list[Value]:
    """The chart, by width - 2 and start: whether `other` beats `parent`, and each best cut.

    The children are [batch, side, cut, start], kept so that they line up for the next width.
    """

    def diagonal(g: Graph, width: Value) -> Value:
        steps = g.shape(g.Add(size, 1))
        cells = g.Slice(tables, g.shape(width), g.Mul(g.Sub(size, width), steps), [2], steps)
        return g.Unsqueeze(cells, [2])

    def children(g: Graph, entries: Value, as_left: Value, as_right: Value) -> list[Value]:
        left, right = ([role] if max_terminal else [role, role + 3] for role in (1, 2))
        return [
            g.Add(g.Gather(entries, left, axis=1), as_left),
            g.Add(g.Gather(entries, right, axis=1), as_right),
        ]

    def widen(g: Graph, step: Value, left: Value, right: Value) -> list[Value]:
        width, left, right = g.Add(step, 2), g.cut(left, 3, 0, -1), g.cut(right, 3, 1)
        entries, terms = diagonal(g, width), g.Add(left, right)
        sums = g.ReduceMax(terms, [2])
        if max_terminal:
            sums = g.Concat(
                sums, g.Where(g.Greater(width, max_terminal), -np.inf, g.Sub(sums, sums)), axis=1
            )
        nodes = g.Add(g.Gather(entries, [0, 3], axis=1), sums)
        either = g.ReduceMax(nodes, [1])
        if max_terminal:
            new = children(g, entries, either, either)
        else:
            in_run = g.Less(g.Gather(entries, [TABLES], axis=1), 0.0)
            as_left = g.Where(in_run, nodes, either)
            new = children(g, entries, as_left, g.Gather(nodes, [1, 0], axis=1))
        # STIR's terminal wins a tie, and so does a BTG's straight node.
        other = g.ArgMax(nodes, axis=1, select_last_index=int(bool(max_terminal)))
        choices = g.Concat(other, g.Add(g.ArgMax(terms, axis=2), 1), axis=1)
        return [
            *(g.value(True), g.Concat(left, new[0], axis=2), g.Concat(new[1], right, axis=2)),
            g.Pad(choices, g.shape(0, width), "", [3]),
        ]

    words = diagonal(g, g.value(1))
    worth = g.cut(words, 1, 3, 4) if max_terminal else g.value(0.0)
    carried = [(child, DOUBLE) for child in children(g, words, worth, worth)]
    choices = g.Transpose(g.loop(g.Sub(size, 2), carried, widen, [INT64])[2], perm=[2, 1, 0, 3, 4])
    return [g.Flatten(g.Gather(choices, kind)) for kind in range(2 if max_terminal else 3)]


def _in_terminal(g: Graph, logits: list[Value], index: Value, width: Value, longest: int) -> Value:
    """The place of the word at `index` within its terminal, by that one's best class."""
    places = np.zeros((longest + 1, factorial(longest), longest), np.int64)
    barred = np.full(places.shape[:2], -np.inf)
    for words in range(1, longest + 1):
        orders = terminal_orders(words)
        places[words, : len(orders), :words], barred[words, : len(orders)] = np.argsort(orders), 0
    scores = g.Pad(
        g.Concat(*(g.Unsqueeze(logit, [2]) for logit in logits), axis=2), [1, 0], "", [2]
    )
    width = g.Min(width, longest)
    best = g.ArgMax(g.Add(scores, g.Gather(barred, width)), axis=2, keepdims=0)
    cell = g.Add(
        g.Mul(g.Add(g.Mul(width, places.shape[1]), best), longest), g.Min(index, longest - 1)
    )
    return g.Gather(places.ravel(), cell)
