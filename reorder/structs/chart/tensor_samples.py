"""Drawing orders from a BTG as batched tensor operations, for any device.

It takes the nodes in the compiled sampler's order, so the same numbers give the same draws. That is
from the top down, and right child first: node k has its right child at k + 1, and its left child
after all the right one's nodes.
"""

import torch
from torch import Tensor

from reorder.structs.chart.tensor import inside

_EITHER = -1


def sample(
    tables: Tensor, lengths: Tensor, uniform: Tensor, group_starts: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """Orders [batch, draws, words] and their log-probabilities, from uniform numbers.

    `uniform` is [batch, draws, words, 2]. It reads no value from the device.
    """
    (batch, draws, words, _), device = uniform.shape, tables.device
    uniform = uniform.clamp(max=1 - torch.finfo(uniform.dtype).eps)  # as rounding may have made 1
    chart = inside(tables, lengths, 0, False, group_starts)
    row = torch.arange(batch, device=device)[:, None]
    places = torch.arange(words + 1, device=device)
    # Each node's start, width, first output position and side. A last one takes what is not wanted.
    nodes = lengths.new_zeros(batch, draws, words + 1, 4)
    nodes[:, :, 0, 1], nodes[:, :, 0, 3] = lengths[:, None], _EITHER
    orders, logprobs = places.repeat(batch, draws, 1), tables.new_zeros(batch, draws)
    for node in range(words - 1):
        start, width, first, side = nodes[:, :, node].clone().unbind(-1)
        live, (for_side, for_cut) = width > 1, uniform[:, :, node].unbind(-1)
        by_side = chart.nodes[:, width, start, row].log_softmax(0)
        drawn = (for_side >= by_side[0].exp()).long()
        logprobs += by_side.gather(0, drawn[None])[0].where(live & (side == _EITHER), 0.0)
        side = drawn.where(side == _EITHER, side)
        cuts = places[1:words, None, None]
        rest = (words - width + cuts).clamp(max=words)
        terms = chart.left[side, cuts, start, row] + chart.right[side, rest, start + width, row]
        shares = terms.masked_fill(cuts >= width, -torch.inf).softmax(0)
        reached = (shares > 0) & (shares.cumsum(0) - shares <= for_cut)
        cut = (cuts * reached).amax(0).clamp(min=1)
        logprobs += shares.gather(0, cut[None] - 1)[0].log().where(live, 0.0)
        left_side = torch.full_like(side, _EITHER)
        if group_starts is not None:
            left_side = side.where(
                start < group_starts[row, (start + cut).clamp(max=words)], left_side
            )
        left = start, cut, first + side * (width - cut), left_side
        right = start + cut, width - cut, first + (1 - side) * cut, 1 - side
        for child, number in ((right, torch.full_like(cut, node + 1)), (left, node + width - cut)):
            place = number.where(live & (child[1] > 1), words)[..., None, None].expand(-1, -1, 1, 4)
            nodes.scatter_(2, place, torch.stack(child, -1)[:, :, None])
            position = child[2].where(live & (child[1] == 1), words)
            orders.scatter_(2, position[..., None], child[0][..., None])
    return orders[..., :words], logprobs
