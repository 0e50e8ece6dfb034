"""Encoders of words that are sums of subword embeddings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter, Signature
from typing import Any, Self

import torch
from torch import Tensor, nn

from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.encoders.lstm import Dropout, stacked
from reorder.formats.files.shared_work import shared
from reorder.kernels.lstm_weights import NORM_EPSILON
from reorder.runtime.batching import BATCH_WORDS, batch_by_length
from reorder.text.subwords import VOCABULARY_FILE, SubwordBatch, Vocabulary

_GPU_WORDS, _GPU_CELLS = 60_000, 3_000_000  # of a batch, whose charts then take under 1 GB
_PIECES = 8000
_PIECES_A_BAG = 2  # that a padded batch has room for. One that needs more takes a multiple.


@dataclass
class SubwordSettings:
    """The config group `encoder`; `conf/encoder/subword.yaml` explains each field."""

    pieces: int = _PIECES
    embedding: int = 64
    hidden: int = 64
    layers: int = 2
    dropout: float = 0.3
    word_dropout: float = 0.1

    def __post_init__(self) -> None:
        check_range(self, "pieces embedding hidden layers", 1)
        check_range(self, "dropout word_dropout", 0, 1)


class SubwordEmbeddings(Encoder):
    """Each word as the sum of its sentencepiece embeddings: a base for encoders that add context.

    A subclass's constructor takes the `vocabulary` first. It is learnt from the training text, and
    the setting `pieces` limits its size.
    """

    def __init__(self, vocabulary: Vocabulary, embedding: int = 64) -> None:
        super().__init__()
        self.vocabulary, self.width = vocabulary, embedding
        self._add_embedding(embedding)
        self.norm = nn.LayerNorm(embedding, eps=NORM_EPSILON)

    def _add_embedding(self, width: int) -> None:
        self.embedding = nn.EmbeddingBag(len(self.vocabulary), width, mode="sum")
        # Small, so that a piece seen rarely or never adds little noise.
        nn.init.normal_(self.embedding.weight, std=0.02)

    def bag_vectors(self, pieces: Tensor, offsets: Tensor) -> Tensor:
        """[bags, embedding]: each distinct word, before the layer norm."""
        return self.embedding(pieces, offsets)

    @classmethod
    def signature(cls) -> Signature:
        if cls.settings_type:
            return super().signature()
        _, *own = super().signature().parameters.values()
        pieces = Parameter("pieces", Parameter.KEYWORD_ONLY, default=_PIECES)
        return Signature(sorted([*own, pieces], key=lambda parameter: parameter.kind))

    @classmethod
    def untrained(cls, settings: Any, sentences: Sequence[Sentence]) -> Self:
        vocabulary = shared(
            lambda: Vocabulary.learn(sentences, settings.pieces),
            key=lambda: ("pieces", settings.pieces, [sentence.tokens for sentence in sentences]),
        )
        return cls._with_vocabulary(settings, vocabulary)

    @classmethod
    def restore(cls, settings: Any, files: Mapping[str, bytes]) -> Self:
        return cls._with_vocabulary(settings, Vocabulary(files[VOCABULARY_FILE]))

    @classmethod
    def _with_vocabulary(cls, settings: Any, vocabulary: Vocabulary) -> Self:
        arguments = {name: value for name, value in vars(settings).items() if name != "pieces"}
        return cls(vocabulary, **arguments)

    def files(self) -> dict[str, bytes]:
        return self.vocabulary.files()

    def inputs(self, sentences: Sequence[Sentence]) -> SubwordBatch[Tensor]:
        return self.vocabulary.encode(sentences).convert(torch.from_numpy)

    def padded_inputs(self, sentences: Sequence[Sentence]) -> SubwordBatch[Tensor]:
        """Add bags of pieces that no word refers to.

        The spare pieces are spread over those bags and over the vocabulary, because a GPU adds up
        one bag, or the gradient of one piece, in a single loop.
        """
        batch = self.inputs(sentences)
        bags = batch.words.numel() + 1
        spare_bags = bags - len(batch.offsets)
        spare_pieces = -len(batch.pieces) % (_PIECES_A_BAG * bags)
        pieces = torch.arange(spare_pieces) % len(self.vocabulary)
        offsets = len(batch.pieces) + torch.arange(spare_bags) * spare_pieces // spare_bags
        return batch._replace(
            pieces=torch.cat([batch.pieces, pieces]), offsets=torch.cat([batch.offsets, offsets])
        )

    def whole_words(self) -> dict[str, int]:
        return {word: row for row, word in enumerate(self.vocabulary.word_starts()) if word}

    def forward(self, batch: SubwordBatch[Tensor]) -> Tensor:
        """[batch, longest + 2, embedding], with the start and end marks, and then zeros."""
        distinct = self.norm(self.bag_vectors(batch.pieces, batch.offsets))
        places = torch.arange(batch.words.shape[1], device=distinct.device)
        filled = places < batch.lengths[:, None] + 2
        return nn.functional.embedding(batch.words, distinct) * filled[..., None]


class SubwordEncoder(SubwordEmbeddings):
    """A bidirectional LSTM over those embeddings, learnt from scratch."""

    settings_type = SubwordSettings

    def __init__(self, settings: Any, vocabulary: Any) -> None:
        super().__init__(vocabulary, settings.embedding)
        self.width, self.word_dropout = 2 * settings.hidden, settings.word_dropout
        self.dropout = Dropout(settings.dropout)
        self.layers = stacked(settings.embedding, settings.hidden, settings.layers)

    @classmethod
    def _with_vocabulary(cls, settings: SubwordSettings, vocabulary: Vocabulary) -> Self:
        return cls(settings, vocabulary)

    def batches(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        sizes = (BATCH_WORDS,) if self.norm.weight.is_cpu else (_GPU_WORDS, _GPU_CELLS)
        return batch_by_length(indices, list(map(len, sentences)), *sizes)

    def forward(self, batch: SubwordBatch[Tensor]) -> Tensor:
        """[batch, longest + 2, width], with the start and end marks."""
        return self.vectors(*batch)

    def vectors(self, words: Tensor, lengths: Tensor, pieces: Tensor, offsets: Tensor) -> Tensor:
        """`forward` on the batch's fields, which TorchScript can compile."""
        vectors = nn.functional.embedding(words.T, self.norm(self.bag_vectors(pieces, offsets)))
        if self.training:
            vectors = vectors * (torch.rand_like(vectors[..., :1]) >= self.word_dropout)
        for layer in self.layers:
            vectors = layer(self.dropout(vectors), lengths + 2)
        return self.dropout(vectors).transpose(0, 1)
