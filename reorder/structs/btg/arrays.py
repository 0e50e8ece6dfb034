"""The kernels over a batch of float64 arrays, one call a sentence. Nothing here imports torch."""

import numpy as np
from numpy import ndarray

from reorder.structs.btg import inside_outside, viterbi
from reorder.structs.jit import for_each_sentence


def sum_over_trees(
    tables: ndarray,
    lengths: list[int],
    threads: int,
    marginals: ndarray | None = None,
    nudge: ndarray | None = None,
) -> ndarray:
    """Return the log-partition [batch] and, where `marginals` is given, fill it in."""
    partition = np.empty(len(lengths))

    def task(index: int, length: int) -> None:
        mantissa, exponent = inside_outside.weights(tables[index], length)
        if nudge is not None:
            mantissa = inside_outside.nudge(mantissa, nudge[index])
        partition[index] = inside_outside.inside(mantissa, exponent)
        if marginals is not None:
            inside_outside.outside(mantissa, exponent, marginals[index])

    for_each_sentence(task, lengths, threads)
    return partition


def k_best(tables: ndarray, lengths: list[int], threads: int, k: int) -> tuple[ndarray, ndarray]:
    """Orders [batch, k, words] and their scores [batch, k], -inf past a sentence's last order."""
    orders, scores = _unchanged_orders(tables, k), np.full((len(lengths), k), -np.inf)

    def task(index: int, length: int) -> None:
        viterbi.k_best(tables[index], length, orders[index], scores[index])

    for_each_sentence(task, lengths, threads)
    return orders, scores


def sample(tables: ndarray, lengths: list[int], threads: int, uniform: ndarray) -> ndarray:
    """Orders [batch, draws, words] from uniform numbers [batch, draws, words, 2]."""
    orders = _unchanged_orders(tables, uniform.shape[1])

    def task(index: int, length: int) -> None:
        chart = inside_outside.weights(tables[index], length)
        inside_outside.inside(*chart)
        inside_outside.sample(*chart, uniform[index], orders[index])

    for_each_sentence(task, lengths, threads)
    return orders


def _unchanged_orders(tables: ndarray, count: int) -> ndarray:
    return np.tile(np.arange(tables.shape[-1] - 1, dtype=np.int64), (len(tables), count, 1))
