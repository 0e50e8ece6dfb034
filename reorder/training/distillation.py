"""Learning from plain text, in the order that a trained model puts it in."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch

from reorder.core.alignment import AlignedSentence, Alignment, shared_link
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import check_range
from reorder.encoders.lexicon import BorrowedEmbedding, whole_words
from reorder.encoders.pretrained import PretrainedVocabulary
from reorder.encoders.vocabulary import Vocabulary
from reorder.formats.corpus import Trees
from reorder.models.agreement import SoftlyAligned
from reorder.models.btg.model import BTGModel
from reorder.models.folder import load_model, model_digest
from reorder.models.neural import NeuralModel
from reorder.models.span_model import SpanModel
from reorder.training.config import DataSettings, check_choices, listed
from reorder.training.corpora import HeldOut, TrainingSet, read_sentences
from reorder.training.labels import Labels, cached_labels, chunk_name, default_cache

_CHUNK = 1000  # sentences: the most work that a kill loses

logger = logging.getLogger(__name__)


@dataclass
class DistillationSettings:
    """The config section `distillation`; `conf/train.yaml` explains each field."""

    labels: str = "order"
    cache: str | None = None
    words: int = 0
    repeat: int = 1

    def __post_init__(self) -> None:
        check_choices("labels", self.labels, ("marginals", "order"))
        check_range(self, "words", 0)
        check_range(self, "repeat", 1)


class Teacher:
    """A model and the text that it is to order. Building one checks both, and labels nothing."""

    def __init__(
        self,
        name: str,
        settings: DistillationSettings,
        data: DataSettings,
        dev: list[AlignedSentence],
        trees: Trees,
    ) -> None:
        self._settings, self._model = settings, load_model(name)
        tree_user = self._model.tree_user or ("this experiment" if trees == "required" else None)
        held_out = HeldOut([*(one.sentence for one in dev), *read_sentences(data, "exclude")])
        self._chunks: dict[str, list[Sentence]] = {}
        self._too_long = self._excluded = 0
        identity = model_digest(name)
        for file in listed(data.text):
            sentences = read_sentences(replace(data, text=file), "text", tree_user)
            while chunk := list(islice(sentences, _CHUNK)):
                self._too_long += sum(len(one) > MAX_WORDS for one in chunk)
                movable = [one for one in chunk if 2 <= len(one) <= MAX_WORDS]
                kept = [one for one in movable if one not in held_out]
                self._excluded += len(movable) - len(kept)
                if kept:
                    self._chunks[chunk_name(identity, kept)] = kept
        if not self._chunks:
            raise InputError(
                f"data.text={data.text} has no sentence to learn from; "
                "give tokenized source text, one sentence a line, other than the dev set"
            )
        self.digest = hashlib.sha256("".join(self._chunks).encode()).hexdigest()[:16]

    def label(self, device: torch.device) -> TrainingSet:
        """The text, with links that ask for the teacher's order."""
        folder = Path(self._settings.cache or default_cache())
        count = sum(map(len, self._chunks.values()))
        message = "text: %d sentences; left out %d held out and %d too long. Labels are kept in %s"
        logger.info(message, count, self._excluded, self._too_long, folder)
        network = self._model.network if isinstance(self._model, NeuralModel) else torch.nn.Module()
        network.to(device)
        labels = cached_labels(self._chunks, self._labels, folder)
        network.cpu()
        examples = [
            example
            for name, sentences in self._chunks.items()
            for example in self._examples(sentences, labels.pop(name))
        ]
        return TrainingSet(examples, 0, self._too_long, {"excluded": self._excluded})

    def lend_words(self, student: NeuralModel, fresh: bool) -> None:
        """If only the teacher is pretrained, let the student learn from its embeddings too."""
        teacher = self._model
        if not (
            self._settings.words
            and isinstance(teacher, SpanModel)
            and isinstance(teacher.vocabulary, PretrainedVocabulary)
            and isinstance(student, SpanModel)
            and isinstance(student.vocabulary, Vocabulary)
        ):
            return
        known = whole_words(teacher.vocabulary)
        if not known:
            return
        if fresh:
            student.vocabulary = student.vocabulary.with_words(known, self._settings.words)
        rows = [known.get(word, -1) for word in student.vocabulary.word_starts()]
        lender: Any = teacher.network.encoder
        table = lender.transformer.model.get_input_embeddings().weight
        borrowed = BorrowedEmbedding(table, rows, student.settings.encoder.embedding)
        student.network.encoder.add_module("embedding", borrowed)

    def _labels(self, sentences: list[Sentence]) -> Labels:
        if isinstance(self._model, BTGModel):
            results, marginals = zip(*self._model.with_marginals(sentences), strict=True)
            swaps = np.concatenate([one[np.triu_indices(len(one), 1)] for one in marginals])
        else:
            results, swaps = tuple(self._model.reorder(sentences)), np.zeros(0)
        orders = np.concatenate([result.order for result in results])
        return {"orders": orders.astype(np.int16), "swaps": (255 * swaps).round().astype(np.uint8)}

    def _examples(self, sentences: list[Sentence], labels: Labels) -> Iterator[AlignedSentence]:
        orders, swaps = iter(labels["orders"].tolist()), labels["swaps"].tobytes()
        soft, start = swaps and self._settings.labels == "marginals", 0
        for sentence in sentences:
            words = len(sentence)
            links = Alignment.of(map(shared_link, islice(orders, words), range(words)))
            own, start = start, start + words * (words - 1) // 2
            if soft:
                yield SoftlyAligned(sentence, links, swaps[own:start])
            else:
                yield AlignedSentence(sentence, links)


def return_words(student: NeuralModel) -> None:
    """Undo `Teacher.lend_words`, keeping what was learnt, so that the model is an ordinary one."""
    for module in list(student.network.modules()):
        for name, child in module.named_children():
            if isinstance(child, BorrowedEmbedding):
                setattr(module, name, child.merged())
