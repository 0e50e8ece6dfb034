"""A bidirectional LSTM over words that are sums of subword embeddings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor, nn

from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.encoders.lstm import Dropout, stacked
from reorder.kernels.lstm_weights import NORM_EPSILON
from reorder.runtime.batching import BATCH_WORDS, batch_by_length
from reorder.text.subwords import VOCABULARY_FILE, SubwordBatch, Vocabulary

_GPU_WORDS, _GPU_CELLS = 60_000, 3_000_000  # of a batch, whose charts then take under 1 GB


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


class SubwordEncoder(Encoder):
    """Learnt from scratch, with a sentencepiece vocabulary of the training text."""

    def __init__(self, settings: SubwordSettings, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.vocabulary, self.width = vocabulary, 2 * settings.hidden
        self.word_dropout = settings.word_dropout
        self.embedding = nn.EmbeddingBag(len(vocabulary), settings.embedding, mode="sum")
        # Small, so that a piece seen rarely or never adds little noise.
        nn.init.normal_(self.embedding.weight, std=0.02)
        self.norm = nn.LayerNorm(settings.embedding, eps=NORM_EPSILON)
        self.dropout = Dropout(settings.dropout)
        self.layers = stacked(settings.embedding, settings.hidden, settings.layers)

    @classmethod
    def untrained(cls, settings: SubwordSettings, sentences: Sequence[Sentence]) -> Self:
        return cls(settings, Vocabulary.learn(sentences, settings.pieces))

    @classmethod
    def restore(cls, settings: SubwordSettings, files: Mapping[str, bytes]) -> Self:
        return cls(settings, Vocabulary(files[VOCABULARY_FILE]))

    def inputs(self, sentences: Sequence[Sentence]) -> SubwordBatch[Tensor]:
        return self.vocabulary.encode(sentences).convert(torch.from_numpy)

    def batches(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        sizes = (BATCH_WORDS,) if self.norm.weight.is_cpu else (_GPU_WORDS, _GPU_CELLS)
        return batch_by_length(indices, list(map(len, sentences)), *sizes)

    def whole_words(self) -> dict[str, int]:
        return {word: row for row, word in enumerate(self.vocabulary.word_starts()) if word}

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
