"""The distribution over the permutations of a bracketing transduction grammar."""

from collections.abc import Sequence

import torch
from torch import Tensor

from reorder.core.permutation import Permutation
from reorder.core.permutation_tree import factorize
from reorder.structs.chart import compiled, tensor, tensor_samples
from reorder.structs.chart.distribution import ChartDistribution, Lengths
from reorder.structs.chart.tables import LEFT, OTHER, PARENT, RIGHT, fold_swaps, unfold_swaps


class BTG(ChartDistribution):
    """A CRF over the permutations that a bracketing transduction grammar can produce (Wu 1997).

    Trees are in normal form, so a permutation has one tree and its probability is exact.

    Args:
        scores: [batch, 2, 3, words + 1, words + 1]. A straight (o = 0) or inverted (o = 1) node
            that splits [i, j) at k earns the entries [o, 0, i, j], [o, 1, i, k] and [o, 2, k, j].
            -inf forbids an entry.
        lengths: [batch], the words in each sentence; by default all of them. Entries outside a
            sentence do not count.
        swaps: [batch, words, words], finite. An order also scores `swaps[a, b]` for each pair of
            words a < b that it swaps.
        backend: "compiled" for the CPU, "triton" for a GPU, or "tensor" for any device; by default
            the first that can run.

    An order lists the source index of each output word. Past a sentence's length it continues with
    `length, length + 1, ...`, so that every row is a permutation. Results have the device of
    `scores`, and its dtype or float32 if that is wider.
    """

    def __init__(
        self,
        scores: Tensor,
        lengths: Lengths = None,
        swaps: Tensor | None = None,
        backend: str | None = None,
    ) -> None:
        if scores.ndim != 5 or scores.shape[1:4] != (2, 3, scores.shape[4]):
            raise ValueError(
                f"scores must be [batch, 2, 3, words + 1, words + 1], not {list(scores.shape)}"
            )
        super().__init__(scores.flatten(1, 2), lengths, 0, backend)
        # Folded pair scores grow with the square of the length and then cancel, so use all digits.
        dtype = torch.float64 if self._backend is compiled else self._dtype
        self._tables = self._tables.to(dtype, copy=swaps is not None)
        if swaps is not None:
            expected = [len(scores), scores.shape[-1] - 1, scores.shape[-1] - 1]
            if list(swaps.shape) != expected:
                raise ValueError(f"swaps must be {expected}, not {list(swaps.shape)}")
            fold_swaps(torch, self._tables, swaps.to(dtype))

    @property
    def marginals(self) -> Tensor:
        """The probability that the tree uses each entry, in the shape of `scores`."""
        return self._inside_outside[1].unflatten(1, (2, 3)).to(self._dtype)

    @property
    def span_marginals(self) -> Tensor:
        """[batch, 2, words + 1, words + 1]: that [i, j) is a straight, or an inverted, node."""
        return self.marginals[:, :, PARENT]

    @property
    def swap_marginals(self) -> Tensor:
        """[batch, words, words]: for a < b, that word b comes out before word a. Elsewhere 0."""
        return self._swap_marginals().to(self._dtype)

    def log_prob(self, orders: Tensor | Sequence[Sequence[int]]) -> Tensor:
        """[batch]: the log-probability of one order a sentence, -inf if no BTG produces it."""
        rows = orders.tolist() if isinstance(orders, Tensor) else orders
        if len(rows) != len(self._lengths):
            raise ValueError(f"{len(rows)} orders were given for {len(self._lengths)} sentences")
        scores, used = [], []
        for index, (row, length) in enumerate(zip(rows, self._lengths.tolist(), strict=True)):
            if len(row) < length:
                raise ValueError(f"order {index} has {len(row)} words and its sentence {length}")
            entries = _table_entries(Permutation(tuple(row[:length])))
            scores.append(-torch.inf if entries is None else 0.0)
            used += [(index, *entry) for entry in entries or ()]
        where = self._lengths.new_tensor(used).view(-1, 4).unbind(1)
        totals = self._tables.new_tensor(scores).index_add(0, where[0], self._tables[where])
        return self._normalized(totals[:, None])[:, 0]

    def best(self) -> Tensor:
        """[batch, words]: the most probable order."""
        return self._backend.best_order(self._tables.detach(), self._lengths)

    def min_risk(self) -> Tensor:
        """[batch, words]: the allowed order with the highest expected Kendall's tau."""
        gains = torch.zeros_like(self._tables).masked_fill_(self._tables.isneginf(), -torch.inf)
        # Swapping a pair is right with probability p, and keeping it with 1 - p.
        fold_swaps(torch, gains, 2 * self._swap_marginals().detach() - 1)
        return self._backend.best_order(gains, self._lengths)

    def k_best(self, k: int) -> tuple[Tensor, Tensor]:
        """The k most probable orders [batch, k, words], best first, and their log-probabilities.

        A sentence with fewer than k orders ends its list with log-probabilities of -inf. They have
        no gradient: pass an order to `log_prob` for one. The tensor back end searches on the CPU
        for k > 1.
        """
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        if k == 1 and self._backend is tensor:
            orders = self.best()
            return orders[:, None], self.log_prob(orders)[:, None].detach()
        orders, scores = self._backend.k_best(self._tables, self._lengths, k)
        return orders.to(self._lengths), self._normalized(scores.to(self._tables)).detach()

    def sample(self, count: int = 1, generator: torch.Generator | None = None) -> Tensor:
        """[batch, count, words]: independent draws, by numbers from the CPU's `generator`."""
        shape = (len(self._lengths), count, self._tables.shape[-1] - 1, 2)
        uniform = torch.rand(shape, dtype=torch.float64, generator=generator)
        if self._backend is compiled:
            return compiled.sample(self._tables, self._lengths, uniform)
        wide = uniform.to(self._tables)
        return tensor_samples.sample(self._tables.detach(), self._lengths, wide)[0]

    def _swap_marginals(self) -> Tensor:
        return unfold_swaps(torch, self._inside_outside[1]).clamp(0.0, 1.0)

    def _normalized(self, scores: Tensor) -> Tensor:
        """Log-probabilities of scores [batch, count]."""
        difference = (scores - self._log_partition[:, None]).clamp(max=0.0)
        return difference.masked_fill(scores.isneginf(), -torch.inf).to(self._dtype)


def _table_entries(permutation: Permutation) -> list[tuple[int, int, int]] | None:
    """(table, start, end) of each entry that its tree uses; None if it has no tree."""
    entries = []
    pending = [factorize(permutation)] if permutation.order else []
    while pending:
        node = pending.pop()
        if len(node.children) > 2:
            return None
        if node.children:
            base = OTHER * node.pattern[0]
            for role, span in zip((PARENT, LEFT, RIGHT), (node, *node.children), strict=True):
                entries.append((base + role, span.start, span.end))
            pending += node.children
    return entries
