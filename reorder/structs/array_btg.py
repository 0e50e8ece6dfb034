"""Searching a batch of BTG charts in numpy arrays, without torch."""

import numpy as np
from numpy import ndarray

from reorder.structs.chart import arrays
from reorder.structs.chart.constraints import forbid
from reorder.structs.chart.tables import fold_swaps, unfold_swaps


class ArrayBTG:
    """The decoding methods of `BTG`, with the same results.

    `tables` is float64 [batch, 6, words + 1, words + 1], with pair scores folded in. The entries
    that `forbidden` has, from `btg_boxes`, are set to -inf in place.
    """

    def __init__(
        self,
        tables: ndarray,
        lengths: list[int],
        forbidden: ndarray | None = None,
        threads: int = 1,
    ) -> None:
        self._tables, self._lengths, self._group_starts = tables, lengths, None
        self._threads = threads
        if forbidden is not None and len(forbidden):
            self._group_starts = forbid(tables, forbidden)

    @property
    def swap_marginals(self) -> ndarray:
        """[batch, words, words]: for a < b, that word b comes out before word a."""
        marginals = np.zeros_like(self._tables)
        self._sum(marginals)
        return unfold_swaps(np, marginals).clip(0.0, 1.0)

    def best(self) -> ndarray:
        """[batch, words]: the most probable order."""
        return arrays.best_orders(self._tables, self._lengths, self._group_starts)

    def min_risk(self) -> ndarray:
        """[batch, words]: the allowed order with the highest expected Kendall's tau."""
        gains = np.where(np.isneginf(self._tables), -np.inf, 0.0)
        fold_swaps(np, gains, 2 * self.swap_marginals - 1)
        return arrays.best_orders(gains, self._lengths, self._group_starts)

    def k_best(self, k: int) -> tuple[ndarray, ndarray]:
        """Orders [batch, k, words], and log-probabilities with -inf past a sentence's last."""
        orders, scores = arrays.k_best(
            self._tables, self._lengths, self._threads, k, self._group_starts
        )
        return orders, np.minimum(scores - self._sum()[:, None], 0.0)

    def sample(self, uniform: ndarray) -> tuple[ndarray, ndarray]:
        """Orders [batch, draws, words] and their log-probabilities, by `arrays.sample`."""
        return arrays.sample(
            self._tables, self._lengths, self._threads, uniform, self._group_starts
        )

    def _sum(self, marginals: ndarray | None = None) -> ndarray:
        return arrays.sum_over_trees(
            self._tables,
            self._lengths,
            self._threads,
            marginals=marginals,
            group_starts=self._group_starts,
        )
