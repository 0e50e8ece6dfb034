"""The compiled back end: batches of tensors in and out, one kernel call a sentence.

Everything else in `BTG` is tensor arithmetic on the results of these four functions, so they are
all that another back end has to supply. Tables are contiguous float64 tensors on the CPU.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from reorder.structs.btg import inside_outside, viterbi
from reorder.structs.jit import for_each_sentence

# Small enough that its square vanishes beside 1.
_COMPLEX_STEP = 1e-30


def log_partition(tables: Tensor, lengths: list[int]) -> Tensor:
    """[batch], from the inside pass alone and without a gradient."""
    return _sum_over_trees(tables, lengths, None)


def log_partition_and_marginals(tables: Tensor, lengths: list[int]) -> tuple[Tensor, Tensor]:
    """[batch] and a tensor like `tables`, both differentiable."""
    partition, marginals = _InsideOutside.apply(tables, lengths)
    return partition, marginals


def k_best(tables: Tensor, lengths: list[int], k: int) -> tuple[Tensor, Tensor]:
    """Orders [batch, k, words] and their scores [batch, k], -inf past a sentence's last order."""
    source = tables.detach().numpy()
    orders = _unchanged_orders(tables, k)
    scores = np.full((len(lengths), k), -np.inf)
    for_each_sentence(lambda i, n: viterbi.k_best(source[i], n, orders[i], scores[i]), lengths)
    return torch.from_numpy(orders), torch.from_numpy(scores)


def sample(tables: Tensor, lengths: list[int], uniform: Tensor) -> Tensor:
    """Orders [batch, draws, words] from uniform numbers [batch, draws, words, 2]."""
    source, numbers = tables.detach().numpy(), uniform.numpy()
    orders = _unchanged_orders(tables, uniform.shape[1])

    def task(index: int, length: int) -> None:
        chart = inside_outside.weights(source[index], length)
        inside_outside.inside(*chart)
        inside_outside.sample(*chart, numbers[index], orders[index])

    for_each_sentence(task, lengths)
    return torch.from_numpy(orders)


def _unchanged_orders(tables: Tensor, count: int) -> np.ndarray:
    return np.tile(np.arange(tables.shape[-1] - 1, dtype=np.int64), (len(tables), count, 1))


def _sum_over_trees(
    tables: Tensor, lengths: list[int], marginals: Tensor | None, nudge: Tensor | None = None
) -> Tensor:
    """Return the log-partition and, where `marginals` is given, fill it in."""
    source = tables.detach().numpy()
    target = None if marginals is None else marginals.numpy()
    direction = None if nudge is None else nudge.contiguous().numpy()
    partition = np.empty(len(lengths))

    def task(index: int, length: int) -> None:
        mantissa, exponent = inside_outside.weights(source[index], length)
        if direction is not None:
            mantissa = inside_outside.nudge(mantissa, direction[index])
        partition[index] = inside_outside.inside(mantissa, exponent)
        if target is not None:
            inside_outside.outside(mantissa, exponent, target[index])

    for_each_sentence(task, lengths)
    return torch.from_numpy(partition)


class _InsideOutside(torch.autograd.Function):
    """Autograd for the kernels, in O(n²) memory a sentence."""

    @staticmethod
    def forward(ctx: Any, tables: Tensor, lengths: list[int]) -> tuple[Tensor, Tensor]:
        marginals = torch.zeros_like(tables)
        partition = _sum_over_trees(tables, lengths, marginals)
        marginals.clamp_(max=1.0)  # shares that sum to 1 can round to just above it
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(tables, marginals)
        ctx.lengths = lengths
        return partition, marginals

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
    _sum_over_trees(tables, ctx.lengths, marginals, vector * _COMPLEX_STEP)
    return marginals.imag / _COMPLEX_STEP
