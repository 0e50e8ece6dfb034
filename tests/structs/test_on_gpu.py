"""Each back end of a GPU against enumeration, in the float32 that users run.

Without a GPU, Triton's interpreter and the CPU take a few of the same cases.
"""

import pytest
import torch
from torch.testing import assert_close

from reorder.core.binary_tree import BinaryTree
from reorder.structs import BTG, STIR
from reorder.structs.chart import backends
from tests.structs import test_btg, test_stir
from tests.structs.btg_enumeration import Enumeration
from tests.structs.triton_interpreter import GPU, needs_interpreter

LENGTHS = [6, 1, 4, 0, 2, 5, 3]
CASES = [
    pytest.param("cpu", "tensor", "forbidden"),
    pytest.param("cpu", "triton", "forbidden", marks=needs_interpreter),
    *(
        pytest.param("cuda", backend, kind, marks=GPU)
        for backend in ("tensor", "triton")
        for kind in ("mild", "steep", "ties", "forbidden")
    ),
]


def near(found, wanted, kind):
    """A steep case has scores in the thousands, of which float32 keeps three decimals."""
    assert found.dtype == torch.float32
    assert_close(found.cpu().double(), wanted, atol=5e-3 if kind == "steep" else 1e-4, rtol=1e-5)


@pytest.mark.parametrize(("device", "backend", "kind"), CASES)
def test_a_btg_equals_enumeration(device, backend, kind):
    scores, swaps = test_btg.random_scores(0, LENGTHS, 300 if kind == "steep" else 0.7)
    scores, swaps = (
        own.round() if kind == "ties" else own.float().double() for own in (scores, swaps)
    )
    if kind == "forbidden":
        scores[:, 1].masked_fill_(scores[:, 1] < -0.5, -torch.inf)
    twins = [Enumeration(*row) for row in zip(scores, swaps, LENGTHS, strict=True)]
    btg = BTG(scores.to(device, torch.float32), LENGTHS, swaps.to(device, torch.float32), backend)
    for name in ("log_partition", "marginals", "swap_marginals"):
        near(getattr(btg, name), torch.stack([getattr(twin, name) for twin in twins]), kind)
    for best, orders, logprobs, twin in zip(btg.best(), *btg.k_best(3), twins, strict=True):
        count = min(3, int(twin.logprobs.isfinite().sum()))
        picks = [test_btg.index_of(order, twin) for order in (best, *orders[:count])]
        top = twin.logprobs.topk(count).values
        assert len(set(picks[1:])) == count
        near(logprobs[:count], top, kind)
        near(twin.logprobs[picks].float(), torch.cat([top[:1], top]), kind)


@pytest.mark.parametrize(("device", "backend", "kind"), CASES)
def test_stir_equals_enumeration(device, backend, kind):
    scores = test_stir.random_scores(0, LENGTHS, kind).float()
    rows = zip(scores.double(), LENGTHS, strict=True)
    twins = [test_stir.Enumeration(row, length, 2) for row, length in rows]
    stir = STIR(scores.to(device), LENGTHS, 2, backend)
    for name in ("log_partition", "marginals"):
        near(getattr(stir, name), torch.stack([getattr(twin, name) for twin in twins]), kind)
    for spans, twin, length in zip(stir.best().tolist(), twins, LENGTHS, strict=True):
        score = twin.totals[twin.trees.index(BinaryTree.of(length, spans))]
        near(score.float(), twin.totals.max(), kind)


@pytest.mark.parametrize("device", [pytest.param("cuda", marks=GPU)])
def test_triton_is_the_default_and_right_on_sentences_of_several_tiles(device):
    assert backends.choose(None, torch.device(device)).__name__.endswith("fused")
    lengths = [100, 33, 65, 32, 7]
    scores = test_btg.random_scores(0, lengths)[0].float()
    found, wanted = BTG(scores.to(device), lengths), BTG(scores, lengths)
    assert_close(found.marginals.cpu(), wanted.marginals, atol=1e-3, rtol=1e-3)
    assert_close(
        wanted.log_prob(found.best().cpu()), wanted.log_prob(wanted.best()), atol=1e-3, rtol=0
    )
