"""Training steps as CUDA graphs. A small network's step otherwise waits for Python."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.utils._pytree import tree_flatten, tree_unflatten


class GraphedLoss:
    """`loss` of a batch, replayed from one pair of graphs for each shape.

    `network` has every parameter that the loss uses. They must stay where they are in memory.
    """

    def __init__(self, network: nn.Module, loss: Callable[[Any], Tensor]) -> None:
        self._network, self._loss = network, loss
        # The graphs keep the parameters' gradient nodes, which were made on the capture's stream.
        if hasattr(torch.autograd.graph, "set_warn_on_accumulate_grad_stream_mismatch"):
            torch.autograd.graph.set_warn_on_accumulate_grad_stream_mismatch(False)
        self._graphs: dict[tuple[torch.Size, ...], Any] = {}

    def __call__(self, batch: Any) -> Tensor:
        tensors, spec = tree_flatten(batch)
        shape = tuple(tensor.shape for tensor in tensors)
        if shape not in self._graphs:
            flat = _FlatLoss(self._network, lambda *t: self._loss(tree_unflatten(list(t), spec)))
            sample = tuple(tensor.clone() for tensor in tensors)
            with torch.autocast("cuda", enabled=torch.is_autocast_enabled(), cache_enabled=False):
                self._graphs[shape] = torch.cuda.make_graphed_callables(
                    flat, sample, num_warmup_iters=1, allow_unused_input=True
                )
        return self._graphs[shape](*tensors)


class _FlatLoss(nn.Module):
    """Shows `make_graphed_callables` which parameters the function uses."""

    def __init__(self, network: nn.Module, function: Callable[..., Tensor]) -> None:
        super().__init__()
        self.network, self.forward = network, function
