"""A pretrained encoder's layers on the compiled kernels, for inference on an x86 CPU.

Products are of 8-bit whole numbers. Every 64 inputs of a row have a scale of their own, so an
outlier spoils few others, and no sentence affects another. Each layer keeps its weights, and uses
those to learn, on another device, and when it is traced.
"""

import copy
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor, nn

from reorder.encoders.lstm import BiLSTM
from reorder.runtime import kernels, panels
from reorder.runtime.compiled_encoder import lstm_weights

_THREAD_ROWS = 48  # fewer are not worth a thread
_IN_FLOATS = ContextVar("in_floats", default=False)
_KEPT: WeakKeyDictionary[nn.Module, tuple[Any, Any]] = WeakKeyDictionary()

Packed = TypeVar("Packed")


class Int8Linear(nn.Linear):
    """Takes the place of an `nn.Linear`."""

    def forward(self, vectors: Tensor) -> Tensor:
        if not _takes_bytes(vectors):
            return super().forward(vectors)
        packed = _packed(self, lambda own: panels.pack_int8(own["weight"].T))
        bias = torch.zeros(0, dtype=vectors.dtype) if self.bias is None else self.bias.detach()
        out = _linear(
            vectors.reshape(-1, self.in_features).contiguous().numpy(), packed, bias.numpy()
        )
        own = torch.from_numpy(out)[:, : self.out_features]
        return own.contiguous().view(*vectors.shape[:-1], self.out_features)


class Int8BiLSTM(BiLSTM):
    """The recurrent products are of 16-bit numbers. Padding costs nothing, and comes out as 0."""

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        if not _takes_bytes(vectors):
            return super().forward(vectors, lengths)
        sizes, order = lengths.sort(descending=True)
        sentence, step = (torch.arange(len(vectors)) < sizes[:, None]).nonzero().T
        places = step, order[sentence]
        rows, starts = vectors[places].numpy(), np.append(0, sizes.cumsum(0).numpy())
        states = np.empty((len(rows), 2 * self.rightward.hidden_size), np.float32)
        for side, (inputs, bias, recurrent) in enumerate(_packed(self, self._pack)):
            gates = _linear(rows, inputs, bias)
            kernels.lstm(gates, np.arange(len(rows)), recurrent, starts, side, states)
        out = vectors.new_zeros(*vectors.shape[:2], states.shape[1])
        return out.index_put_(places, torch.from_numpy(states))

    def __prepare_scriptable__(self) -> BiLSTM:
        plain: BiLSTM = copy.copy(self)
        plain.__class__ = BiLSTM
        return plain

    def _pack(self, weights: dict[str, ndarray]) -> list[tuple[ndarray, ...]]:
        shape = self.rightward.input_size, self.rightward.hidden_size
        sides = (lstm_weights(weights, side, *shape) for side in ("rightward.", "leftward."))
        return [
            (panels.pack_int8(own.inputs), own.bias, panels.pack_int16(own.recurrent))
            for own in sides
        ]


def use_int8(model: nn.Module) -> bool:
    """Change its layers in place, and say so, if this processor has the instructions."""
    for module in model.modules() if panels.HAS_INT8 else ():
        if faster := {nn.Linear: Int8Linear, BiLSTM: Int8BiLSTM}.get(type(module)):
            module.__class__ = faster
    return panels.HAS_INT8


@contextmanager
def in_floats() -> Iterator[None]:
    """Within it, and on this thread, the layers are torch's own."""
    token = _IN_FLOATS.set(True)
    try:
        yield
    finally:
        _IN_FLOATS.reset(token)


def _takes_bytes(vectors: Tensor) -> bool:
    traced = torch.jit.is_tracing() or torch.compiler.is_compiling()  # type: ignore[attr-defined]
    exact = torch.is_grad_enabled() or traced or _IN_FLOATS.get()
    able = panels.HAS_INT8 and vectors.is_cpu  # a pickle may have come from another processor
    return able and not exact and vectors.dtype == torch.float32


def _packed(module: nn.Module, pack: Callable[[dict[str, ndarray]], Packed]) -> Packed:
    """Its weights, packed again only once they have changed."""
    weights = dict(module.named_parameters())
    state = [(own.data_ptr(), own._version) for own in weights.values()]
    kept = _KEPT.get(module)
    if kept is None or kept[0] != state:
        arrays = {name: own.detach().numpy() for name, own in weights.items()}
        kept = _KEPT[module] = state, pack(arrays)
    return kept[1]


def _linear(rows: ndarray, packed: ndarray, bias: ndarray) -> ndarray:
    """On torch's number of threads."""
    out = torch.empty(len(rows), len(packed) * panels.PANEL, dtype=torch.float32).numpy()

    def work(own: ndarray, result: ndarray) -> None:
        kernels.linear_into(own, packed, bias, result)

    threads = min(torch.get_num_threads(), len(rows) // _THREAD_ROWS)
    if threads < 2:
        work(rows, out)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, np.array_split(rows, threads), np.array_split(out, threads)))
    return out
