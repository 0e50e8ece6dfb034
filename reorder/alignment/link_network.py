"""The small network that turns a pair's similarities into link probabilities."""

import safetensors.torch
from torch import Tensor, nn

from reorder.alignment.features import MAPS, WORD_FEATURES, PairFeatures
from reorder.alignment.link_weights import shipped_weights

_CHANNELS, _BLOCKS = 32, 4


class LinkNetwork(nn.Module):
    """A residual convolutional network over the grid of word pairs."""

    def __init__(self) -> None:
        super().__init__()
        self.maps = nn.Conv2d(MAPS, _CHANNELS, 1)
        self.source = nn.Linear(WORD_FEATURES, _CHANNELS, bias=False)
        self.target = nn.Linear(WORD_FEATURES, _CHANNELS, bias=False)
        self.blocks = nn.Sequential(*(_Block() for _ in range(_BLOCKS)))
        self.out = nn.Conv2d(_CHANNELS, 1, 1)
        assert self.out.bias is not None
        nn.init.constant_(self.out.bias, -3.0)  # few pairs of words are linked

    @classmethod
    def shipped(cls) -> "LinkNetwork":
        """The trained one."""
        network = cls()
        network.load_state_dict(safetensors.torch.load(shipped_weights()))
        return network.eval()

    def forward(self, features: PairFeatures) -> Tensor:
        """Logits [source words, target words]. Inputs are first brought to about unit scale."""
        cells = self.maps(3 * features.maps[None] - 0.5)
        rows, columns = self.source(3 * features.source - 1), self.target(3 * features.target - 1)
        cells = (cells + rows.T[:, :, None] + columns.T[:, None]).relu()
        return self.out(self.blocks(cells).relu())[0, 0]


class _Block(nn.Module):
    """Each cell sees the maximum of its row and of its column, and then its eight neighbours."""

    def __init__(self) -> None:
        super().__init__()
        self.cell, self.row, self.column = (nn.Conv2d(_CHANNELS, _CHANNELS, 1) for _ in range(3))
        self.neighbours = nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=1)

    def forward(self, cells: Tensor) -> Tensor:
        rivals = self.row(cells.amax(3, keepdim=True)) + self.column(cells.amax(2, keepdim=True))
        return cells + self.neighbours((self.cell(cells) + rivals).relu())
