"""The back ends against each other, and what they promise to a GPU."""

import pytest
import torch
from torch.testing import assert_close

from reorder.structs import BTG, STIR
from reorder.structs.chart import tensor
from tests.structs.triton_interpreter import GPU

LENGTHS = [37, 5, 1, 40, 22, 2, 40, 13, 30, 0, 9]


@pytest.fixture(params=[BTG, STIR])
def kind(request):
    return request.param


def random_scores(kind, batch, words):
    shape = (batch, 2, 3) if kind is BTG else (batch, 4)
    return torch.randn(*shape, words + 1, words + 1, generator=torch.Generator().manual_seed(0))


def results(kind, scores, backend=None):
    scores = scores.detach().requires_grad_()
    distribution = kind(scores, torch.tensor(LENGTHS, device=scores.device), backend=backend)
    values = [distribution.log_partition, distribution.marginals, distribution.entropy]
    gradients = [
        torch.autograd.grad(v.square().sum(), scores, retain_graph=True)[0] for v in values
    ]
    return [value.cpu() for value in (*values, *gradients, distribution.best())]


@pytest.mark.parametrize(
    ("device", "backend"),
    [("cpu", "tensor"), *(pytest.param("cuda", name, marks=GPU) for name in ("tensor", "triton"))],
)
def test_they_agree_in_values_and_gradients(kind, device, backend):
    scores = random_scores(kind, len(LENGTHS), 40).double()
    assert_close(results(kind, scores.to(device), backend), results(kind, scores, "compiled"))


@pytest.mark.parametrize("backend", ["compiled", "tensor"])
def test_float32_is_close_to_float64(kind, backend):
    scores = random_scores(kind, len(LENGTHS), 40)
    found, expected = results(kind, scores, backend)[:2], results(kind, scores.double())[:2]
    assert_close(found, [value.float() for value in expected], atol=1e-4, rtol=1e-5)


@pytest.mark.parametrize("device", ["cpu", pytest.param("cuda", marks=GPU)])
def test_under_bf16_autocast_the_chart_is_float32(kind, device):
    scores = random_scores(kind, len(LENGTHS), 40).to(device, torch.bfloat16)
    with torch.autocast(device, torch.bfloat16):
        partition, marginals, _, gradient, *_ = results(kind, scores, "tensor")
    assert_close([partition, marginals], results(kind, scores.float(), "tensor")[:2])
    assert gradient.dtype == torch.bfloat16


def test_nothing_reads_a_value_or_leaves_the_device(kind):
    scores = random_scores(kind, 3, 6).to("meta").requires_grad_()
    distribution = kind(scores, torch.tensor([6, 2, 4], device="meta"))
    distribution.log_partition.sum().backward()
    own = distribution.min_risk() if kind is BTG else distribution.split_marginals
    assert all(t.is_meta for t in (scores.grad, distribution.entropy, distribution.best(), own))


@pytest.mark.parametrize("backend", ["compiled", "tensor"])
def test_only_quadratic_memory_is_kept_for_the_backward_pass(kind, backend):
    scores, kept = random_scores(kind, 2, 50).requires_grad_(), []
    with torch.autograd.graph.saved_tensors_hooks(
        lambda t: kept.append(t.numel()) or t, lambda t: t
    ):
        assert kind(scores, backend=backend).log_partition.requires_grad
    assert sum(kept) <= 2 * scores.numel() + 2


def test_it_can_be_scripted():
    lengths = torch.tensor(LENGTHS)
    btg, stir = (random_scores(kind, len(LENGTHS), 40).flatten(1, -3) for kind in (BTG, STIR))
    for function, arguments in [
        (tensor.inside_outside, (btg, lengths, 0)),
        (tensor.inside_outside, (stir, lengths, 2)),
        (tensor.log_partition, (stir, lengths, 3)),
        (tensor.best_order, (btg, lengths)),
        (tensor.best_splits, (stir, lengths, 2)),
    ]:
        assert_close(torch.jit.script(function)(*arguments), function(*arguments))
