"""A fast model's LSTM with fewer units, which stands in for the whole one under the same heads."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn

from reorder.encoders.spans import SpanHead
from reorder.encoders.subword import SubwordEncoder, SubwordSettings

_SIDES = "rightward", "leftward"
_RIDGE = 1e-6


class Narrowed(nn.Module):
    """An `encoder` of so many `units`, and for each direction a map to the teacher's states.

    It starts as the teacher less the units that the others predict best on the batches of `sample`.
    Whatever read such a unit reads that prediction.
    """

    def __init__(
        self,
        teacher: SubwordEncoder,
        settings: SubwordSettings,
        units: int,
        heads: Sequence[SpanHead],
        sample: Sequence[Any],
    ) -> None:
        super().__init__()
        self.settings = replace(settings, hidden=units)
        self.encoder = SubwordEncoder(self.settings, teacher.vocabulary).eval()
        self.encoder.embedding, self.encoder.norm = deepcopy((teacher.embedding, teacher.norm))
        old, below = teacher.layers.state_dict(), torch.eye(settings.embedding)
        readers = [
            torch.cat([old[f"{layer}.{side}.weight_ih_l0"] for side in _SIDES])
            for layer in range(1, settings.layers)
        ]
        readers.append(torch.cat([head.span_ends.weight.detach() for head in heads]))
        new = {}
        for layer, states in enumerate(_states(teacher, sample)):
            maps, halves = [], zip(states.chunk(2, 1), readers[layer].chunk(2, 1), strict=True)
            for side, (own, reader) in zip(_SIDES, halves, strict=True):
                kept, widen = kept_units(own, reader.square().sum(0), units)
                rows = (kept + settings.hidden * torch.arange(4)[:, None]).flatten()
                read = {"weight_ih": below, "weight_hh": widen, "bias_ih": None, "bias_hh": None}
                for kind, inputs in read.items():
                    weights = old[name := f"{layer}.{side}.{kind}_l0"][rows]
                    new[name] = weights if inputs is None else weights @ inputs
                maps.append(widen)
            below = torch.block_diag(*maps)
        self.encoder.layers.load_state_dict(new)
        self.maps = nn.Parameter(torch.stack(maps))

    def forward(self, batch: Any) -> Tensor:
        """Its estimate of the teacher's states."""
        return self.encoder(batch) @ torch.block_diag(*self.maps).T

    def head_weights(self, head: SpanHead) -> dict[str, Tensor]:
        """The weights by which a teacher's head reads `encoder` itself."""
        weights, widen = head.state_dict(), torch.block_diag(*self.maps.detach())
        names = "span_ends.weight", "pair_ends.weight"
        return weights | {name: weights[name] @ widen for name in names}


def kept_units(states: Tensor, worth: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """So many columns of `states`, and the least-squares map [all, kept] from them to all.

    Each unit that is dropped is the one whose squared error, times its `worth`, is then least.
    """
    moments = (states.T @ states).double() / len(states) + _RIDGE * torch.eye(states.shape[1])
    kept = torch.arange(len(moments))
    while len(kept) > count:
        errors = worth[kept] / moments[kept][:, kept].inverse().diagonal()
        kept = kept[kept != kept[errors.argmin()]]
    return kept, torch.linalg.solve(moments[kept][:, kept], moments[kept]).T.float()


@torch.no_grad()
def _states(encoder: SubwordEncoder, batches: Sequence[Any]) -> list[Tensor]:
    """For each layer, the states [places, width] of all the batches."""
    found: list[list[Tensor]] = [[] for _ in encoder.layers]
    for words, lengths, pieces, offsets in batches:
        vectors = encoder.norm(encoder.embedding(pieces, offsets))[words.T]
        for layer, states in zip(encoder.layers, found, strict=True):
            vectors = layer(vectors, lengths + 2)
            states.append(vectors[torch.arange(len(vectors))[:, None] < lengths + 2])
    return list(map(torch.cat, found))
