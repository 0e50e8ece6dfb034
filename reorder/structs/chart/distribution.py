"""What the BTG and STIR distributions share: the choice of back end, and autograd for both."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from reorder.structs.chart import backends

Lengths = Tensor | Sequence[int] | None


class ChartDistribution:
    """A CRF over the binary trees of each sentence of a batch; `tables` describes its scores."""

    def __init__(
        self, tables: Tensor, lengths: Lengths, max_terminal: int, backend: str | None
    ) -> None:
        self._backend = backends.choose(backend, tables.device)
        self._dtype = torch.promote_types(tables.dtype, torch.float32)
        self._tables = tables.to(self._dtype)
        self._lengths = _checked_lengths(lengths, len(tables), tables.shape[-1] - 1).to(
            tables.device
        )
        self._max_terminal = max_terminal

    @property
    def log_partition(self) -> Tensor:
        """[batch]: the log of the summed weight of all trees."""
        return self._log_partition.to(self._dtype)

    @property
    def entropy(self) -> Tensor:
        """[batch], in nats."""
        partition, marginals = self._inside_outside
        expected = (marginals * self._tables.where(marginals > 0, 0.0)).flatten(1).sum(1)
        return (partition - expected).clamp(min=0.0).to(self._dtype)

    @cached_property
    def _inside_outside(self) -> tuple[Tensor, Tensor]:
        # A result first asked for under no_grad must still carry its gradient when asked for again.
        with torch.enable_grad():
            return _InsideOutside.apply(
                self._tables, self._lengths, self._max_terminal, self._backend
            )

    @cached_property
    def _log_partition(self) -> Tensor:
        if self._tables.requires_grad or "_inside_outside" in vars(self):
            return self._inside_outside[0]
        return self._backend.log_partition(self._tables, self._lengths, self._max_terminal)


def _checked_lengths(lengths: Lengths, batch: int, words: int) -> Tensor:
    """The kernels check no bounds, so this does. It reads no value that is on another device."""
    if lengths is None:
        return torch.full([batch], words)
    checked = torch.as_tensor(lengths)
    on_cpu = checked.device.type == "cpu"
    if checked.shape != (batch,) or (on_cpu and not set(checked.tolist()) <= set(range(words + 1))):
        raise ValueError(f"lengths must be {batch} whole numbers from 0 to {words}, not {lengths}")
    return checked.long()


class _InsideOutside(torch.autograd.Function):
    """The gradient of the log-partition is the marginals, so nothing else is kept for it."""

    @staticmethod
    def forward(ctx: Any, tables: Tensor, *chart: Any) -> tuple[Tensor, Tensor]:
        lengths, ctx.max_terminal, ctx.backend = chart
        partition, marginals = ctx.backend.inside_outside(tables, lengths, ctx.max_terminal)
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(tables, lengths, marginals)
        return partition, marginals

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, None, None, None]:
        of_partition, of_marginals = gradients
        result, marginals = None, ctx.saved_tensors[2]
        if of_partition is not None:
            result = of_partition.to(marginals.dtype).view(-1, 1, 1, 1) * marginals
        if of_marginals is not None:
            product = _hessian_product(ctx, of_marginals)
            result = product if result is None else result + product
        return result, None, None, None


@once_differentiable
def _hessian_product(ctx: Any, vector: Tensor) -> Tensor:
    """The marginals' Jacobian is symmetric, so their derivative along a vector is its gradient."""
    tables, lengths, _ = ctx.saved_tensors
    return ctx.backend.hessian_product(tables, lengths, ctx.max_terminal, vector).to(tables.dtype)
