"""Searching a batch of constrained BTG charts on a device, without waiting for it."""

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from reorder.structs.array_btg import ArrayBTG
from reorder.structs.btg import BTG
from reorder.structs.chart import tensor, tensor_samples
from reorder.structs.chart.constraints import TABLES, group_starts_of
from reorder.structs.chart.tables import fold_swaps, unfold_swaps
from reorder.structs.transfer import sent


class DeviceBTG:
    """The decoding methods of `ArrayBTG`, for tensors.

    `tables` is [batch, 6, words + 1, words + 1], with pair scores folded in. The entries that
    `forbidden` has, from `btg_boxes`, are set to -inf in place. Only the tensor back end takes
    groups with free ends, and their k best orders are searched on the CPU.
    """

    def __init__(self, tables: Tensor, lengths: Tensor, forbidden: ndarray) -> None:
        self._tables, self._lengths, self._forbidden = tables, lengths, forbidden
        starts = group_starts_of(forbidden, len(tables), tables.shape[-1])
        self._group_starts = sent(torch.from_numpy(starts), tables.device) if starts.any() else None
        if len(forbidden):
            tables.masked_fill_(_box_mask(forbidden, tables), -torch.inf)

    @property
    def swap_marginals(self) -> Tensor:
        """[batch, words, words]: for a < b, that word b comes out before word a."""
        if self._group_starts is None:
            return self._plain(self._tables).swap_marginals
        _, marginals = tensor.inside_outside(self._tables, self._lengths, 0, self._group_starts)
        return unfold_swaps(torch, marginals).clamp(0.0, 1.0)

    def best(self) -> Tensor:
        """[batch, words]: the most probable order."""
        return self._best(self._tables)

    def min_risk(self) -> Tensor:
        """[batch, words]: the allowed order with the highest expected Kendall's tau."""
        gains = torch.zeros_like(self._tables).masked_fill_(self._tables.isneginf(), -torch.inf)
        fold_swaps(torch, gains, 2 * self.swap_marginals - 1)
        return self._best(gains)

    def k_best(self, k: int) -> tuple[Tensor, Tensor]:
        """Orders [batch, k, words], and log-probabilities with -inf past a sentence's last."""
        if self._group_starts is None:
            return self._plain(self._tables).k_best(k)
        tables = self._tables.cpu().double().numpy()
        orders, logprobs = ArrayBTG(tables, self._lengths.tolist(), self._forbidden).k_best(k)
        return torch.from_numpy(orders), torch.from_numpy(logprobs)

    def sample(self, uniform: ndarray) -> tuple[Tensor, Tensor]:
        """Orders [batch, draws, words] and their log-probabilities."""
        numbers = sent(torch.from_numpy(uniform).to(self._tables.dtype), self._tables.device)
        return tensor_samples.sample(self._tables, self._lengths, numbers, self._group_starts)

    def _best(self, tables: Tensor) -> Tensor:
        if self._group_starts is None:
            return self._plain(tables).best()
        return tensor.best_order(tables, self._lengths, self._group_starts)

    def _plain(self, tables: Tensor) -> BTG:
        return BTG(tables.unflatten(1, (2, 3)), self._lengths)


def _box_mask(boxes: ndarray, tables: Tensor) -> Tensor:
    """Only the boxes' corners go to the device. Two running sums there fill them in."""
    size = tables.shape[-1]
    box, table = np.nonzero(boxes[:, 1, None] >> np.arange(TABLES) & 1)
    plane, (top, bottom, left, right) = (
        TABLES * boxes[box, 0] + table,
        boxes[box, 2:].clip(max=size).T,
    )
    bottom, right = np.maximum(top, bottom), np.maximum(left, right)
    corners = (top, left), (bottom, right), (top, right), (bottom, left)
    places = np.concatenate([(plane * (size + 1) + i) * (size + 1) + j for i, j in corners])
    signs = np.repeat(np.array([1, -1], np.int32), 2 * len(plane))
    counts = tables.new_zeros((len(tables), TABLES, size + 1, size + 1), dtype=torch.int32)
    counts.view(-1).index_add_(
        0, *(sent(torch.from_numpy(a), tables.device) for a in (places, signs))
    )
    return counts.cumsum_(2).cumsum_(3)[..., :size, :size] > 0
