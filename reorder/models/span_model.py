"""What the models that score spans with an encoder share, whichever the encoder is."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import torch
from torch import Tensor
from tqdm import tqdm

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.encoders.pretrained import PretrainedEncoder, PretrainedSettings, PretrainedVocabulary
from reorder.encoders.spans import SpanNetwork, SpanSettings
from reorder.encoders.transformer import Blueprint, download, rebuild
from reorder.encoders.vocabulary import VOCABULARY_FILE, Vocabulary
from reorder.models.batching import batch_by_length
from reorder.models.devices import on_device
from reorder.models.neural import NeuralModel

AnyVocabulary = Vocabulary | PretrainedVocabulary

_CALIBRATION_WORDS = 1500
# A transformer's batch. On the CPU it is small, because padding costs as much as words do.
_CPU_SUBWORDS, _GPU_SUBWORDS = 800, 8000

logger = logging.getLogger(__name__)


def new_parts(
    settings: SpanSettings, examples: Sequence[AlignedSentence]
) -> tuple[AnyVocabulary, Any]:
    """The vocabulary for a new model, and its transformer or None."""
    encoder = settings.encoder
    if isinstance(encoder, PretrainedSettings):
        transformer, blueprint = download(encoder.name, encoder.depth, encoder.window)
        return PretrainedVocabulary(blueprint, encoder.lowercase), transformer
    return Vocabulary.learn([example.sentence for example in examples], encoder.pieces), None


def saved_parts(settings: SpanSettings, files: Mapping[str, bytes]) -> tuple[AnyVocabulary, Any]:
    """The same from a model folder."""
    if isinstance(settings.encoder, PretrainedSettings):
        blueprint = Blueprint.from_files(files)
        return PretrainedVocabulary(blueprint, settings.encoder.lowercase), rebuild(blueprint)
    return Vocabulary(files[VOCABULARY_FILE]), None


class SpanModel(NeuralModel):
    """A vocabulary, and a `SpanNetwork` with the encoder that goes with it."""

    network: SpanNetwork

    def __init__(
        self, settings: SpanSettings, vocabulary: AnyVocabulary, transformer: Any, tables: int
    ) -> None:
        self.settings, self.vocabulary = settings, vocabulary
        pieces = len(vocabulary) if isinstance(vocabulary, Vocabulary) else 0
        self.network = SpanNetwork(settings, pieces, tables, transformer)
        self._states: dict[tuple[str, ...], Tensor] = {}

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings = asdict(self.settings)
        if os.path.isabs(name := settings["encoder"].get("name", "")):  # it is only a label now
            settings["encoder"]["name"] = os.path.basename(os.path.normpath(name))
        return settings, self.vocabulary.files()

    def inputs(self, sentences: Sequence[Sentence], own: Sequence[AlignedSentence] = ()) -> Any:
        """What the network takes, on the CPU."""
        if isinstance(self.vocabulary, Vocabulary):
            return self.vocabulary.encode(sentences).convert(torch.from_numpy)
        batch = self.vocabulary.encode(sentences)
        if all(sentence.tokens in self._states for sentence in sentences):
            states = torch.cat([self._states[sentence.tokens] for sentence in sentences])
            return batch._replace(states=states)
        return batch

    def calibrated(self, examples: Sequence[AlignedSentence]) -> Self:
        """This model, with a pretrained encoder's scale measured on a sample of `examples`."""
        if isinstance(encoder := self.network.encoder, PretrainedEncoder):
            step = sum(len(example.sentence) for example in examples) // _CALIBRATION_WORDS + 1
            sample = [example.sentence for example in examples[::step]]
            encoder.calibrate([self.inputs(batch) for batch in self._in_groups(sample)])
        return self

    @torch.no_grad()
    def expect(self, sentences: Sequence[Sentence]) -> None:
        """Have a frozen transformer read them once and for all, if its states fit the cache."""
        encoder = self.network.encoder
        if not isinstance(encoder, PretrainedEncoder) or encoder.finetune:
            return
        self._states = {}
        gigabytes = sum(len(sentence) + 2 for sentence in sentences) * encoder.mean.nbytes / 1e9
        if gigabytes > self.settings.encoder.cache_gb:
            message = (
                "the transformer runs again in each epoch; encoder.cache_gb=%.0f would stop it"
            )
            logger.info(message, gigabytes + 0.5)
            return
        logger.info("the transformer reads %d sentences, once", len(sentences))
        for batch in tqdm(self._in_groups(sentences), disable=None, leave=False):
            states = encoder.read(on_device(self.inputs(batch), self.device)).cpu()
            own = states.split([len(sentence) + 2 for sentence in batch])
            self._states.update(zip((sentence.tokens for sentence in batch), own, strict=True))

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        if isinstance(self.vocabulary, Vocabulary):
            return super()._grouped(indices, sentences)
        sizes = [sum(map(len, map(self.vocabulary.pieces, one.tokens))) + 2 for one in sentences]
        most = _CPU_SUBWORDS if self.device.type == "cpu" else _GPU_SUBWORDS
        return batch_by_length(indices, sizes, most)

    def _in_groups(self, sentences: Sequence[Sentence]) -> list[list[Sentence]]:
        groups = self._grouped([i for i, one in enumerate(sentences) if one.tokens], sentences)
        return [[sentences[index] for index in group] for group in groups]
