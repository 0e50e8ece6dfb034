import pytest
import torch
from torch.testing import assert_close

from reorder.encoders.devices import torch_threads
from reorder.encoders.int16 import use_int16


@pytest.fixture(params=[True, False], ids=["bias", "none"])
def layer(request, monkeypatch):
    monkeypatch.setattr("reorder.runtime.panels.HAS_INT16", True)
    torch.manual_seed(0)
    own = torch.nn.Linear(301, 45, bias=request.param)
    assert use_int16(own)
    return own


def exact(layer, vectors):
    return torch.nn.functional.linear(vectors, layer.weight, layer.bias)


@torch.no_grad()
def test_each_row_is_close_whatever_its_size_and_its_neighbours(layer):
    vectors = torch.randn(2, 60, 301) * 10 ** torch.randint(-2, 5, (2, 60, 1)).float()
    vectors[0, 0], vectors[0, 1, 7], vectors[0, 2] = 0, 1e6, 50 * layer.weight[0]
    found = layer(vectors)
    errors = (found - exact(layer, vectors)).abs().amax(-1)
    assert errors.max() > 0
    assert (errors <= 1e-4 * vectors.norm(dim=-1)).all()
    assert torch.equal(found[1, 5], layer(vectors[1, 5, None])[0])
    with torch_threads(2):
        assert torch.equal(layer(vectors), found)


def test_it_learns_exactly_and_follows_its_weights(layer):
    vectors = torch.randn(3, 301)
    assert torch.equal(layer(vectors), exact(layer, vectors))
    with torch.no_grad():
        layer(vectors)
        layer.weight.neg_()
        assert_close(layer(vectors), exact(layer, vectors), atol=5e-3, rtol=0)
