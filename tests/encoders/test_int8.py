import copy

import pytest
import torch
from torch.testing import assert_close

import reorder
from reorder.encoders.devices import torch_threads
from reorder.encoders.int8 import use_int8
from reorder.encoders.lstm import BiLSTM
from reorder.models.folder import save_model
from tests.models.test_folder import SAVED
from tests.runtime.test_kernels import needs_bytes

pytestmark = needs_bytes


@pytest.fixture(params=[True, False], ids=["bias", "none"])
def layer(request):
    torch.manual_seed(0)
    own = torch.nn.Linear(301, 45, bias=request.param)
    assert use_int8(own)
    return own


def exact(layer, vectors):
    return torch.nn.functional.linear(vectors, layer.weight, layer.bias)


@torch.no_grad()
def test_each_row_is_close_whatever_its_size_and_its_neighbours(layer):
    vectors = torch.randn(2, 60, 301) * 10 ** torch.randint(-2, 5, (2, 60, 1)).float()
    vectors[0, 0], vectors[0, 1, 7] = 0, 1e6
    found = layer(vectors)
    errors = (found - exact(layer, vectors)).abs().amax(-1)
    assert errors.max() > 0
    assert (errors <= 3e-3 * vectors.norm(dim=-1)).all()
    along = 50 * layer.weight[0]  # the largest sum for its size
    assert (layer(along) - exact(layer, along)).abs().max() <= 0.02 * along.norm() ** 2 / 50
    assert torch.equal(found[1, 5], layer(vectors[1, 5]))
    with torch_threads(2):
        assert torch.equal(layer(vectors), found)


def test_it_learns_exactly_and_follows_its_weights(layer):
    vectors = torch.randn(3, 301)
    assert torch.equal(layer(vectors), exact(layer, vectors))
    with torch.no_grad():
        layer(vectors)
        layer.weight.neg_()
        assert_close(layer(vectors), exact(layer, vectors), atol=0.03, rtol=0)


@torch.no_grad()
def test_a_copy_on_another_processor_uses_floats(layer, monkeypatch):
    vectors = torch.randn(3, 301)
    layer(vectors)
    monkeypatch.setattr("reorder.runtime.panels.HAS_INT8", False)
    assert torch.equal(copy.deepcopy(layer)(vectors), exact(layer, vectors))


@torch.no_grad()
def test_the_lstm_is_close_to_torchs_and_is_torchs_once_scripted():
    torch.manual_seed(0)
    plain, vectors, lengths = BiLSTM(40, 11), torch.randn(9, 5, 40), torch.tensor([3, 9, 1, 9, 4])
    own = copy.deepcopy(plain)
    assert use_int8(own)
    expected, real = plain(vectors, lengths), torch.arange(9)[:, None] < lengths
    assert 0 < (own(vectors, lengths) - expected)[real].abs().max() < 0.03
    assert_close(torch.jit.script(own)(vectors, lengths), expected)


def test_a_pretrained_model_uses_bytes_unless_its_folder_is_of_format_1(tmp_path):
    def logprob(folder, precision):
        model = reorder.load(folder, precision=precision)
        return model.nbest(["old fox sees cat near dog ."], 1)[0][0].logprob

    old, new = SAVED / "v1-btg_pretrained", tmp_path / "new"
    save_model(reorder.load(old), new, {})
    exact = logprob(old, "fp32")
    assert logprob(old, "auto") == logprob(new, "fp32") == exact
    assert 0 < abs(logprob(new, "auto") - exact) < 0.05


def test_an_export_is_compared_with_the_model_in_floats(tmp_path, monkeypatch):
    model = reorder.load(SAVED / "v1-btg_pretrained")
    use_int8(model.network.encoder)
    monkeypatch.delattr("reorder.runtime.panels.pack_int8")
    assert reorder.export_model(model, tmp_path / "model.pt") == (141, 141)
