"""A bidirectional LSTM over a learnt mix of a pretrained transformer's layers."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import torch
from torch import Tensor, nn
from tqdm import tqdm

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.devices import on_device
from reorder.encoders.interface import Encoder
from reorder.encoders.lstm import Dropout, stacked
from reorder.encoders.transformer import LEFT_OUT, Transformer, download, rebuild
from reorder.encoders.windows import WindowBatch, as_tensors, of_states
from reorder.kernels.mixing import MIX_SCALE, STATE_LIMIT
from reorder.runtime.batching import batch_by_length
from reorder.text.pretrained_vocabulary import TRANSFORMER_FILE, Blueprint, PretrainedVocabulary

_CALIBRATION_WORDS = 1500
# A transformer's batch. On the CPU it is small, because padding costs as much as words do.
_CPU_SUBWORDS, _GPU_SUBWORDS = 800, 16_000

logger = logging.getLogger(__name__)


@dataclass
class PretrainedSettings:
    """The config group `encoder`; `conf/encoder/pretrained.yaml` explains each field."""

    name: str = "FacebookAI/roberta-base"
    lowercase: bool = False
    depth: float = 0.66
    mixed: int = 4
    window: int = 512
    finetune: float = 0.0
    cache_gb: float = 4
    hidden: int = 128
    layers: int = 1
    dropout: float = 0.3
    reduced_cache: bool = False  # see `conf/experiment/btg_multilingual.yaml`

    def __post_init__(self) -> None:
        check_range(self, "mixed hidden layers", 1)
        check_range(self, "window", 4)
        check_range(self, "finetune cache_gb", 0)
        check_range(self, "dropout", 0, 1)
        if not 0 < self.depth <= 1:
            raise InputError(f"depth must be above 0 and at most 1, not {self.depth}")


class PretrainedEncoder(Encoder):
    """A word is the mean of its subwords."""

    settings_type = PretrainedSettings
    mean: Tensor
    deviation: Tensor

    def __init__(self, settings: PretrainedSettings, model: Any, blueprint: Blueprint) -> None:
        super().__init__()
        self.vocabulary = PretrainedVocabulary(blueprint, settings.lowercase)
        self.width = 2 * settings.hidden
        self.limit, self.mix_scale = STATE_LIMIT, MIX_SCALE  # TorchScript reads no global number
        self.finetune, self.cache_gb = settings.finetune, settings.cache_gb
        self.reduced_cache = settings.reduced_cache
        self._states: dict[tuple[str, ...], Tensor] = {}
        self.transformer = Transformer(model, settings.mixed).requires_grad_(bool(self.finetune))
        model.get_input_embeddings().requires_grad_(False)
        shape = self.transformer.layers, self.transformer.width
        self.register_buffer("mean", torch.zeros(shape))
        self.register_buffer("deviation", torch.ones(shape))
        self.mix = nn.Parameter(torch.zeros(shape[0]))
        self.dropout = Dropout(settings.dropout)
        self.layers = stacked(shape[1], settings.hidden, settings.layers)
        self.train()

    @classmethod
    def untrained(cls, settings: PretrainedSettings, sentences: Sequence[Sentence]) -> Self:
        encoder = cls(settings, *download(settings.name, settings.depth, settings.window))
        encoder._calibrate(sentences[:: sum(map(len, sentences)) // _CALIBRATION_WORDS + 1])
        return encoder

    @classmethod
    def restore(cls, settings: PretrainedSettings, files: Mapping[str, bytes]) -> Self:
        if TRANSFORMER_FILE not in files:  # a compact folder
            return cls(
                settings, *download(settings.name, settings.depth, settings.window, LEFT_OUT)
            )
        blueprint = Blueprint.from_files(files)
        return cls(settings, rebuild(blueprint), blueprint)

    def files(self) -> dict[str, bytes]:
        return self.vocabulary.files()

    def inputs(self, sentences: Sequence[Sentence]) -> WindowBatch:
        if all(sentence.tokens in self._states for sentence in sentences):
            return of_states([self._states[sentence.tokens] for sentence in sentences])
        return as_tensors(self.vocabulary.encode(sentences))

    def padded_inputs(self, sentences: Sequence[Sentence]) -> WindowBatch:
        batch = self.inputs(sentences)
        spare = batch.words.numel() - len(batch.states)
        return batch._replace(states=nn.functional.pad(batch.states, (0, 0, 0, 0, 0, spare)))

    def can_pad(self) -> bool:
        """Only cached states can be padded. The transformer's windows vary too much."""
        return bool(self._states)

    def batches(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        pieces = self.vocabulary.pieces
        sizes = [sum(map(len, map(pieces, sentence.tokens))) + 2 for sentence in sentences]
        limits = (_CPU_SUBWORDS,) if self.mix.is_cpu else (_GPU_SUBWORDS, 100 * _GPU_SUBWORDS)
        return batch_by_length(indices, sizes, *limits)

    def whole_words(self) -> dict[str, int]:
        return self.vocabulary.whole_words()

    @torch.no_grad()
    def cache_states(self, sentences: Sequence[Sentence]) -> None:
        if self.finetune:
            return
        distinct = {sentence.tokens: sentence for sentence in sentences}
        self._states = {words: kept for words, kept in self._states.items() if words in distinct}
        sentences = [distinct[words] for words in distinct if words not in self._states]
        gigabytes = sum(len(words) + 2 for words in distinct) * self.mean.nbytes / 1e9
        gigabytes /= 2 if self.reduced_cache else 1
        if gigabytes > self.cache_gb:
            message = (
                "the transformer runs again in each epoch; encoder.cache_gb=%.0f would stop it"
            )
            logger.info(message, gigabytes + 0.5)
            self._states = {}
            return
        if sentences:
            logger.info("the transformer reads %d sentences, once", len(sentences))
        for batch in tqdm(self._in_batches(sentences), disable=None, leave=False):
            states = self._to_cache(on_device(self.inputs(batch), self.mix.device)).cpu()
            by_sentence = states.split([len(sentence) + 2 for sentence in batch])
            self._states.update(
                zip((sentence.tokens for sentence in batch), by_sentence, strict=True)
            )

    def rate_shares(self) -> dict[Tensor, float]:
        return dict.fromkeys(self.transformer.parameters(), self.finetune)

    def train(self, mode: bool = True) -> Self:
        """A transformer that does not learn has no dropout either."""
        super().train(mode)
        self.transformer.train(mode and bool(self.finetune))
        return self

    @torch.no_grad()
    def _calibrate(self, sample: Sequence[Sentence]) -> None:
        """Measure each dimension on a sample: a few of a transformer's dwarf all the others."""
        self.transformer.eval()
        batches = map(self.inputs, self._in_batches(sample))
        states = torch.cat([self._pooled(batch)[_word_bags(batch)] for batch in batches])
        self.mean, self.deviation = states.mean(0), states.std(0, correction=0).clamp(min=1e-2)
        self.train(self.training)

    def read(self, batch: WindowBatch) -> Tensor:
        """[bags, layers, width]: the transformer's states, standardized."""
        return ((self._pooled(batch) - self.mean) / self.deviation).clamp(-self.limit, self.limit)

    def forward(self, batch: WindowBatch) -> Tensor:
        """[batch, longest + 2, width], with the start and end marks."""
        states = batch.states if batch.states.numel() > 0 else self.read(batch)
        mixed = ((self.mix_scale * self.mix).softmax(0)[:, None] * states).sum(1)
        vectors = nn.functional.embedding(batch.words.T, mixed)
        for layer in self.layers:
            vectors = layer(self.dropout(vectors), batch.lengths + 2)
        return self.dropout(vectors).transpose(0, 1)

    def _to_cache(self, batch: WindowBatch) -> Tensor:
        if not self.reduced_cache:
            return self.read(batch)
        exact, self.transformer.exact = self.transformer.exact, False
        try:
            return self.read(batch).half()
        finally:
            self.transformer.exact = exact

    def _in_batches(self, sentences: Sequence[Sentence]) -> list[list[Sentence]]:
        filled = [index for index, sentence in enumerate(sentences) if sentence.tokens]
        return [[sentences[index] for index in batch] for batch in self.batches(filled, sentences)]

    def _pooled(self, batch: WindowBatch) -> Tensor:
        subwords = self.transformer(batch.windows, batch.mask).flatten(0, 1).float()
        pooled = nn.functional.embedding_bag(batch.places, subwords, batch.offsets, mode="mean")
        return pooled.unflatten(1, self.mean.shape)


def _word_bags(batch: WindowBatch) -> Tensor:
    place = torch.arange(batch.words.shape[1])
    return batch.words[(place > 0) & (place <= batch.lengths[:, None])]
