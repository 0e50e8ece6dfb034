"""The BTG distribution by listing every tree: the slow, obvious twin of the kernels."""

from functools import cache
from itertools import combinations

import torch


@cache
def trees(start, end, banned=None):
    """Each normal-form tree over a span, as its order and its nodes (orientation, i, k, j)."""
    if end - start < 2:
        return [(tuple(range(start, end)), ())]
    return [
        (right + left if side else left + right, ((side, start, cut, end), *lower, *upper))
        for side in (0, 1)
        if side != banned
        for cut in range(start + 1, end)
        for left, lower in trees(start, cut)
        for right, upper in trees(cut, end, side)
    ]


class Enumeration:
    """One sentence: scores [2, 3, words + 1, words + 1] and swaps [words, words], padded or not."""

    def __init__(self, scores, swaps, length):
        self.orders = [order for order, _ in trees(0, length)]
        uses = torch.zeros(len(self.orders), *scores.shape, dtype=torch.bool)
        self.swapped = torch.zeros(len(self.orders), *swaps.shape, dtype=torch.bool)
        for index, (order, nodes) in enumerate(trees(0, length)):
            for side, i, k, j in nodes:
                for role, (start, end) in enumerate([(i, j), (i, k), (k, j)]):
                    uses[index, side, role, start, end] = True
            for first, second in combinations(order, 2):
                self.swapped[index, second, first] = first > second
        totals = scores.where(uses, 0).flatten(1).sum(1) + swaps.where(self.swapped, 0).sum((1, 2))
        self.log_partition = totals.logsumexp(0)
        self.logprobs = totals - self.log_partition
        self.probs = self.logprobs.exp()
        self.marginals = torch.tensordot(self.probs, uses.double(), 1)
        self.swap_marginals = torch.tensordot(self.probs, self.swapped.double(), 1)
        self.entropy = torch.special.entr(self.probs).sum()

    def risks(self):
        """Each order's expected number of pairs that disagree with a drawn order."""
        flat = self.swapped.flatten(1).double()
        return torch.cdist(flat, flat, p=1) @ self.probs
