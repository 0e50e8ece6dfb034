from functools import partial

import pytest
import pytorch_lightning as pl
import torch
from torch.utils._pytree import tree_leaves

from reorder.lightning import BTGLoss, BTGModule, ReorderModule, SubwordEncoder
from reorder.lightning.batches import PaddedBatches, batch_on
from reorder.lightning.graphs import GraphedLoss
from tests.lightning.test_batches import epoch, module_and_items  # noqa: F401
from tests.lightning.test_module import MODULES, _corpora, assert_same_weights, fitted  # noqa: F401
from tests.models.test_devices import Operations

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


@pytest.fixture
def captured(monkeypatch):
    """The shapes that were captured, by a stand-in that runs on the CPU and keeps torch's rules."""
    shapes = []

    def make_graphed_callables(function, sample, **_):
        shapes.append([tensor.shape for tensor in sample])

        def replay(*tensors):
            for static, tensor in zip(sample, tensors, strict=True):
                assert static.shape == tensor.shape
                static.copy_(tensor)
            return function(*sample)

        return replay

    monkeypatch.setattr(torch.cuda, "make_graphed_callables", make_graphed_callables)
    return shapes


def test_a_fit_captures_each_shape_once_and_again_when_the_loss_changes(captured, monkeypatch):
    class Sharpen(pl.Callback):
        def on_train_epoch_start(self, trainer, module):
            module.criterion.sharpness = 5.0 + trainer.current_epoch // 2

    def weights():
        torch.manual_seed(0)
        return fitted(MODULES["btg"](graphs=True), 4, callbacks=[Sharpen()])

    eager = weights()
    assert not captured
    monkeypatch.setattr(ReorderModule, "_replays_graphs", lambda _: True)
    assert_same_weights(weights(), eager)
    assert len(captured) == 2 * len(set(map(tuple, captured))) > 2


def test_a_users_code_is_left_out_of_graphs_unless_they_ask(monkeypatch):
    class Own(SubwordEncoder):
        pass

    class OwnModule(BTGModule):
        def forward(self, batch):
            return super().forward(batch)

    own_loss = partial(BTGModule, loss=lambda *given: BTGLoss()(*given))
    kinds = BTGModule, partial(BTGModule, encoder=Own), own_loss, OwnModule
    modules = [fitted(kind(), max_steps=1) for kind in (*kinds, partial(own_loss, graphs=True))]
    monkeypatch.setattr(BTGModule, "device", torch.device("cuda"))
    assert [module.wants_graphs for module in modules] == [True, False, False, False, True]


def test_a_padded_batch_needs_no_value_from_the_device(module_and_items):  # noqa: F811
    """A capture would fail on any such read, and on a tensor that stays on the CPU."""
    module, items = module_and_items
    batch = batch_on(torch.device("meta"), PaddedBatches(items, 60, 0)[0])
    assert all(leaf.is_meta for leaf in tree_leaves(batch))
    module.to("meta").train()
    with Operations():
        module.loss(batch).backward()
    assert all(weights.grad.is_meta for weights in module.parameters() if weights.requires_grad)


@pytest.mark.gpu
@pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")
def test_the_graphed_loss_and_gradients_are_the_eager_ones(module_and_items):  # noqa: F811
    module, items = module_and_items
    module.cuda()
    for part in module.modules():  # no dropout, but cuDNN's backward pass needs training mode
        part.training = isinstance(part, torch.nn.LSTM)
    learnt = [weights for weights in module.parameters() if weights.requires_grad]
    graphed = GraphedLoss(module.network, module.loss)
    for batch in 2 * epoch(PaddedBatches(items, 30, 0)):
        batch, results = batch_on(module.device, batch), []
        for loss_of in (graphed, module.loss):
            loss = loss_of(batch)
            gradients = torch.autograd.grad(loss, learnt, materialize_grads=True)
            results.append([tensor.detach().clone() for tensor in (loss, *gradients)])
            del loss  # a capture must not meet the gradient nodes of an eager pass
        torch.testing.assert_close(*results, atol=1e-4, rtol=1e-3)
