"""The compiled back end: CPU tensors in and out, on as many threads as torch is set to use.

`tensor` has the same first five functions. Tables are [batch, table, words + 1, words + 1], and
lengths [batch].
"""

import torch
from numpy import ndarray
from torch import Tensor

from reorder.structs.chart import arrays

# Small enough that its square vanishes beside 1.
_COMPLEX_STEP = 1e-30


def log_partition(tables: Tensor, lengths: Tensor, max_terminal: int) -> Tensor:
    """[batch], from the inside pass alone."""
    return torch.from_numpy(arrays.sum_over_trees(*_chart(tables, lengths), max_terminal))


def inside_outside(tables: Tensor, lengths: Tensor, max_terminal: int) -> tuple[Tensor, Tensor]:
    """The log-partition, and the marginals in the shape of `tables`."""
    marginals = tables.new_zeros(tables.shape)
    partition = arrays.sum_over_trees(*_chart(tables, lengths), max_terminal, marginals.numpy())
    return torch.from_numpy(partition), marginals


def hessian_product(tables: Tensor, lengths: Tensor, max_terminal: int, vector: Tensor) -> Tensor:
    """The marginals' derivative along `vector`.

    The same kernels compute it on complex numbers: Im f(x + ih) / h equals f'(x) to rounding error
    when h is tiny, because nothing is subtracted.
    """
    marginals = torch.zeros(tables.shape, dtype=torch.complex128)
    nudge = (vector.double() * _COMPLEX_STEP).contiguous()
    arrays.sum_over_trees(
        *_chart(tables.double(), lengths), max_terminal, marginals.numpy(), nudge.numpy()
    )
    return marginals.imag / _COMPLEX_STEP


def best_order(tables: Tensor, lengths: Tensor) -> Tensor:
    """[batch, words]: a BTG's best order."""
    return k_best(tables, lengths, 1)[0][:, 0]


def best_splits(tables: Tensor, lengths: Tensor, max_terminal: int) -> Tensor:
    """[batch, words + 1, 2]: the span that STIR's best tree splits at each point, or (0, 0)."""
    return torch.from_numpy(arrays.best_splits(*_chart(tables.double(), lengths), max_terminal))


def k_best(tables: Tensor, lengths: Tensor, k: int) -> tuple[Tensor, Tensor]:
    """Orders [batch, k, words] and their scores [batch, k], -inf past a sentence's last order."""
    orders, scores = arrays.k_best(*_chart(tables.cpu().double(), lengths), k)
    return torch.from_numpy(orders), torch.from_numpy(scores)


def sample(tables: Tensor, lengths: Tensor, uniform: Tensor) -> Tensor:
    """Orders [batch, draws, words] from uniform numbers [batch, draws, words, 2]."""
    return torch.from_numpy(
        arrays.sample(*_chart(tables.cpu().double(), lengths), uniform.numpy())[0]
    )


def _chart(tables: Tensor, lengths: Tensor) -> tuple[ndarray, list[int], int]:
    return tables.detach().contiguous().numpy(), lengths.tolist(), torch.get_num_threads()
