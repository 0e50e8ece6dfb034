"""A bidirectional LSTM over a learnt mix of a pretrained transformer's layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import torch
from torch import Tensor, nn

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.lstm import Dropout, stacked
from reorder.encoders.transformer import Blueprint, Transformer, open_tokenizer
from reorder.encoders.vocabulary import CACHED_WORDS, MAX_CHARACTERS, fold
from reorder.encoders.windows import WindowBatch, in_windows


@dataclass
class PretrainedSettings:
    """The config group `encoder`; `conf/encoder/pretrained.yaml` explains each field."""

    name: str
    lowercase: bool
    depth: float
    mixed: int
    window: int
    finetune: float
    cache_gb: float
    hidden: int
    layers: int
    dropout: float

    def __post_init__(self) -> None:
        check_range(self, "mixed hidden layers", 1)
        check_range(self, "window", 4)
        check_range(self, "finetune cache_gb", 0)
        check_range(self, "dropout", 0, 1)
        if not 0 < self.depth <= 1:
            raise InputError(f"depth must be above 0 and at most 1, not {self.depth}")


class PretrainedVocabulary:
    """The transformer's tokenizer, applied one word at a time."""

    def __init__(self, blueprint: Blueprint, lowercase: bool) -> None:
        self.blueprint, self.lowercase = blueprint, lowercase
        self.tokenizer = open_tokenizer(blueprint)
        self._cached_pieces = lru_cache(CACHED_WORDS)(self._pieces)

    def __reduce__(self) -> tuple[Any, ...]:
        return PretrainedVocabulary, (self.blueprint, self.lowercase)

    def files(self) -> dict[str, bytes]:
        """What a model folder keeps."""
        return self.blueprint.files()

    def pieces(self, word: str) -> list[int]:
        """At least one id, so that a word such as U+200B keeps its place."""
        return self._cached_pieces(word) if len(word) <= MAX_CHARACTERS else self._pieces(word)

    def encode(self, sentences: Sequence[Sentence]) -> WindowBatch:
        """The tensors of one batch."""
        ids = [list(map(self.pieces, sentence.tokens)) for sentence in sentences]
        return in_windows(ids, self.blueprint.window, self.blueprint.start, self.blueprint.end)

    def _pieces(self, word: str) -> list[int]:
        # The space tells a byte-level tokenizer that a word starts here.
        found = self.tokenizer.encode(f" {fold(word, self.lowercase)}", add_special_tokens=False)
        return found.ids or [self.blueprint.unknown]


class PretrainedEncoder(nn.Module):
    """Gives what `SubwordEncoder` does. A word is the mean of its subwords."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, settings: PretrainedSettings, model: Any) -> None:
        super().__init__()
        self.width = 2 * settings.hidden
        self.finetune = settings.finetune
        self.transformer = Transformer(model, settings.mixed).requires_grad_(bool(self.finetune))
        model.get_input_embeddings().requires_grad_(False)
        shape = self.transformer.layers, self.transformer.width
        self.register_buffer("mean", torch.zeros(shape))
        self.register_buffer("deviation", torch.ones(shape))
        self.mix = nn.Parameter(torch.zeros(shape[0]))
        self.dropout = Dropout(settings.dropout)
        self.layers = stacked(shape[1], settings.hidden, settings.layers)
        self.train()

    def train(self, mode: bool = True) -> Self:
        """A transformer that does not learn has no dropout either."""
        super().train(mode)
        self.transformer.train(mode and bool(self.finetune))
        return self

    @torch.no_grad()
    def calibrate(self, batches: Sequence[WindowBatch]) -> None:
        """Measure each dimension on a sample: a few of a transformer's dwarf all the others."""
        self.transformer.eval()
        states = torch.cat([self._pooled(batch)[_word_bags(batch)] for batch in batches])
        self.mean, self.deviation = states.mean(0), states.std(0, correction=0).clamp(min=1e-2)
        self.train(self.training)

    def read(self, batch: WindowBatch) -> Tensor:
        """[bags, layers, width]: the transformer's states, standardized."""
        return ((self._pooled(batch) - self.mean) / self.deviation).clamp(-8.0, 8.0)

    def forward(self, batch: WindowBatch) -> Tensor:
        """[batch, longest + 2, width], with the start and end marks."""
        states = batch.states if batch.states.numel() > 0 else self.read(batch)
        # Scaled up, so that these few weights keep pace with the LSTM's.
        mixed = ((10 * self.mix).softmax(0)[:, None] * states).sum(1)
        vectors = nn.functional.embedding(batch.words.T, mixed)
        for layer in self.layers:
            vectors = layer(self.dropout(vectors), batch.lengths + 2)
        return self.dropout(vectors).transpose(0, 1)

    def _pooled(self, batch: WindowBatch) -> Tensor:
        subwords = self.transformer(batch.windows, batch.mask).flatten(0, 1).float()
        pooled = nn.functional.embedding_bag(batch.places, subwords, batch.offsets, mode="mean")
        return pooled.unflatten(1, self.mean.shape)


def _word_bags(batch: WindowBatch) -> Tensor:
    place = torch.arange(batch.words.shape[1])
    return batch.words[(place > 0) & (place <= batch.lengths[:, None])]
