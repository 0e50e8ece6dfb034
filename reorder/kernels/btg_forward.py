"""A whole batch through the BTG network, and its search, in one compiled call.

A thread then needs the interpreter lock only between batches, so another may hold it meanwhile.
"""

from typing import NamedTuple

import numba
import numpy as np
from numba.extending import overload
from numpy import ndarray

from reorder.kernels.bert_layers import gelu_row
from reorder.kernels.layers import (
    BLOCK,
    COUNTING,
    ZEROS,
    clear,
    copy,
    floats,
    operand_sizes,
    word_vector,
)
from reorder.kernels.lstm import LayerWeights, lstm_arrays, run_direction
from reorder.kernels.span_tables import fill_tables, table_arrays
from reorder.kernels.tiles import large_product, product, write_operands
from reorder.structs.chart.constraints import constrain
from reorder.structs.chart.viterbi import SPARE_CELLS, fill_chart, read_best_order
from reorder.structs.jit import inner_loop, kernel, kernel_part

_PART = 24  # sentences that go through the LSTM together. They fill tiles of every height.


class Words(NamedTuple):
    """A subword embedding with its layer norm, and the pieces of a batch's distinct words."""

    embedding: ndarray
    norm: ndarray  # scales and shifts
    epsilon: float
    pieces: ndarray
    offsets: ndarray  # where each word starts in `pieces`, and then their end


class Linear(NamedTuple):
    """A layer that reads two halves of its input, with packed weights for each."""

    halves: ndarray
    bias: ndarray  # [1, whole panels]


class HeadWeights(NamedTuple):
    """The packed weights of one target's `SpanHead`."""

    span_ends: Linear
    pair_ends: Linear
    by_width: ndarray
    rank: int


@kernel
def run(
    subwords: Words | None,
    vectors: ndarray | None,
    first_inputs: ndarray,
    lstm: LayerWeights,
    hidden: Linear | None,
    head: HeadWeights,
    words: ndarray,
    starts: ndarray,
    forbidden: ndarray,
    tables: ndarray,
    orders: ndarray,
) -> None:
    """Fill `tables` or, if that is empty, `orders` [batch, 1, words] with the best orders.

    The distinct words come as `subwords` or as `vectors`, and the first layer's inputs are worked
    out once for each. `words` has the distinct word at each place, and `starts` each sentence's
    first place. Sentences come longest first. `forbidden` has the constraints, from `btg_boxes`.
    `hidden` is the head's hidden layer, if any. numba leaves out the code for whatever is None.
    """
    by_word = _first_gates(subwords, vectors, first_inputs, lstm.biases[0])
    states, lstm_room = lstm_arrays(lstm, _PART, starts[1])
    size, box = starts[1] - 1, 0
    spans, pairs = (
        floats(size, head.span_ends.bias.shape[1]),
        floats(size, head.pair_ends.bias.shape[1]),
    )
    table_room, scratch = table_arrays(head.rank, size), np.empty((6, size, size))
    chart, pending = np.empty((6, size, size + SPARE_CELLS)), np.empty((size, 4), np.int64)
    groups = np.empty((1, size), np.int64)[0]
    for first in range(0, len(starts) - 1, _PART):
        bounds = starts[first : first + _PART + 1]
        for layer in range(len(lstm.biases)):
            unread = int(layer == len(lstm.biases) - 1 and hidden is None)  # no post lies beyond it
            for side in range(2):
                gates = by_word[side]
                run_direction(lstm, layer, side, unread, gates, words, bounds, states, lstm_room)
        for sentence in range(first, first + len(bounds) - 1):
            top = states[1 - len(lstm.biases) % 2, 2 * (starts[sentence] - starts[first]) :]
            length = starts[sentence + 1] - starts[sentence] - 2
            ends = spans[: length + 1], pairs[:length]
            _ends(head, _head_inputs(hidden, top, length + 2), *ends)
            own = tables[sentence] if len(tables) else scratch
            fill_tables(*ends, head.by_width, own, table_room)
            box = constrain(own, groups, forbidden, box, sentence)
            if not len(tables):
                fill_chart(own, length, 0, groups, chart)
                read_best_order(own, length, groups, chart, pending, orders[sentence, 0])


@kernel_part
def _first_gates(
    subwords: Words | None, vectors: ndarray | None, inputs: ndarray, biases: ndarray
) -> ndarray:
    """[2, distinct words, gates]: what each word adds to the first layer, in each direction."""
    (width, length), count = operand_sizes(inputs), 0
    block, operands = floats(BLOCK, width), np.empty((1, BLOCK, length), inputs.dtype)[0]
    if subwords is not None:
        count = len(subwords.offsets) - 1
    if vectors is not None:
        count = len(vectors)
    gates = np.empty((2, count, biases.shape[1]), np.float32)
    for first in range(0, count, BLOCK):
        rows = COUNTING[: count - first]
        for row in rows:
            clear(block[row])
            if subwords is not None:
                embedding, norm, epsilon, pieces, offsets = subwords
                own = pieces[offsets[first + row] : offsets[first + row + 1]]
                word_vector(embedding, own, norm, epsilon, block[row])
            if vectors is not None:
                copy(vectors[first + row], block[row])
        write_operands((block, rows, operands))
        for side in range(2):
            arrays = operands, rows, inputs[side], biases[side:], ZEROS, gates[side, first:]
            if subwords is not None:
                product(arrays)
            if vectors is not None:
                large_product(arrays)
    return gates


def _head_inputs(hidden: Linear | None, states: ndarray, places: int) -> ndarray:
    """The hidden layer's outputs if there is one, with two rows for each place as `states` has."""
    raise NotImplementedError("only a kernel can call this")


@overload(_head_inputs)
def _head_inputs_by_type(hidden, states, places):  # type: ignore[no-untyped-def]
    def outputs(hidden, states, places):  # type: ignore[no-untyped-def]
        halves = floats(2 * places, hidden.bias.shape[1] // 2)
        _linear(hidden, states, states[1:], halves[::2])
        for row in halves:
            gelu_row(row)
        return halves

    return (lambda hidden, states, places: states) if hidden == numba.none else outputs


@inner_loop
def _ends(head: HeadWeights, states: ndarray, spans: ndarray, pairs: ndarray) -> None:
    """The fence post after a place is that place's rightward half and the next one's leftward."""
    _linear(head.span_ends, states, states[3:], spans)
    _linear(head.pair_ends, states[2:], states[3:], pairs)


@inner_loop
def _linear(layer: Linear, first: ndarray, second: ndarray, out: ndarray) -> None:
    """Fill `out`, from every other row of the operands `first` and `second`."""
    for top in range(0, len(out), BLOCK):
        rows, part = COUNTING[: len(out) - top], out[top:]
        product((first[2 * top :: 2], rows, layer.halves[0], layer.bias, ZEROS, part))
        product((second[2 * top :: 2], rows, layer.halves[1], part, rows, part))
