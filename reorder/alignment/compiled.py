"""The link network and its features on the compiled kernels, for one pair at a time on a CPU.

In torch, a pair's hundreds of small operations take several times as long as their arithmetic.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from torch import Tensor

from reorder.alignment.features import CENTRING, MAPS, EncodedSentence, spelling_numbers
from reorder.alignment.link_network import MAP_SCALE, MAP_SHIFT, WORD_SCALE, WORD_SHIFT, LinkNetwork
from reorder.kernels import link_features, panels
from reorder.kernels.layers import linear
from reorder.kernels.link_grid import BlockWeights, run_block


class CompiledLinkNetwork:
    """It computes what a `LinkNetwork` does from `PairFeatures`, with the same bits every time."""

    def __init__(self, network: LinkNetwork) -> None:
        self._maps, self._source, self._target, self._out = map(
            _packed, (network.maps, network.source, network.target, network.out)
        )
        self._blocks = list(map(_packed_block, network.blocks))

    def __call__(self, source: EncodedSentence, target: EncodedSentence) -> ndarray:
        """Each link's probability: [source words, target words]."""
        maps, rows, columns = features(source, target)
        cells = linear(MAP_SCALE * maps.reshape(-1, MAPS) - MAP_SHIFT, *self._maps)
        cells = cells.reshape(len(rows), len(columns), -1)
        cells += linear(WORD_SCALE * rows - WORD_SHIFT, *self._source)[:, None]
        cells += linear(WORD_SCALE * columns - WORD_SHIFT, *self._target)
        np.maximum(cells, 0, out=cells)
        for block in self._blocks:
            run_block(cells, block)
        logits = linear(np.maximum(cells, 0).reshape(-1, cells.shape[2]), *self._out)[:, 0]
        return (0.5 + 0.5 * np.tanh(logits / 2)).reshape(cells.shape[:2])


def features(source: EncodedSentence, target: EncodedSentence) -> tuple[ndarray, ndarray, ndarray]:
    """The fields of `PairFeatures`, with the maps as [source words, target words, MAPS]."""
    left, right = (
        (np.ascontiguousarray(side.states.transpose(0, 1).numpy()), side.owners.numpy())
        for side in (source, target)
    )
    maps = np.full((len(source.words), len(target.words), MAPS), -1, np.float32)
    link_features.fill_similarities(_centred(left[0]), left[1], _centred(right[0]), right[1], maps)
    rows, columns = map(np.array, spelling_numbers([source, target]))
    maps[..., -3], maps[..., -2] = rows[:, None] == columns, rows[:, None] < 0
    maps[..., -1] = columns < 0
    return (
        maps,
        link_features.word_features(*left, len(rows)),
        link_features.word_features(*right, len(columns)),
    )


def _centred(states: ndarray) -> ndarray:
    return states - states.sum(0) * (CENTRING / len(states))


def _matrix(weight: Tensor) -> ndarray:
    return panels.pack(weight.detach().flatten(1).numpy().T)


def _packed(layer: Any) -> tuple[ndarray, ndarray]:
    """A layer that reads one cell or word, as `linear` takes it."""
    bias = np.zeros(0, np.float32) if layer.bias is None else layer.bias.detach().numpy()
    return _matrix(layer.weight), bias


def _packed_block(block: Any) -> BlockWeights:
    (cell, row, column), biases = zip(
        *map(_packed, (block.cell, block.row, block.column)), strict=True
    )
    neighbours = list(map(_matrix, block.neighbours.weight.flatten(2).unbind(2)))
    bias, neighbours_bias = np.sum(biases, 0), block.neighbours.bias.detach().numpy()
    return BlockWeights(cell, row, column, bias, panels.stacked(neighbours), neighbours_bias)
