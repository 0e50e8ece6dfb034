"""The kernels over a batch of arrays. Nothing here imports torch.

`constraints` explains `group_starts`, which is None where there are no groups.
"""

import numpy as np
from numpy import ndarray

from reorder.structs.chart import inside_outside, viterbi
from reorder.structs.jit import for_each_sentence

# Sentences share a chart, so that its rows fill whole vectors: eight, or more while it is small.
_LANES, _SMALL_CHART, _LARGE_CHART = 8, 22_000, 90_000
_NO_GROUPS = np.zeros((0, 0), np.int64)


def sum_over_trees(
    tables: ndarray,
    lengths: list[int],
    threads: int,
    max_terminal: int = 0,
    marginals: ndarray | None = None,
    nudge: ndarray | None = None,
    group_starts: ndarray | None = None,
) -> ndarray:
    """Return the log-partition [batch] and, where `marginals` is given, fill it in."""
    partition, sizes = np.empty(len(lengths)), np.array(lengths, np.int64)
    cells = tables.shape[-1] ** 2
    lanes = max(_SMALL_CHART // cells, min(_LARGE_CHART // cells, _LANES))
    lanes = max(1, min(lanes, len(lengths) // threads))

    def task(index: int, _: int) -> None:
        part = slice(index, index + lanes)
        chart = inside_outside.weights(tables[part], sizes[part], max_terminal)
        if nudge is not None:
            chart = inside_outside.nudge(chart[0], sizes[part], nudge[part]), chart[1]
        starts = _NO_GROUPS
        if group_starts is not None:
            starts = np.ascontiguousarray(group_starts[part, : sizes[part].max() + 1])
        partition[part] = inside_outside.inside(chart, sizes[part], starts)
        if marginals is not None:
            flow = inside_outside.outside(chart, sizes[part], starts)
            inside_outside.by_ends(flow, sizes[part], marginals[part])

    for_each_sentence(task, lengths, threads, step=lanes)
    return partition


def k_best(
    tables: ndarray, lengths: list[int], threads: int, k: int, group_starts: ndarray | None = None
) -> tuple[ndarray, ndarray]:
    """Orders [batch, k, words] and their scores [batch, k], -inf past a sentence's last order."""
    orders, scores = _unchanged_orders(tables, k), np.full((len(lengths), k), -np.inf)
    starts = _or_zeros(group_starts, tables)

    def task(index: int, length: int) -> None:
        viterbi.k_best(tables[index], length, starts[index], orders[index], scores[index])

    for_each_sentence(task, lengths, threads)
    return orders, scores


def best_orders(
    tables: ndarray, lengths: list[int], group_starts: ndarray | None = None
) -> ndarray:
    """[batch, words]: `k_best` for k = 1 on one thread, which never takes the interpreter lock."""
    orders = _unchanged_orders(tables, 1)
    viterbi.best_orders(
        tables, np.array(lengths, np.int64), _or_zeros(group_starts, tables), orders
    )
    return orders[:, 0]


def best_splits(tables: ndarray, lengths: list[int], threads: int, max_terminal: int) -> ndarray:
    """[batch, words + 1, 2]: the span that STIR's best tree splits at each point, or (0, 0)."""
    spans = np.zeros((len(tables), tables.shape[-1], 2), np.int64)

    def task(index: int, length: int) -> None:
        viterbi.best_splits(tables[index], length, max_terminal, spans[index])

    for_each_sentence(task, lengths, threads)
    return spans


def sample(
    tables: ndarray,
    lengths: list[int],
    threads: int,
    uniform: ndarray,
    group_starts: ndarray | None = None,
) -> tuple[ndarray, ndarray]:
    """Orders [batch, draws, words] with their log-probabilities.

    `uniform` has the random numbers: [batch, draws, words, 2].
    """
    orders, logprobs = _unchanged_orders(tables, uniform.shape[1]), np.zeros(uniform.shape[:2])
    starts = _or_zeros(group_starts, tables)

    def task(index: int, length: int) -> None:
        chart = inside_outside.weights(tables[index, None], np.array([length]), 0)
        inside_outside.inside(chart, np.array([length]), starts[index, None, : length + 1].copy())
        inside_outside.sample(chart, starts[index], uniform[index], orders[index], logprobs[index])

    for_each_sentence(task, lengths, threads)
    return orders, logprobs


def _or_zeros(group_starts: ndarray | None, tables: ndarray) -> ndarray:
    shape = len(tables), tables.shape[-1]
    return np.zeros(shape, np.int64) if group_starts is None else group_starts


def _unchanged_orders(tables: ndarray, count: int) -> ndarray:
    orders = np.empty((len(tables), count, tables.shape[-1] - 1), np.int64)
    orders[:] = np.arange(orders.shape[-1])
    return orders
