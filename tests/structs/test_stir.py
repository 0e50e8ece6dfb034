import math
from functools import cache

import pytest
import torch
from torch.autograd import gradcheck
from torch.testing import assert_close

from reorder.core.binary_tree import BinaryTree
from reorder.structs import STIR
from tests.structs.triton_interpreter import TRITON

LENGTHS = [6, 1, 4, 0, 2, 5, 3]
BACKENDS = ["compiled", "tensor", TRITON]


@cache
def binary_trees(start, end, longest):
    """Each tree over a span, as its splits from left to right."""
    return [()] * (end - start <= longest) + [
        (*left, (start, cut, end), *right)
        for cut in range(start + 1, end)
        for left in binary_trees(start, cut, longest)
        for right in binary_trees(cut, end, longest)
    ]


def entries(tree):
    used = [(3, i, j) for i, j in tree.terminals]
    for i, k, j in tree.splits:
        used += [(0, i, j), (1, i, k), (2, k, j)]
    return used


class Enumeration:
    """One sentence, by listing every tree."""

    def __init__(self, scores, length, longest):
        self.trees = [BinaryTree(length, splits) for splits in binary_trees(0, length, longest)]
        uses = torch.zeros(len(self.trees), *scores.shape, dtype=torch.bool)
        splits = torch.zeros(len(self.trees), *[scores.shape[-1]] * 3, dtype=torch.double)
        for index, tree in enumerate(self.trees):
            for entry in entries(tree):
                uses[index][entry] = True
            for split in tree.splits:
                splits[index][split] = 1
        self.totals = scores.where(uses, 0).flatten(1).sum(1)
        self.log_partition, probs = self.totals.logsumexp(0), self.totals.softmax(0)
        self.marginals = torch.tensordot(probs, uses.double(), 1)
        self.terminal_marginals = self.marginals[3]
        self.split_marginals = torch.tensordot(probs, splits, 1)
        self.entropy = torch.special.entr(probs).sum()


def random_scores(seed, lengths, kind="mild"):
    size, generator = max(lengths) + 1, torch.Generator().manual_seed(seed)
    scores = torch.randn(len(lengths), 4, size, size, generator=generator, dtype=torch.double)
    if kind == "forbidden":  # but never the right-branching tree
        crossing = (scores[:, 0] < -0.3) & (
            torch.arange(size) < torch.tensor(lengths)[:, None, None]
        )
        scores[:, 0].masked_fill_(crossing, -math.inf)
    for row, length in enumerate(lengths):
        scores[row, ..., length + 1 :] = math.nan
    return {"steep": 300 * scores, "ties": scores.round()}.get(kind, scores)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("longest", [1, 2, 3])
@pytest.mark.parametrize("kind", ["mild", "steep", "ties", "forbidden"])
def test_everything_equals_enumeration(backend, longest, kind):
    scores = random_scores(longest, LENGTHS, kind)
    twins = [Enumeration(row, length, longest) for row, length in zip(scores, LENGTHS, strict=True)]
    stir = STIR(scores, LENGTHS, longest, backend)
    for name in ("log_partition", "marginals", "terminal_marginals", "split_marginals", "entropy"):
        expected = torch.stack([getattr(twin, name) for twin in twins])
        assert_close(getattr(stir, name), expected, atol=1e-9, rtol=1e-9, msg=name)
    for spans, twin, length in zip(stir.best().tolist(), twins, LENGTHS, strict=True):
        assert_close(twin.totals[twin.trees.index(BinaryTree.of(length, spans))], twin.totals.max())


@pytest.mark.parametrize("backend", BACKENDS)
def test_tree_counts_are_the_catalan_numbers(backend):
    counts = STIR(torch.zeros(7, 4, 8, 8), range(1, 8), 1, backend).log_partition.exp()
    assert counts.round().tolist() == [1, 1, 2, 5, 14, 42, 132]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", ["log_partition", "marginals", "entropy"])
def test_gradients(backend, name):
    scores = random_scores(0, [4, 2]).nan_to_num().requires_grad_()
    assert gradcheck(
        lambda scores: getattr(STIR(scores, [4, 2], 2, backend), name),
        scores,
        fast_mode=backend != "compiled",
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.filterwarnings("ignore:.*arg_constraints")
def test_the_log_partition_equals_that_of_torch_struct(backend):
    torch_struct = pytest.importorskip("torch_struct")
    lengths = [9, 1, 4] if backend == "triton" else [30, 7, 1, 18]
    spans = random_scores(0, lengths).nan_to_num()[:, 0]
    theirs = torch_struct.TreeCRF(spans[:, :-1, 1:, None], torch.tensor(lengths)).partition
    scores = torch.stack([spans, 0 * spans, 0 * spans, spans], dim=1)
    assert_close(STIR(scores, lengths, 1, backend).log_partition, theirs)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("spread", [1.0, 1e6])
def test_float32_marginals_stay_probabilities_for_scores_of_a_million(backend, spread):
    lengths = [12, 5] if backend == "triton" else [60, 25]
    stir = STIR((spread * random_scores(0, lengths) + 1e6).float(), lengths, 2, backend)
    assert 0 <= stir.marginals.min() <= stir.marginals.max() <= 1
    place = torch.arange(max(lengths) + 1)
    words = (stir.terminal_marginals * (place - place[:, None])).sum((1, 2))
    assert words.tolist() == pytest.approx(lengths, rel=1e-4)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="scores must be"):
        STIR(torch.zeros(1, 3, 4, 4))
    with pytest.raises(ValueError, match="max_terminal"):
        STIR(torch.zeros(1, 4, 4, 4), max_terminal=0)
    with pytest.raises(ValueError, match="backend"):
        STIR(torch.zeros(1, 4, 4, 4, device="meta"), backend="compiled")
