"""The encoders and the span head as ONNX operators.

`pieces` is [batch, words, pieces], with -1 for none, and `lengths` is [batch, 1].
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy import ndarray

from reorder.core.log_levels import errors_only
from reorder.encoders.pretrained import PretrainedEncoder
from reorder.encoders.spans import SpanHead
from reorder.encoders.transformer import quiet_library
from reorder.export.onnx.graph import FLOAT, INT32, INT64, OPSET, Graph, Value
from reorder.export.table import Table, table_of
from reorder.models.btg.network import SharedHead
from reorder.text.pretrained_vocabulary import Blueprint


def encoded(g: Graph, encoder: Any, pieces: Value, lengths: Value) -> Value:
    """[batch, words + 2, width], with the start and end marks."""
    table = None if isinstance(encoder, PretrainedEncoder) else table_of(encoder)
    ids = table or encoder.vocabulary.blueprint
    start, end, unknown = ids.start, ids.end, ids.unknown
    # Now each word has a piece, the marks are words, and nothing follows the end mark.
    pieces = g.Pad(pieces, [0, 1, 0, 0, 1, 0], -1)
    place, after = g.Range(0, g.size(pieces, 1), 1), g.Add(lengths, 1)
    marks = g.Where(g.Equal(place, 0), start, g.Where(g.Equal(place, after), end, unknown))
    marks = g.Unsqueeze(g.Where(g.Greater(place, after), -1, marks), [2])
    is_word = g.Unsqueeze(g.Less(place, after), [2])
    pieces = g.Where(is_word, pieces, -1)
    first = g.cut(pieces, 2, 0, 1)
    pieces = g.Concat(g.Where(g.Less(first, 0), marks, first), g.cut(pieces, 2, 1), axis=2)
    if table:
        vectors = _subword_words(g, table, encoder.norm, pieces)
    else:
        vectors = _pretrained_words(g, encoder, pieces)
    vectors, steps = g.Transpose(vectors, perm=[1, 0, 2]), g.Reshape(g.Add(lengths, 2), [-1])
    for layer in encoder.layers:
        vectors = _lstm(g, (layer.rightward, layer.leftward), vectors, g.Cast(steps, to=INT32))
    return g.Transpose(vectors, perm=[1, 0, 2])


def scores(
    g: Graph, given: Sequence[SpanHead] | SharedHead, target: Any, vectors: Value
) -> tuple[Value, Value]:
    """The graph of `SpanHead.forward`, for the head at index `target`."""
    heads, index = ([given.shared], 0) if isinstance(given, SharedHead) else (given, target)
    rank, half = heads[0].rank, heads[0].span_ends.in_features // 2

    def weights(name: str) -> Value:
        return g.Gather(np.stack([_array(head.get_parameter(name)) for head in heads]), index)

    def linear(name: str, rows: Value) -> Value:
        return g.Add(
            g.MatMul(rows, g.Transpose(weights(f"{name}.weight"))), weights(f"{name}.bias")
        )

    def products(name: str, rows: Value) -> Value:
        ends = g.Reshape(linear(name, rows), [0, 0, 2, -1, rank])
        first = g.Transpose(g.Gather(ends, 0, axis=2), perm=[0, 2, 1, 3])
        last = g.Transpose(g.Gather(ends, 1, axis=2), perm=[0, 2, 3, 1])
        return g.Mul(g.MatMul(first, last), np.float32(rank**-0.5))

    if isinstance(heads[0].hidden, torch.nn.Linear):
        hidden = linear("hidden", vectors)
        if isinstance(given, SharedHead):
            scale, shift = (g.Gather(part, target) for part in _array(given.targets).swapaxes(0, 1))
            hidden = g.Add(g.Mul(hidden, g.Add(scale, np.float32(1))), shift)
        twice_share = g.Add(g.Erf(g.Mul(hidden, np.float32(0.5**0.5))), np.float32(1))
        vectors = g.Mul(g.Mul(hidden, np.float32(0.5)), twice_share)  # GELU
    before, after = g.Slice(vectors, [0, 0], [-1, half], [1, 2]), g.cut(vectors, 1, 1)
    posts = g.Concat(before, g.cut(after, 2, half), axis=2)
    place = g.Range(0, g.size(posts, 1), 1)
    width = g.Clip(g.Sub(place, g.Unsqueeze(place, [1])), 0, len(heads[0].by_width) - 1)
    by_width = g.Transpose(g.Gather(weights("by_width"), width), perm=[2, 0, 1])
    by_distance = g.Slice(by_width, [-1, 1, 1], [2**62] * 3)
    spans = g.Add(products("span_ends", posts), g.cut(by_width, 0, 0, -1))
    return spans, g.Add(products("pair_ends", g.cut(vectors, 1, 1, -1)), by_distance)


def _array(weights: torch.Tensor) -> ndarray:
    return weights.detach().cpu().numpy()


def _lstm(g: Graph, sides: Sequence[torch.nn.LSTM], vectors: Value, steps: Value) -> Value:
    def stacked(name: str) -> ndarray:  # ONNX has the gates in another order
        gates = (np.split(_array(side.get_parameter(f"{name}_l0")), 4) for side in sides)
        return np.stack([np.concatenate([i, o, f, c]) for i, f, c, o in gates])

    bias = np.concatenate([stacked("bias_ih"), stacked("bias_hh")], 1)
    weights, size = (stacked("weight_ih"), stacked("weight_hh"), bias), sides[0].hidden_size
    states = g.LSTM(vectors, *weights, steps, direction="bidirectional", hidden_size=size)
    return g.Reshape(g.Transpose(states, perm=[0, 2, 1, 3]), [0, 0, -1])


def _subword_words(g: Graph, table: Table, norm: torch.nn.LayerNorm, pieces: Value) -> Value:
    if table.as_last:
        counts = g.ReduceSum(g.Cast(g.GreaterOrEqual(pieces, 0), to=INT64), [2])
        last = g.GatherElements(pieces, g.Sub(counts, 1), axis=2)
        pieces = g.Concat(pieces, g.Where(g.Less(last, 0), -1, g.Add(last, table.as_last)), axis=2)
    rows = np.pad(_array(table.rows), ((0, 1), (0, 0)))  # -1 is the row of zeros
    sums = g.ReduceSum(g.Gather(rows, pieces), [2], keepdims=0)
    return g.LayerNormalization(sums, _array(norm.weight), _array(norm.bias), epsilon=norm.eps)


def _pretrained_words(g: Graph, encoder: PretrainedEncoder, pieces: Value) -> Value:
    present = g.Cast(g.GreaterOrEqual(pieces, 0), to=INT64)
    counts = g.ReduceSum(present, [2])
    totals, flat = g.ReduceSum(counts, [1], keepdims=0), g.Flatten(present)
    longest, marks = g.ReduceMax(totals, keepdims=0), encoder.vocabulary.blueprint
    # Each sentence's ids in a row. What is no piece goes to a first column, which is cut off.
    ids = g.Expand(marks.end, g.shape(g.size(pieces, 0), g.Add(longest, 1)))
    ids = g.ScatterElements(ids, g.Mul(g.CumSum(flat, 1), flat), g.Flatten(pieces), axis=1)
    states = _in_windows(g, encoder, marks, g.cut(ids, 1, 1), g.Sub(totals, 2))
    place, ends = g.Range(0, longest, 1), g.CumSum(counts, 1)
    in_word = g.And(g.GreaterOrEqual(place, g.Sub(ends, counts)), g.Less(place, ends))
    means = g.MatMul(g.Div(g.Cast(in_word, to=FLOAT), g.Cast(g.Max(counts, 1), to=FLOAT)), states)
    layers = g.Sub(g.Reshape(means, [0, 0, *encoder.mean.shape]), _array(encoder.mean))
    layers = g.Clip(g.Div(layers, _array(encoder.deviation)), np.float32(-8), np.float32(8))
    return g.MatMul(_array((encoder.mix_scale * encoder.mix).softmax(0)), layers)


def _in_windows(g: Graph, encoder: Any, marks: Blueprint, ids: Value, inner: Value) -> Value:
    """The transformer's state of each id, as `in_windows` has it. `inner` leaves out the marks."""
    size, longest = marks.window - 2, g.size(ids, 1)
    step, spare = max(size // 2, 1), g.Max(g.Sub(inner, size), 0)
    offsets = g.Range(0, g.Add(g.ReduceMax(spare, keepdims=0), step), step)
    starts = g.Unsqueeze(g.Min(offsets, spare), [2])  # a short sentence repeats its last window
    width = g.Min(longest, marks.window)
    column, filled = g.Range(0, width, 1), g.Unsqueeze(g.Min(inner, size), [2])
    windows = g.GatherElements(ids, g.Flatten(g.Add(starts, column)), axis=1)
    windows = g.Reshape(windows, g.shape(0, -1, width))
    windows = g.Where(g.Greater(column, filled), marks.end, windows)
    windows = g.Where(g.Equal(column, 0), marks.start, windows)
    mask = g.Expand(g.Cast(g.Less(column, g.Add(filled, 2)), to=INT64), g.Shape(windows))
    inputs = (g.Flatten(part, axis=2) for part in (windows, mask))
    states = g.inlined(_transformer(encoder, marks), *inputs)
    place = g.Range(0, longest, 1)
    middles = g.Add(g.Add(g.cut(starts, 1, 0, -1), g.cut(starts, 1, 1)), size + 2)
    passed = g.Cast(g.GreaterOrEqual(g.Mul(place, 2), g.Pad(middles, [0, 1, 0, 0, 0, 0])), to=INT64)
    window = g.Sub(g.ReduceSum(passed, [1], keepdims=0), 1)
    column = g.Sub(place, g.GatherElements(g.Squeeze(starts, [2]), window, axis=1))
    cells = g.Add(g.Mul(window, width), g.Min(column, g.Sub(width, 1)))
    states = g.Reshape(states, g.shape(g.size(ids, 0), -1, g.size(states, 2)))
    return g.GatherND(states, g.Unsqueeze(cells, [2]), batch_dims=1)


def _transformer(encoder: PretrainedEncoder, marks: Blueprint) -> Any:
    ids = torch.tensor([[marks.start, marks.unknown, marks.end, marks.end]] * 3)
    mask = (torch.arange(4) < torch.tensor([[4], [3], [3]])).long()
    free = dict.fromkeys((0, 1), torch.export.Dim.DYNAMIC)
    with quiet_library(), errors_only("torch.onnx"):  # it would say that torchvision is missing
        program = torch.onnx.export(
            encoder.transformer,
            (ids, mask),
            dynamic_shapes=(free, free),
            dynamo=True,
            opset_version=OPSET,
            verbose=False,
        )
    assert program is not None
    return program.model_proto
