"""The feed-forward network that decides whether two members of a family swap."""

from dataclasses import dataclass, field
from itertools import pairwise

import torch
from torch import Tensor, nn

from reorder.core.errors import InputError
from reorder.core.settings import check_range
from reorder.models.swap.features import UNKNOWN, check_features, is_word_feature

_USUAL_FEATURES = """
a_word a_upos a_xpos a_relation a_place a_size a_first
b_word b_upos b_xpos b_relation b_place b_size b_first
head_word head_upos head_xpos head_relation gap commas
"""


@dataclass
class SwapSettings:
    """The config group `model`; `conf/model/swap.yaml` explains each field."""

    features: list[str] = field(default_factory=_USUAL_FEATURES.split)
    words: int = 20_000
    min_count: int = 5
    embedding: int = 24
    hidden: list[int] = field(default_factory=lambda: [128])
    dropout: float = 0.3
    word_dropout: float = 0.2

    def __post_init__(self) -> None:
        check_features(self.features)
        check_range(self, "words", 0)
        check_range(self, "min_count embedding", 1)
        check_range(self, "dropout word_dropout", 0, 1)
        if min(self.hidden, default=1) < 1:
            raise InputError(f"hidden must list widths of at least 1, not {self.hidden}")


class SwapNetwork(nn.Module):
    """Embeds each feature, and passes them all through rectified layers to a two-way softmax."""

    hiding: Tensor

    def __init__(self, settings: SwapSettings, values: int) -> None:
        super().__init__()
        self.unknown = UNKNOWN  # TorchScript reads no global
        self.embedding = nn.Embedding(values, settings.embedding)
        nn.init.normal_(self.embedding.weight, std=0.1)
        widths = [len(settings.features) * settings.embedding, *settings.hidden]
        self.layers = nn.Sequential(nn.Dropout(settings.dropout))
        for inputs, outputs in pairwise(widths):
            self.layers.extend(
                [nn.Linear(inputs, outputs), nn.ReLU(), nn.Dropout(settings.dropout)]
            )
        self.layers.append(nn.Linear(widths[-1], 2))
        hiding = [settings.word_dropout * is_word_feature(name) for name in settings.features]
        self.register_buffer("hiding", torch.tensor(hiding), persistent=False)

    def forward(self, features: Tensor) -> Tensor:
        """[pairs, features] to the log-probabilities [pairs, 2] of keeping and of swapping."""
        if self.training:
            hidden = torch.rand_like(features, dtype=self.hiding.dtype) < self.hiding
            features = features.masked_fill(hidden, self.unknown)
        return self.layers(self.embedding(features).flatten(1)).log_softmax(-1)
