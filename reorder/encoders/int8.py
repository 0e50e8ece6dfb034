"""A torch transformer's inference on `CompiledBert`, which multiplies in int8.

The torch model keeps the weights, and is used to learn, on another device, and when it is traced.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor, nn

from reorder.core.threads import map_in_threads
from reorder.kernels import panels
from reorder.kernels.bert import CompiledBert, compiles

_IN_FLOATS = ContextVar("in_floats", default=False)
_KEPT: WeakKeyDictionary[nn.Module, tuple[Any, CompiledBert]] = WeakKeyDictionary()


def compiled(model: Any) -> CompiledBert | None:
    """A Hugging Face model's int8 form, if that can serve now.

    It is kept until a weight changes.
    """
    # While torch traces a call, every size is a tensor.
    traced = torch.compiler.is_compiling() or torch.is_tensor(torch.empty(0).size(0))
    if traced or torch.is_grad_enabled() or model.training or _IN_FLOATS.get():
        return None
    weights = dict(model.named_parameters())
    usual = all(tensor.is_cpu and tensor.dtype == torch.float32 for tensor in weights.values())
    if not (usual and panels.HAS_INT8 and compiles(config := model.config.to_dict())):
        return None
    state = [(tensor.data_ptr(), tensor._version) for tensor in weights.values()]
    if (kept := _KEPT.get(model)) is None or kept[0] != state:
        arrays = {name: tensor.detach().numpy() for name, tensor in weights.items()}
        kept = _KEPT[model] = state, CompiledBert(config, arrays)
    return kept[1]


def states(bert: CompiledBert, windows: Tensor, mask: Tensor, layers: Sequence[int]) -> Tensor:
    """[windows, subwords, layers, width], on torch's number of threads."""
    threads = min(torch.get_num_threads(), len(windows))
    ids, filled = (np.array_split(part.numpy(), threads) for part in (windows, mask.sum(1)))
    parts = map_in_threads(lambda i: bert(ids[i], filled[i], layers), range(threads), threads)
    return torch.from_numpy(np.concatenate(parts) if threads > 1 else parts[0])


@contextmanager
def in_floats() -> Iterator[None]:
    """Run transformers in torch's floats inside the block, on this thread."""
    token = _IN_FLOATS.set(True)
    try:
        yield
    finally:
        _IN_FLOATS.reset(token)
