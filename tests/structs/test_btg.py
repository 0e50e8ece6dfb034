import math
from collections import Counter
from itertools import permutations

import pytest
import torch
from torch.autograd import gradcheck, gradgradcheck
from torch.testing import assert_close

from reorder.structs import BTG
from tests.structs.btg_enumeration import Enumeration
from tests.structs.triton_interpreter import TRITON, needs_interpreter

LENGTHS = [6, 1, 4, 0, 2, 5, 3]


def random_scores(seed, lengths, scale=1.0):
    generator = torch.Generator().manual_seed(seed)
    words = max(lengths)
    shapes = [(len(lengths), 2, 3, words + 1, words + 1), (len(lengths), words, words)]
    return [scale * torch.randn(shape, generator=generator, dtype=torch.double) for shape in shapes]


@pytest.fixture(params=["compiled", "tensor", TRITON])
def backend(request):
    return request.param


@pytest.fixture(
    scope="module",
    params=[  # the interpreter is slow
        pytest.param((backend, kind, seed), marks=[needs_interpreter] * (backend == "triton"))
        for backend, seeds in {"compiled": 3, "tensor": 3, "triton": 1}.items()
        for kind in ("mild", "steep", "ties", "forbidden")
        for seed in range(seeds)
    ],
    ids=str,
)
def case(request):
    """A batch of mixed lengths, and the enumeration of each of its sentences."""
    backend, kind, seed = request.param
    scores, swaps = random_scores(seed, LENGTHS, 300 if kind == "steep" else 0.7)
    if kind == "ties":
        scores, swaps = scores.round(), swaps.round()
    if kind == "forbidden":
        scores[:, 1].masked_fill_(scores[:, 1] < -0.5, -math.inf)
    twins = [Enumeration(*row) for row in zip(scores, swaps, LENGTHS, strict=True)]
    return BTG(scores, LENGTHS, swaps, backend), twins


def index_of(order, twin):
    length = len(twin.orders[0])
    assert order[length:].tolist() == list(range(length, len(order)))
    return twin.orders.index(tuple(order[:length].tolist()))


@pytest.mark.parametrize("name", ["log_partition", "marginals", "swap_marginals", "entropy"])
def test_sums_equal_enumeration(case, name):
    btg, twins = case
    expected = torch.stack([getattr(twin, name) for twin in twins])
    assert_close(getattr(btg, name), expected, atol=1e-9, rtol=1e-9)


def test_span_marginals_equal_enumeration(case):
    btg, twins = case
    assert_close(btg.span_marginals, torch.stack([twin.marginals[:, 0] for twin in twins]))


def test_log_prob_equals_enumeration(case):
    btg, twins = case
    for step in range(0, 394, 7):
        picks = [(twin, step % len(twin.orders)) for twin in twins]
        found = btg.log_prob([twin.orders[pick] for twin, pick in picks])
        assert_close(found, torch.stack([twin.logprobs[pick] for twin, pick in picks]))


def test_best_equals_enumeration(case):
    btg, twins = case
    for order, twin in zip(btg.best(), twins, strict=True):
        assert_close(twin.logprobs[index_of(order, twin)], twin.logprobs.max())


def test_min_risk_equals_enumeration(case):
    btg, twins = case
    for order, twin in zip(btg.min_risk(), twins, strict=True):
        risks = twin.risks().masked_fill(twin.logprobs.isneginf(), math.inf)
        assert_close(risks[index_of(order, twin)], risks.min())


def assert_k_best(found, twins, k):
    for orders, logprobs, twin in zip(*found, twins, strict=True):
        count = min(k, int(twin.logprobs.isfinite().sum()))
        picks = [index_of(order, twin) for order in orders[:count]]
        assert len(set(picks)) == count
        assert_close(logprobs[:count], twin.logprobs[picks])
        assert_close(logprobs[:count], twin.logprobs.topk(count).values)
        assert logprobs[count:].isneginf().all()


