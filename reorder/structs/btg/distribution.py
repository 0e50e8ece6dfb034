"""The public face of the BTG distribution."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import torch
from torch import Tensor

from reorder.core.permutation import Permutation
from reorder.core.permutation_tree import factorize
from reorder.structs.btg import compiled
from reorder.structs.btg.tables import LEFT, PARENT, RIGHT, fold_swaps, unfold_swaps


class BTG:
    """A CRF over the permutations that a bracketing transduction grammar can produce (Wu 1997).

    Trees are in normal form, so a permutation has one tree and its probability is exact.

    Args:
        scores: [batch, 2, 3, words + 1, words + 1]. A straight (o = 0) or inverted (o = 1) node
            that splits [i, j) at k earns the entries [o, 0, i, j], [o, 1, i, k] and [o, 2, k, j].
            -inf forbids an entry.
        lengths: [batch], the words in each sentence; by default all of them. Entries outside a
            sentence are never read.
        swaps: [batch, words, words], finite. An order also scores `swaps[a, b]` for each pair of
            words a < b that it swaps.

    An order lists the source index of each output word. Past a sentence's length it continues with
    `length, length + 1, ...`, so that every row is a permutation. Results have the device of
    `scores`, and its dtype or float32 if that is wider.
    """

    def __init__(
        self,
        scores: Tensor,
        lengths: Tensor | Sequence[int] | None = None,
        swaps: Tensor | None = None,
    ) -> None:
        if scores.ndim != 5 or scores.shape[1:4] != (2, 3, scores.shape[4]):
            raise ValueError(
                f"scores must be [batch, 2, 3, words + 1, words + 1], not {list(scores.shape)}"
            )
        batch, words = len(scores), scores.shape[-1] - 1
        self._lengths = _checked_lengths(lengths, batch, words)
        self._device = scores.device
        self._dtype = torch.promote_types(scores.dtype, torch.float32)
        # Folded pair scores grow with the square of the length and then cancel, hence float64.
        self._tables = scores.cpu().to(torch.float64, copy=True).contiguous()
        if swaps is not None:
            if swaps.shape != (batch, words, words):
                raise ValueError(f"swaps must be {[batch, words, words]}, not {list(swaps.shape)}")
            fold_swaps(torch, self._tables, swaps.cpu().double())

    @property
    def log_partition(self) -> Tensor:
        """[batch]: the log of the summed weight of all orders."""
        return self._result(self._log_partition)

    @property
    def marginals(self) -> Tensor:
        """Like `scores`: the probability that the tree uses each entry."""
        return self._result(self._inside_outside[1])

    @property
    def span_marginals(self) -> Tensor:
        """[batch, 2, words + 1, words + 1]: that [i, j) is a straight, or an inverted, node."""
        return self._result(self._inside_outside[1][:, :, PARENT])

    @property
    def swap_marginals(self) -> Tensor:
        """[batch, words, words]: for a < b, that word b comes out before word a. Elsewhere 0."""
        return self._result(self._swap_marginals())

    @property
    def entropy(self) -> Tensor:
        """[batch], in nats."""
        partition, marginals = self._inside_outside
        expected = (marginals * self._tables.where(marginals > 0, 0.0)).flatten(1).sum(1)
        return self._result((partition - expected).clamp(min=0.0))

    def log_prob(self, orders: Tensor | Sequence[Sequence[int]]) -> Tensor:
        """[batch]: the log-probability of one order a sentence, -inf if no BTG produces it."""
        rows = orders.tolist() if isinstance(orders, Tensor) else orders
        if len(rows) != len(self._lengths):
            raise ValueError(f"{len(rows)} orders were given for {len(self._lengths)} sentences")
        scores = self._tables.new_zeros(len(rows))
        used = []
        for index, (row, length) in enumerate(zip(rows, self._lengths, strict=True)):
            if len(row) < length:
                raise ValueError(f"order {index} has {len(row)} words and its sentence {length}")
            entries = _table_entries(Permutation(tuple(row[:length])))
            if entries is None:
                scores[index] = -torch.inf
            used += [(index, *entry) for entry in entries or ()]
        where = torch.tensor(used, dtype=torch.long).view(-1, 5).unbind(1)
        scores = scores.index_add(0, where[0], self._tables[where])
        return self._normalized(scores[:, None])[:, 0]

    def best(self) -> Tensor:
        """[batch, words]: the most probable order."""
        return compiled.k_best(self._tables, self._lengths, 1)[0][:, 0].to(self._device)

    def min_risk(self) -> Tensor:
        """[batch, words]: the allowed order with the highest expected Kendall's tau."""
        with torch.no_grad():
            forbidden = torch.zeros_like(self._tables).masked_fill(
                self._tables.isneginf(), -torch.inf
            )
            # Swapping a pair is right with probability p, and keeping it with 1 - p.
            gains = 2 * self._swap_marginals() - 1
        return BTG(forbidden, self._lengths, gains).best().to(self._device)

    def k_best(self, k: int) -> tuple[Tensor, Tensor]:
        """The k most probable orders [batch, k, words], best first, and their log-probabilities.

        A sentence with fewer than k orders ends its list with log-probabilities of -inf. They have
        no gradient: pass an order to `log_prob` for one.
        """
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        orders, scores = compiled.k_best(self._tables, self._lengths, k)
        return orders.to(self._device), self._normalized(scores).detach()

    def sample(self, count: int = 1, generator: torch.Generator | None = None) -> Tensor:
        """[batch, count, words]: independent draws. `generator` is a CPU generator."""
        shape = (len(self._lengths), count, self._tables.shape[-1] - 1, 2)
        uniform = torch.rand(shape, dtype=torch.float64, generator=generator)
        return compiled.sample(self._tables, self._lengths, uniform).to(self._device)

    @cached_property
    def _inside_outside(self) -> tuple[Tensor, Tensor]:
        # A result first asked for under no_grad must still carry its gradient when asked for again.
        with torch.enable_grad():
            return compiled.log_partition_and_marginals(self._tables, self._lengths)

    @cached_property
    def _log_partition(self) -> Tensor:
        if self._tables.requires_grad:
            return self._inside_outside[0]
        return compiled.log_partition(self._tables, self._lengths)

    def _swap_marginals(self) -> Tensor:
        return unfold_swaps(torch, self._inside_outside[1]).clamp(0.0, 1.0)

    def _normalized(self, scores: Tensor) -> Tensor:
        """Log-probabilities of scores [batch, count]."""
        difference = (scores - self._log_partition[:, None]).clamp(max=0.0)
        return self._result(difference.masked_fill(scores.isneginf(), -torch.inf))

    def _result(self, values: Tensor) -> Tensor:
        return values.to(self._dtype).to(self._device)


def _checked_lengths(lengths: Tensor | Sequence[int] | None, batch: int, words: int) -> list[int]:
    """The kernels check no bounds, so this does."""
    if lengths is None:
        return [words] * batch
    checked = lengths.tolist() if isinstance(lengths, Tensor) else list(lengths)
    if len(checked) != batch or any(length not in range(words + 1) for length in checked):
        raise ValueError(f"lengths must be {batch} whole numbers from 0 to {words}, not {checked}")
    return [int(length) for length in checked]


def _table_entries(permutation: Permutation) -> list[tuple[int, int, int, int]] | None:
    """(orientation, role, start, end) of each entry that its tree uses; None if it has no tree."""
    entries = []
    pending = [factorize(permutation)] if permutation.order else []
    while pending:
        node = pending.pop()
        if len(node.children) > 2:
            return None
        if node.children:
            side = node.pattern[0]
            for role, span in zip((PARENT, LEFT, RIGHT), (node, *node.children), strict=True):
                entries.append((side, role, span.start, span.end))
            pending += node.children
    return entries
