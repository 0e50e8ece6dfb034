"""A whole batch through the BTG network, and its search, in one compiled call.

A thread then needs the interpreter lock only between batches, so another may hold it meanwhile.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from reorder.kernels import layers
from reorder.kernels.bert_layers import gelu
from reorder.structs.chart import viterbi
from reorder.structs.chart.constraints import forbid, group_starts
from reorder.structs.jit import kernel

_PART_WORDS = 400  # whose gates and tables stay in the cache
_TILE_ROWS = 12  # so many sentences fill tiles of every height


class WordWeights(NamedTuple):
    """The subword embedding and its layer norm."""

    embedding: ndarray
    scale: ndarray
    shift: ndarray
    epsilon: float


class LayerWeights(NamedTuple):
    """The LSTM's packed weights, with an entry for each direction of each layer."""

    later_inputs: ndarray
    biases: ndarray
    recurrent: ndarray


class HeadWeights(NamedTuple):
    """The packed weights of one target's `SpanHead`."""

    span_ends: ndarray
    span_bias: ndarray
    pair_ends: ndarray
    pair_bias: ndarray
    by_width: ndarray
    rank: int


@kernel
def run(
    vocabulary: WordWeights,
    first_inputs: ndarray,
    lstm: LayerWeights,
    hidden: tuple[ndarray, ndarray] | None,
    head: HeadWeights,
    pieces: ndarray,
    offsets: ndarray,
    rows: ndarray,
    starts: ndarray,
    forbidden: ndarray,
    tables: ndarray,
    orders: ndarray,
) -> None:
    """Fill `tables` or, if that is empty, `orders` [batch, 1, words] with the best orders.

    `rows` has the distinct word at each place, and `starts` each sentence's first place. Sentences
    come longest first. The first layer's inputs are worked out once for each distinct word.
    `forbidden` has the constraints, from `btg_boxes`. `hidden` is the head's hidden layer, if any.
    """
    words = layers.word_vectors(
        vocabulary.embedding,
        pieces,
        offsets,
        vocabulary.scale,
        vocabulary.shift,
        vocabulary.epsilon,
    )
    rightward = layers.linear(words, first_inputs[0], lstm.biases[0])
    leftward = layers.linear(words, first_inputs[1], lstm.biases[1])
    from_gates((rightward, leftward), lstm, hidden, head, rows, starts, forbidden, tables, orders)


@kernel
def from_gates(
    by_word: tuple[ndarray, ...],
    lstm: LayerWeights,
    hidden: tuple[ndarray, ndarray] | None,
    head: HeadWeights,
    rows: ndarray,
    starts: ndarray,
    forbidden: ndarray,
    tables: ndarray,
    orders: ndarray,
) -> None:
    """The rest of `run`, from what the words add to the first layer's gates in each direction."""
    step = _TILE_ROWS * max(1, _PART_WORDS // _TILE_ROWS // starts[1])
    for first in range(0, len(starts) - 1, step):
        end = min(first + step, len(starts) - 1)
        bounds = np.empty(end - first + 1, np.int64)
        for index in range(len(bounds)):
            bounds[index] = starts[first + index] - starts[first]
        places, vectors = rows[starts[first] : starts[end]], by_word[0]
        for index in range(0, len(lstm.recurrent), 2):
            below = vectors
            vectors = np.empty((len(places), len(lstm.biases[index]) // 2), np.float32)
            for side in range(2):
                gates = by_word[side]
                if index:
                    gates = layers.linear(
                        below, lstm.later_inputs[index + side - 2], lstm.biases[index + side]
                    )
                layers.lstm(gates, places, lstm.recurrent[index + side], bounds, side, vectors)
            places = np.arange(len(places))
        if hidden is not None:  # numba compiles this only for a head that has the layer
            vectors = layers.linear(vectors, hidden[0], hidden[1])
            gelu(vectors)
        spans = layers.linear(_posts(vectors), head.span_ends, head.span_bias)
        pairs = layers.linear(vectors, head.pair_ends, head.pair_bias)
        size = bounds[1] - 1
        scores = tables[first:end] if len(tables) else np.empty((end - first, 6, size, size))
        layers.btg_tables(spans, pairs, head.by_width, head.rank, bounds, scores)
        forbid(scores, forbidden, first)
        if not len(tables):
            for index in range(end - first):
                bounds[index] = bounds[index + 1] - bounds[index] - 2
            groups = group_starts(forbidden, first, end - first, size)
            viterbi.best_orders(scores, bounds[:-1], groups, orders[first:end])


@kernel
def _posts(vectors: ndarray) -> ndarray:
    """The fence post after each place: that place's rightward half, and the next one's leftward."""
    posts, half = np.empty((len(vectors) - 1, vectors.shape[1]), np.float32), vectors.shape[1] // 2
    for row in range(len(posts)):
        layers.copy(vectors[row, :half], posts[row])
        layers.copy(vectors[row + 1, half:], posts[row, half:])
    return posts
