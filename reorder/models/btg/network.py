"""The network of `btg` and `stir`: one encoder, and what scores for one target or for many."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanHead, SpanSettings
from reorder.models.btg.weights import folded_head
from reorder.structs.chart.constraints import TABLES

Scores = tuple[Tensor, Tensor]  # spans and pairs
_ONLY_HEAD = "heads.0."


class SpanNetwork(nn.Module):
    """An encoder, and a head for each of several `targets` or for a single one that has no name.

    Several targets share a head that has a hidden layer. A single head's weights are saved under
    names of their own, such as `by_width`, and those of several as in `heads.0.by_width`.
    """

    def __init__(
        self, settings: SpanSettings, encoder: Encoder, tables: int = TABLES, targets: int = 0
    ) -> None:
        super().__init__()
        self.encoder = encoder
        kind = SharedHead if targets and settings.head_hidden else SeparateHeads
        self.heads: SharedHead | SeparateHeads = kind(settings, encoder.width, tables, targets or 1)
        if not targets:
            self.register_state_dict_post_hook(_shorten_names)
            self.register_load_state_dict_pre_hook(_lengthen_names)

    def forward(self, batch: Any, target: int = 0) -> Scores:
        """The scores of a batch from `Encoder.inputs`, for the target at that index."""
        return self.heads(self.encoder.for_head(batch), target)

    def of_labels(self, batch: Any, rows: Tensor, targets: Tensor) -> Scores:
        """Score each of the batch's sentences `rows` for its one of `targets`, which are sorted."""
        return self.heads.of_labels(self.encoder(batch), rows, targets)


def _shorten_names(_: nn.Module, state: dict[str, Any], prefix: str, __: Any) -> None:
    for name in [name for name in state if name.startswith(prefix + _ONLY_HEAD)]:
        state[prefix + name.removeprefix(prefix + _ONLY_HEAD)] = state.pop(name)


def _lengthen_names(network: Any, state: dict[str, Any], prefix: str, *_: Any) -> None:
    for name in network.heads[0].state_dict():
        if prefix + name in state:
            state[prefix + _ONLY_HEAD + name] = state.pop(prefix + name)


class SeparateHeads(nn.ModuleList):
    """A whole `SpanHead` for each target."""

    def __init__(self, settings: SpanSettings, width: int, tables: int, targets: int) -> None:
        super().__init__(SpanHead(settings, width, tables) for _ in range(targets))

    def forward(self, vectors: Tensor, target: int) -> Scores:
        """The scores for the target at that index."""
        return self[target](vectors)

    def of_labels(self, vectors: Tensor, rows: Tensor, targets: Tensor) -> Scores:
        """Score each of the sentences `rows` for its one of `targets`, which are sorted."""
        vectors = vectors.index_select(0, rows)
        if len(self) == 1:
            return self[0](vectors)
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

    def __init__(self, settings: SpanSettings, width: int, tables: int, targets: int) -> None:
        super().__init__()
        self.shared = SpanHead(settings, width, tables)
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
