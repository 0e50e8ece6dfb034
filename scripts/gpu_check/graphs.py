"""The loss and its gradients when they are replayed from CUDA graphs, beside the eager ones."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from gpu_check.runs import EXPERIMENTS
from gpu_check.setting import CheckError, Setting, table
from reorder.corpora.datasets import Datasets
from reorder.corpora.settings import DataSettings
from reorder.lightning import ReorderModule
from reorder.lightning.batches import PaddedBatches, batch_on
from reorder.lightning.graphs import GraphedLoss
from reorder.models.registry import training_class

_TOLERANCE = 1e-3  # of the largest value. A GPU's sums have no fixed order.
_BATCHES = 30


def beside_eager(setting: Setting) -> str:
    """A toy check has no graphs, so it compares two eager passes."""
    rows = [(name, *_differences(setting, name)) for name in EXPERIMENTS]
    header = "experiment", "batches", "largest difference of the loss", "of the gradients"
    found = table(header, [(name, count, f"{a:.1e}", f"{b:.1e}") for name, count, a, b in rows])
    if not all(difference < _TOLERANCE for row in rows for difference in row[2:]):
        raise CheckError(f"the graphs differ from the eager loss:\n{found}")
    return found


def _differences(setting: Setting, name: str) -> tuple[int, float, float]:
    module, device = training_class(name)(), torch.device(setting.device)
    data = DataSettings(setting.stem, source="en", target="ja")
    datasets = Datasets.read(data, module.requires)
    module.build(datasets, device)
    module.to(device)
    for part in module.modules():  # no dropout, but cuDNN's backward pass needs training mode
        part.training = isinstance(part, torch.nn.LSTM)
    batches = PaddedBatches(module.items(datasets.corpora["train"].examples), 400, seed=0)
    graphed = module.loss if setting.toy else GraphedLoss(module.network, module.loss)
    differences = []
    for step in range(setting.size(_BATCHES, 2)):
        batch = batch_on(device, batches[step])
        pairs = zip(_pass(module, graphed, batch), _pass(module, module.loss, batch), strict=True)
        differences.append(torch.stack([(a - b).abs().max() / b.abs().max() for a, b in pairs]))
    return len(differences), *torch.stack(differences).amax(0).tolist()


def _pass(module: ReorderModule, loss_of: Callable[[Any], Tensor], batch: Any) -> list[Tensor]:
    """The loss and all its gradients, copied out of the graph's own memory."""
    loss = loss_of(batch)
    gradients = torch.autograd.grad(loss, list(module.parameters()), materialize_grads=True)
    return [loss.detach().clone(), torch.cat([gradient.flatten() for gradient in gradients])]
