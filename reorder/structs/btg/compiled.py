"""The compiled back end: tensors in and out, on as many threads as torch is set to use.

Everything else in `BTG` is tensor arithmetic on the results of these four functions, so they are
all that another back end has to supply. Tables are contiguous float64 tensors on the CPU.
"""

from typing import Any

import torch
from numpy import ndarray
from torch import Tensor
from torch.autograd.function import once_differentiable

from reorder.structs.btg import arrays

# Small enough that its square vanishes beside 1.
_COMPLEX_STEP = 1e-30


def log_partition(tables: Tensor, lengths: list[int]) -> Tensor:
    """[batch], from the inside pass alone and without a gradient."""
    return torch.from_numpy(arrays.sum_over_trees(*_chart(tables, lengths)))


def log_partition_and_marginals(tables: Tensor, lengths: list[int]) -> tuple[Tensor, Tensor]:
    """[batch] and a tensor like `tables`, both differentiable."""
    partition, marginals = _InsideOutside.apply(tables, lengths)
    return partition, marginals


def k_best(tables: Tensor, lengths: list[int], k: int) -> tuple[Tensor, Tensor]:
    """Orders [batch, k, words] and their scores [batch, k], -inf past a sentence's last order."""
    orders, scores = arrays.k_best(*_chart(tables, lengths), k)
    return torch.from_numpy(orders), torch.from_numpy(scores)


def sample(tables: Tensor, lengths: list[int], uniform: Tensor) -> Tensor:
    """Orders [batch, draws, words] from uniform numbers [batch, draws, words, 2]."""
    return torch.from_numpy(arrays.sample(*_chart(tables, lengths), uniform.numpy()))


def _chart(tables: Tensor, lengths: list[int]) -> tuple[ndarray, list[int], int]:
    return tables.detach().numpy(), lengths, torch.get_num_threads()


class _InsideOutside(torch.autograd.Function):
    """Autograd for the kernels, in O(n²) memory a sentence."""

    @staticmethod
    def forward(ctx: Any, tables: Tensor, lengths: list[int]) -> tuple[Tensor, Tensor]:
        marginals = torch.zeros_like(tables)
        partition = arrays.sum_over_trees(*_chart(tables, lengths), marginals.numpy())
        marginals.clamp_(max=1.0)  # shares that sum to 1 can round to just above it
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(tables, marginals)
        ctx.lengths = lengths
        return torch.from_numpy(partition), marginals

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, None]:
        of_partition, of_marginals = gradients
        result = None
        if of_partition is not None:
            result = of_partition.view(-1, 1, 1, 1, 1) * ctx.saved_tensors[1]
        if of_marginals is not None:
            product = _hessian_product(ctx, of_marginals)
            result = product if result is None else result + product
        return result, None


@once_differentiable
def _hessian_product(ctx: Any, vector: Tensor) -> Tensor:
    """The marginals' derivative along `vector`. Their Jacobian is symmetric, so it is the gradient.

    The same kernels compute it on complex numbers: Im f(x + ih) / h equals f'(x) to rounding error
    when h is tiny, because nothing is subtracted.
    """
    tables = ctx.saved_tensors[0]
    marginals = torch.zeros_like(tables, dtype=torch.complex128)
    nudge = (vector * _COMPLEX_STEP).contiguous()
    arrays.sum_over_trees(*_chart(tables, ctx.lengths), marginals.numpy(), nudge.numpy())
    return marginals.imag / _COMPLEX_STEP
