"""A transformer's linear layers in 16-bit whole numbers, for inference on the CPU.

Each row of the input has a scale of its own, so no sentence affects another.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor, nn

from reorder.runtime import kernels, panels

_THREAD_ROWS = 48  # fewer are not worth a thread


class Int16Linear(nn.Linear):
    """It keeps its weights, and uses those to learn, on another device, and when it is traced."""

    _packed: tuple[Any, ndarray] | None = None  # and what tells that the weights have changed

    def forward(self, vectors: Tensor) -> Tensor:
        traced = torch.jit.is_tracing() or torch.compiler.is_compiling()  # type: ignore[attr-defined]
        if (
            torch.is_grad_enabled()
            or traced
            or not vectors.is_cpu
            or vectors.dtype != torch.float32
        ):
            return super().forward(vectors)
        state = self.weight.data_ptr(), self.weight._version
        if self._packed is None or self._packed[0] != state:
            self._packed = state, panels.pack_int16(self.weight.detach().numpy().T)
        packed, rows = self._packed[1], vectors.flatten(0, -2).contiguous().numpy()
        bias = (
            np.zeros(self.out_features, np.float32)
            if self.bias is None
            else self.bias.detach().numpy()
        )
        out = torch.empty(len(rows), len(packed) * panels.PANEL, dtype=torch.float32)
        threads = max(1, min(torch.get_num_threads(), len(rows) // _THREAD_ROWS))

        def work(own: ndarray, result: ndarray) -> None:
            kernels.scaled_linear(own, packed, bias, result)

        if threads == 1:
            work(rows, out.numpy())
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, *(np.array_split(own, threads) for own in (rows, out.numpy()))))
        return out[:, : self.out_features].contiguous().view(*vectors.shape[:-1], -1)


def use_int16(model: nn.Module) -> bool:
    """Change its linear layers in place, and say so, if this processor gains by it."""
    for module in model.modules():
        if panels.HAS_INT16 and type(module) is nn.Linear:
            module.__class__ = Int16Linear
    return panels.HAS_INT16
