"""Searching a batch of BTG charts in numpy arrays, without torch."""

import numpy as np
from numpy import ndarray

from reorder.structs.chart import arrays
from reorder.structs.chart.tables import fold_swaps, unfold_swaps


class ArrayBTG:
    """The decoding methods of `BTG`, with the same results, on one thread.

    `tables` is float64 [batch, 6, words + 1, words + 1], with pair scores folded in.
    """

    def __init__(self, tables: ndarray, lengths: list[int]) -> None:
        self._tables, self._lengths = tables, lengths

    @property
    def swap_marginals(self) -> ndarray:
        """[batch, words, words]: for a < b, that word b comes out before word a."""
        marginals = np.zeros_like(self._tables)
        arrays.sum_over_trees(self._tables, self._lengths, 1, marginals=marginals)
        return unfold_swaps(np, marginals).clip(0.0, 1.0)

    def best(self) -> ndarray:
        """[batch, words]: the most probable order."""
        return arrays.best_orders(self._tables, self._lengths)

    def min_risk(self) -> ndarray:
        """[batch, words]: the allowed order with the highest expected Kendall's tau."""
        gains = np.where(np.isneginf(self._tables), -np.inf, 0.0)
        fold_swaps(np, gains, 2 * self.swap_marginals - 1)
        return arrays.best_orders(gains, self._lengths)

    def k_best(self, k: int) -> tuple[ndarray, ndarray]:
        """Orders [batch, k, words], and log-probabilities with -inf past a sentence's last."""
        chart = self._tables, self._lengths, 1
        orders, scores = arrays.k_best(*chart, k)
        return orders, np.minimum(scores - arrays.sum_over_trees(*chart)[:, None], 0.0)
