"""The bidirectional LSTM that both encoders end in."""

import torch
from torch import Tensor, nn


class BiLSTM(nn.Module):
    """Two one-way LSTMs, the second reading each sentence mirrored.

    Padding then always comes last and affects nothing. Packed sequences would do the same, but miss
    the CPU's fused kernel.
    """

    def __init__(self, inputs: int, hidden: int) -> None:
        super().__init__()
        self.rightward = nn.LSTM(inputs, hidden)
        self.leftward = nn.LSTM(inputs, hidden)

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """[steps, batch, inputs] to [steps, batch, 2 * hidden]."""
        mirror = _mirror(lengths, len(vectors))
        leftward = _take(self.leftward(_take(vectors, mirror))[0], mirror)
        return torch.cat([self.rightward(vectors)[0], leftward], dim=-1)


def stacked(inputs: int, hidden: int, layers: int) -> nn.ModuleList:
    """Layers that each read the one before."""
    return nn.ModuleList(BiLSTM(2 * hidden if i else inputs, hidden) for i in range(layers))


class Dropout(nn.Module):
    """`nn.Dropout` with a mask from `rand`, which a CPU draws several times as fast."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self.share = float(share)

    def forward(self, vectors: Tensor) -> Tensor:
        if not self.training or self.share == 0.0:
            return vectors
        return vectors * torch.rand_like(vectors).ge_(self.share).div_(1 - self.share)


def _mirror(lengths: Tensor, steps: int) -> Tensor:
    """Flat indices into [steps, batch] that reverse each sentence and leave its padding."""
    step = torch.arange(steps, device=lengths.device)[:, None]
    mirrored = torch.where(step < lengths, lengths - 1 - step, step)
    return (mirrored * len(lengths) + torch.arange(len(lengths), device=lengths.device)).flatten()


def _take(vectors: Tensor, indices: Tensor) -> Tensor:
    return vectors.flatten(0, 1).index_select(0, indices).view_as(vectors)
