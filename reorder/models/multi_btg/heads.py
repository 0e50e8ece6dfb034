"""The two ways to score for several targets: a head for each, or one head and a vector for each."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from reorder.encoders.spans import SpanHead, SpanSettings
from reorder.models.btg.weights import folded_head
from reorder.structs.chart.constraints import TABLES

Scores = tuple[Tensor, Tensor]  # spans and pairs


class SeparateHeads(nn.ModuleList):
    """A whole `SpanHead` for each target."""

    def __init__(self, settings: SpanSettings, width: int, targets: int) -> None:
        super().__init__(SpanHead(settings, width, TABLES) for _ in range(targets))

    def forward(self, vectors: Tensor, target: int) -> Scores:
        """The scores for the target at that index."""
        return self[target](vectors)

    def of_labels(self, vectors: Tensor, rows: Tensor, targets: Tensor) -> Scores:
        """Score each of the sentences `rows` for its one of `targets`, which are sorted."""
        vectors = vectors.index_select(0, rows)
        if not vectors.is_cpu:
            return self.by_gathered_weights(vectors, targets)
        parts = vectors.split(targets.bincount(minlength=len(self)).tolist())
        # Heads with no sentence run too: DDP wants a gradient for every weight.
        scores = (head(part) for head, part in zip(self, parts, strict=True))
        spans, swaps = zip(*scores, strict=True)
        return torch.cat(spans), torch.cat(swaps)

    def by_gathered_weights(self, vectors: Tensor, targets: Tensor) -> Scores:
        """Give each sentence a copy of its head, so that no shape depends on `targets`."""
        copies = {}
        for name, _ in self[0].named_parameters():
            stacked = torch.stack([head.get_parameter(name) for head in self])
            copies[name] = stacked.index_select(0, targets)

        def score(weights: dict[str, Tensor], sentence: Tensor) -> Scores:
            spans, swaps = torch.func.functional_call(self[0], weights, sentence[None])
            return spans[0], swaps[0]

        return torch.vmap(score)(copies, vectors)

    def head_weights(self, target: int) -> dict[str, Any]:
        """The weights of a `SpanHead` that scores for that target."""
        return self[target].state_dict()

    def copy_from(self, other: "SeparateHeads", targets: Sequence[int]) -> None:
        """Give each of its targets the weights of the one of `other`'s that `targets` lists."""
        for head, target in zip(self, targets, strict=True):
            head.load_state_dict(other.head_weights(target))


class SharedHead(nn.Module):
    """One `SpanHead`, whose hidden layer each target's vector scales and shifts.

    Its methods are those of `SeparateHeads`. TorchScript can compile `forward`.
    """

    def __init__(self, settings: SpanSettings, width: int, targets: int) -> None:
        super().__init__()
        self.shared = SpanHead(settings, width, TABLES)
        self.targets = nn.Parameter(torch.zeros(targets, 2, settings.head_hidden))

    def forward(self, vectors: Tensor, target: int) -> tuple[Tensor, Tensor]:
        return self._scores(self.shared.hidden(vectors), self.targets[target : target + 1])

    def of_labels(self, vectors: Tensor, rows: Tensor, targets: Tensor) -> Scores:
        hidden = self.shared.hidden(vectors).index_select(0, rows)
        return self._scores(hidden, self.targets.index_select(0, targets))

    def head_weights(self, target: int) -> dict[str, Any]:
        return folded_head(self.shared.state_dict(), self.targets.detach()[target])

    def copy_from(self, other: "SharedHead", targets: Sequence[int]) -> None:
        self.load_state_dict({**other.state_dict(), "targets": other.targets[list(targets)]})

    def _scores(self, hidden: Tensor, target_vectors: Tensor) -> tuple[Tensor, Tensor]:
        # In the hidden layer's precision, or mixed precision would do the rest in float32.
        scale = (1 + target_vectors[:, :1]).to(hidden.dtype)
        shift = target_vectors[:, 1:].to(hidden.dtype)
        return self.shared.tables(self.shared.activation(hidden * scale + shift))
