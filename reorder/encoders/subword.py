"""A bidirectional LSTM over words that are sums of subword embeddings."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from reorder.core.settings import check_range
from reorder.encoders.subword_light import NORM_EPSILON
from reorder.encoders.vocabulary import SubwordBatch


@dataclass
class SubwordSettings:
    """The config group `encoder`; `conf/encoder/subword.yaml` explains each field."""

    pieces: int
    embedding: int
    hidden: int
    layers: int
    dropout: float
    word_dropout: float

    def __post_init__(self) -> None:
        check_range(self, "pieces embedding hidden layers", 1)
        check_range(self, "dropout word_dropout", 0, 1)


class SubwordEncoder(nn.Module):
    """One vector a word, of `width` numbers: the left context's half, then the right context's."""

    def __init__(self, settings: SubwordSettings, pieces: int) -> None:
        super().__init__()
        self.width = 2 * settings.hidden
        self.word_dropout = settings.word_dropout
        self.embedding = nn.EmbeddingBag(pieces, settings.embedding, mode="sum")
        # Small, so that a piece seen rarely or never adds little noise.
        nn.init.normal_(self.embedding.weight, std=0.02)
        self.norm = nn.LayerNorm(settings.embedding, eps=NORM_EPSILON)
        self.dropout = nn.Dropout(settings.dropout)
        inputs = [settings.embedding] + [self.width] * (settings.layers - 1)
        self.layers = nn.ModuleList(_BiLSTM(width, settings.hidden) for width in inputs)

    def forward(self, batch: SubwordBatch[Tensor]) -> Tensor:
        """[batch, longest + 2, width], with the start and end marks."""
        distinct = self.norm(self.embedding(batch.pieces, batch.offsets))
        vectors = nn.functional.embedding(batch.words.T, distinct)
        if self.training:
            vectors = vectors * (torch.rand_like(vectors[..., :1]) >= self.word_dropout)
        mirror = _mirror(batch.lengths + 2, len(vectors))
        for layer in self.layers:
            vectors = layer(self.dropout(vectors), mirror)
        return self.dropout(vectors).transpose(0, 1)


class _BiLSTM(nn.Module):
    """Two one-way LSTMs, the second reading each sentence mirrored.

    Padding then always comes last and affects nothing. Packed sequences would do the same, but miss
    the CPU's fused kernel.
    """

    def __init__(self, inputs: int, hidden: int) -> None:
        super().__init__()
        self.rightward = nn.LSTM(inputs, hidden)
        self.leftward = nn.LSTM(inputs, hidden)

    def forward(self, vectors: Tensor, mirror: Tensor) -> Tensor:
        """[steps, batch, inputs] to [steps, batch, 2 * hidden]."""
        leftward = _take(self.leftward(_take(vectors, mirror))[0], mirror)
        return torch.cat([self.rightward(vectors)[0], leftward], dim=-1)


def _mirror(lengths: Tensor, steps: int) -> Tensor:
    """Flat indices into [steps, batch] that reverse each sentence and leave its padding."""
    step = torch.arange(steps, device=lengths.device)[:, None]
    mirrored = torch.where(step < lengths, lengths - 1 - step, step)
    return (mirrored * len(lengths) + torch.arange(len(lengths), device=lengths.device)).flatten()


def _take(vectors: Tensor, indices: Tensor) -> Tensor:
    return vectors.flatten(0, 1).index_select(0, indices).view_as(vectors)
