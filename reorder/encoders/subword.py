"""A bidirectional LSTM over words that are sums of subword embeddings."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from reorder.core.settings import check_range
from reorder.encoders.lstm import Dropout, stacked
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
        self.dropout = Dropout(settings.dropout)
        self.layers = stacked(settings.embedding, settings.hidden, settings.layers)

    @torch.jit.unused
    def forward(self, batch: SubwordBatch[Tensor]) -> Tensor:
        """[batch, longest + 2, width], with the start and end marks."""
        return self.vectors(*batch)

    def vectors(self, words: Tensor, lengths: Tensor, pieces: Tensor, offsets: Tensor) -> Tensor:
        """`forward` on the batch's fields, which TorchScript can compile."""
        vectors = nn.functional.embedding(words.T, self.norm(self.embedding(pieces, offsets)))
        if self.training:
            vectors = vectors * (torch.rand_like(vectors[..., :1]) >= self.word_dropout)
        for layer in self.layers:
            vectors = layer(self.dropout(vectors), lengths + 2)
        return self.dropout(vectors).transpose(0, 1)
