import copy

import pytest
import torch
from torch.testing import assert_close

import reorder
from reorder.core.threads import torch_threads
from reorder.encoders.transformer import Transformer, download
from reorder.encoders.windows import in_windows
from tests.kernels.test_layers import needs_bytes
from tests.models.test_folder import SAVED

pytestmark = needs_bytes
BATCH = in_windows([[[7], [8, 9]] * count for count in (1, 5, 3)], 30, 2, 3)


@pytest.fixture
def exact(transformer):
    return Transformer(download(str(transformer()), 1, 30)[0], 2).eval()


@pytest.fixture
def fast(exact):
    own = copy.copy(exact)  # with the same weights
    own.exact = False
    return own


def states(model):
    return model(BATCH.windows, BATCH.mask)[BATCH.mask.bool()]


@torch.no_grad()
def test_it_is_close_and_the_same_on_more_threads_and_in_a_copy(fast, exact):
    assert 0 < (states(fast) - states(exact)).abs().max() < 0.05
    with torch_threads(2):
        found = states(copy.deepcopy(fast))
    with torch_threads(1):
        assert torch.equal(found, states(fast))


def test_it_learns_exactly_and_follows_its_weights(fast, exact):
    assert torch.equal(states(fast), states(exact))
    with torch.no_grad():
        before = states(fast)
        for model in (fast, exact):
            model.model.encoder.layer[2].output.dense.weight.fill_(0.3).tril_()
        assert (states(fast) - before).abs().max() > 0.2
        assert_close(states(fast), states(exact), atol=0.05, rtol=0)


@torch.no_grad()
def test_another_processor_or_family_uses_floats(fast, exact, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("reorder.kernels.panels.HAS_INT8", False)
        assert torch.equal(states(fast), states(exact))
    fast.model.config.hidden_act = "relu"
    assert torch.equal(states(fast), states(exact))


@torch.no_grad()
@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning")
def test_a_programs_own_trace_records_the_floats(fast, exact):
    traced = torch.jit.trace(fast, (BATCH.windows.flip(0), BATCH.mask.flip(0)), check_trace=False)
    assert_close(states(traced), states(exact))


def test_an_export_is_compared_with_the_model_in_floats(tmp_path, monkeypatch):
    model = reorder.load(SAVED / "v1-btg_pretrained")
    model.network.encoder.transformer.exact = False
    monkeypatch.delattr("reorder.kernels.panels.pack_int8")
    assert reorder.export_model(model, tmp_path / "model.pt") == (147, 147)
