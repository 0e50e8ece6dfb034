"""The masks of `torchscript.constraints` as ONNX operators. `constraints` is [batch, rows, 3]."""

from collections.abc import Sequence

import numpy as np

from reorder.export.forbidden import REGIONS, forbidden_entries, forbidden_orders
from reorder.export.format import GROUP, WALL, ZONE
from reorder.export.onnx.graph import FLOAT, INT64, Graph, Value


def mask(g: Graph, constraints: Value, lengths: Value, size: Value, max_terminal: int) -> Value:
    """[batch, table, size, size], for STIR's tables or else for those of `forbidden_entries`.

    A graph cannot refuse its input, so a constraint is cut off at the end of its sentence.
    """
    rows = g.at_least(constraints, [1, 1, 3], -1)
    kind, start, end = (g.cut(rows, 2, column, column + 1) for column in range(3))
    start, end = (g.Min(edge, g.Unsqueeze(lengths, [2])) for edge in (start, end))
    place = g.Range(0, size, 1)
    if not max_terminal:
        return _btg_mask(g, kind, start, end, place)
    kind, start, end = _nested(g, kind, start, end, place)
    # The spans that cross a constraint are those that a BTG's right child may not have.
    splits = g.Gather(_btg_mask(g, kind, start, end, place), [2, 2, 2, 2, 3, 4, 5], axis=1)
    return g.Concat(splits, _terminals(g, kind, start, end, place, max_terminal), axis=1)


def _btg_mask(g: Graph, kind: Value, start: Value, end: Value, place: Value) -> Value:
    def count(condition: Value) -> Value:
        return g.Cast(condition, to=INT64)

    from_end = g.Add(count(g.GreaterOrEqual(place, end)), count(g.Greater(place, end)))
    region = g.Where(g.Greater(place, start), g.Add(from_end, 2), count(g.Equal(place, start)))
    entries = forbidden_entries()
    by_i = g.Gather(entries.reshape(-1, *entries.shape[2:]), g.Add(g.Mul(kind, REGIONS), region))
    by_j = g.Gather(np.eye(REGIONS, dtype=np.float32), region)
    return g.Greater(g.Einsum(by_i, by_j, equation="bcitr,bcjr->btij"), np.float32(0))


def _terminals(
    g: Graph, kind: Value, start: Value, end: Value, place: Value, max_terminal: int
) -> Value:
    orders = forbidden_orders(max_terminal)
    _, places, _, widths, classes = orders.shape
    start, end = (g.Clip(g.Add(g.Sub(edge, place), 1), 0, places - 1) for edge in (start, end))
    cell = g.Add(g.Mul(g.Add(g.Mul(kind, places), start), places), end)
    by_width = g.ReduceSum(g.Gather(orders.reshape(-1, widths, classes), cell), [1], keepdims=0)
    first = g.Unsqueeze(place, [1])
    width = g.Clip(g.Sub(place, first), 0, max_terminal)
    flat = g.Greater(g.Reshape(by_width, [0, -1, classes]), np.float32(0))
    by_span = g.Gather(flat, g.Add(g.Mul(first, widths), width), axis=1)
    return g.cut(g.Transpose(by_span, perm=[0, 3, 1, 2]), 1, 1)


def _nested(g: Graph, kind: Value, start: Value, end: Value, place: Value) -> list[Value]:
    def any_of(g: Graph, conditions: Value, axes: Sequence[int]) -> Value:
        return g.Greater(g.ReduceSum(g.Cast(conditions, to=FLOAT), axes), np.float32(0))

    def turned(g: Graph, values: Value) -> Value:
        return g.Transpose(values, perm=[0, 2, 1])

    def join(g: Graph, _: Value, kind: Value, start: Value, end: Value) -> list[Value]:
        is_zone = g.Equal(kind, ZONE)
        inside = g.And(g.Less(start, place), g.Less(place, end))
        free = g.Not(any_of(g, g.And(is_zone, inside), [1]))
        earlier = g.Where(g.And(free, g.LessOrEqual(place, start)), place, 0)
        later = g.Where(g.And(free, g.GreaterOrEqual(place, end)), place, g.size(place, 0))
        start = g.Where(is_zone, g.ReduceMax(earlier, [2]), start)
        end = g.Where(is_zone, g.ReduceMin(later, [2]), end)
        starts_inside = g.And(g.Less(start, turned(g, start)), g.Less(turned(g, start), end))
        overlaps = g.And(starts_inside, g.Less(end, turned(g, end)))
        crossing = g.And(g.Or(overlaps, turned(g, overlaps)), g.Greater(turned(g, kind), WALL))
        crossed = g.And(any_of(g, crossing, [2]), g.GreaterOrEqual(kind, GROUP))
        changed = g.Squeeze(any_of(g, crossed, [0, 1, 2]))
        return [changed, g.Where(crossed, ZONE, kind), start, end]

    return g.loop(g.size(kind, 1), [(column, INT64) for column in (kind, start, end)], join)