@pytest.mark.parametrize("k", [1, 7, 400])
def test_k_best_equals_enumeration(case, k, request):
    btg, twins = case
    k = min(k, 2 + k // 40) if "triton" in request.node.name else k  # the interpreter is slow
    assert_k_best(btg.k_best(k), twins, k)


def test_k_best_is_a_prefix_of_a_longer_list(case, request):
    btg, _ = case
    short, long = (2, 3) if "triton" in request.node.name else (9, 30)
    orders, logprobs = btg.k_best(long)
    assert torch.equal(btg.k_best(short)[0], orders[:, :short])
    assert torch.equal(btg.best(), btg.k_best(1)[0][:, 0])
    assert_close(btg.log_prob(btg.best()), logprobs[:, 0])


def test_samples_follow_enumeration(case):
    btg, twins = case
    draws = 20_000
    samples = btg.sample(draws, torch.Generator().manual_seed(0))
    for rows, twin, length in zip(samples, twins, LENGTHS, strict=True):
        counts = Counter(map(tuple, rows[:, :length].tolist()))
        seen = torch.tensor([counts[order] for order in twin.orders])
        assert seen.sum() == draws
        assert not seen[twin.probs == 0].any()
        spread = (draws * twin.probs * (1 - twin.probs)).clamp(min=0).sqrt()
        assert ((seen - draws * twin.probs).abs() <= 5 * spread + 2).all()


def test_permutation_counts_are_the_large_schroeder_numbers():
    btg = BTG(torch.zeros(6, 2, 3, 7, 7), torch.arange(1, 7))
    assert btg.log_partition.exp().round().tolist() == [1, 2, 6, 22, 90, 394]
    assert btg.k_best(500)[1].isfinite().sum(1).tolist() == [1, 2, 6, 22, 90, 394]


def test_only_2413_and_3142_have_no_probability():
    orders = list(permutations(range(4)))
    logprobs = BTG(torch.zeros(24, 2, 3, 5, 5)).log_prob(torch.tensor(orders))
    impossible = [order for order, value in zip(orders, logprobs, strict=True) if value.isneginf()]
    assert impossible == [(1, 3, 0, 2), (2, 0, 3, 1)]


QUANTITIES = {
    "log_partition": lambda btg: btg.log_partition,
    "marginals": lambda btg: btg.marginals,
    "swap_marginals": lambda btg: btg.swap_marginals,
    "entropy": lambda btg: btg.entropy,
    "log_prob": lambda btg: btg.log_prob([[1, 2, 0, 3], [1, 0]]),
}


@pytest.mark.parametrize("name", QUANTITIES)
def test_gradients(name, backend):
    inputs = [tensor.requires_grad_() for tensor in random_scores(0, [4, 2])]
    assert gradcheck(
        lambda scores, swaps: QUANTITIES[name](BTG(scores, [4, 2], swaps, backend)),
        inputs,
        fast_mode=backend != "compiled",
    )


def test_second_derivative_of_the_log_partition(backend):
    scores = random_scores(0, [3, 2])[0].requires_grad_()
    assert gradgradcheck(
        lambda scores: BTG(scores, [3, 2], None, backend).log_partition, scores, fast_mode=True
    )


def test_a_result_first_computed_without_gradients_still_has_one():
    scores = random_scores(0, [4])[0].requires_grad_()
    btg = BTG(scores)
    btg.min_risk()
    btg.log_partition.sum().backward()
    assert_close(scores.grad, btg.marginals)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_sentence_gives_the_same_bits_alone_and_in_a_batch(threads):
    lengths = [40, 7, 90, 23]
    scores, swaps = random_scores(1, lengths, 3)
    for row, length in enumerate(lengths):
        scores[row, ..., length + 1 :] = swaps[row, :, length:] = math.nan
    torch.set_num_threads(threads)
    batch = BTG(scores, lengths, swaps)
    for row, n in enumerate(lengths):
        alone = BTG(scores[row, None, ..., : n + 1, : n + 1], swaps=swaps[row, None, :n, :n])
        assert torch.equal(alone.log_partition[0], batch.log_partition[row])
        assert torch.equal(alone.marginals[0], batch.marginals[row, ..., : n + 1, : n + 1])
        assert torch.equal(alone.swap_marginals[0], batch.swap_marginals[row, :n, :n])
        assert torch.equal(alone.min_risk()[0], batch.min_risk()[row, :n])
        assert torch.equal(alone.k_best(5)[0][0], batch.k_best(5)[0][row, :, :n])
        assert_close(alone.entropy[0], batch.entropy[row])


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("spread", [1e6, 1.0])
def test_marginals_stay_probabilities_for_scores_of_a_million(dtype, spread, backend):
    lengths = [12, 5] if backend == "triton" else [60, 25]
    scores, swaps = (tensor.to(dtype) for tensor in random_scores(2, lengths, spread))
    btg = BTG(scores + 1e6, lengths, swaps, backend)
    for marginals in (btg.marginals, btg.swap_marginals):
        assert marginals.dtype == dtype
        assert 0 <= marginals.min() <= marginals.max() <= 1
    assert (btg.span_marginals.sum((1, 2, 3)) + 1).tolist() == pytest.approx(lengths, rel=1e-5)


def test_a_sentence_with_every_tree_forbidden(backend):
    btg = BTG(torch.full((1, 2, 3, 5, 5), -math.inf), backend=backend)
    assert btg.log_partition.isneginf().all()
    assert not btg.marginals.any()
    assert btg.k_best(2)[1].isneginf().all()


def test_nan_scores_give_nan_and_still_a_permutation(backend):
    btg = BTG(torch.full((1, 2, 3, 6, 6), math.nan), backend=backend)
    assert btg.log_partition.isnan().all()
    for order in (btg.best()[0], btg.sample()[0, 0]):
        assert sorted(order.tolist()) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((torch.zeros(1, 6, 4, 4),), "scores must be"),
        ((torch.zeros(1, 2, 3, 4, 4), [4]), "from 0 to 3"),
        ((torch.zeros(1, 2, 3, 4, 4), [3, 3]), "must be 1 whole"),
        ((torch.zeros(1, 2, 3, 4, 4), [3], torch.zeros(1, 4, 4)), "swaps must be"),
    ],
)
def test_bad_shapes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        BTG(*arguments)
