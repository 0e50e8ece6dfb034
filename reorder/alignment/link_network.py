"""The small network that turns a pair's similarities into link probabilities."""

import safetensors.torch
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, pad

from reorder.alignment.features import MAPS, PairFeatures
from reorder.alignment.link_weights import shipped_weights
from reorder.kernels.link_features import WORD_FEATURES

_CHANNELS, _BLOCKS = 32, 4
MAP_SCALE, MAP_SHIFT, WORD_SCALE, WORD_SHIFT = 3, 0.5, 3, 1  # bring the inputs to about unit size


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

    def forward(self, features: PairFeatures, filled: Tensor | None = None) -> Tensor:
        """Logits [source words, target words].

        For a padded batch, `filled` is [pairs, source words, target words], and False for padding.
        """
        cells = _pointwise(self.maps, MAP_SCALE * features.maps.movedim(-3, -1) - MAP_SHIFT)
        rows = self.source(WORD_SCALE * features.source - WORD_SHIFT)
        columns = self.target(WORD_SCALE * features.target - WORD_SHIFT)
        cells = (cells + rows.unsqueeze(-2) + columns.unsqueeze(-3)).relu()
        for block in self.blocks:
            cells = block(cells, None if filled is None else ~filled[..., None])
        return _pointwise(self.out, cells.relu())[..., 0]


class _Block(nn.Module):
    """Each cell sees the maximum of its row and of its column, and then its eight neighbours."""

    def __init__(self) -> None:
        super().__init__()
        self.cell, self.row, self.column = (nn.Conv2d(_CHANNELS, _CHANNELS, 1) for _ in range(3))
        self.neighbours = nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=1)

    def forward(self, cells: Tensor, padding: Tensor | None) -> Tensor:
        """`cells` is [..., source words, target words, channels]."""
        real = cells if padding is None else cells.masked_fill(padding, -1e4)
        rows, columns = real.amax(-2, keepdim=True), real.amax(-3, keepdim=True)
        rivals = _pointwise(self.row, rows) + _pointwise(self.column, columns)
        hidden = (_pointwise(self.cell, cells) + rivals).relu()
        hidden = hidden if padding is None else hidden.masked_fill(padding, 0)
        return cells + _convolved(self.neighbours, hidden)


def _pointwise(layer: nn.Conv2d, cells: Tensor) -> Tensor:
    return linear(cells, layer.weight.flatten(1), layer.bias)


def _convolved(layer: nn.Conv2d, cells: Tensor) -> Tensor:
    """A 3 by 3 convolution as nine products, since a library plans anew for each shape of grid.

    In the padded grid, flattened, each neighbour of a cell lies at a fixed distance.
    """
    grid = pad(cells, (0, 0, 1, 1, 1, 1)).contiguous()
    flat, width = grid.flatten(0, -2), grid.shape[-2]
    count, weights = (
        len(flat) - 2 * width - 2,
        layer.weight.flatten(2).permute(2, 1, 0).contiguous(),
    )
    assert layer.bias is not None
    sums = torch.addmm(layer.bias, flat[:count], weights[0])
    for index in range(1, 9):
        first = index // 3 * width + index % 3
        sums.addmm_(flat[first : first + count], weights[index])
    return sums.as_strided(cells.shape, grid.stride())
