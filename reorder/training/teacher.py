"""Learning from plain text, in the order that a trained model puts it in.

A chunk's labels are two arrays. `orders` is each sentence's order in turn, with a row for each
target of a teacher that has several. `swaps` is each sentence's pairs a < b, row by row: the
probability of a swap in 255ths. It is empty if the teacher has no marginals.
"""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat
from pathlib import Path

import numpy as np
import torch

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.errors import InputError
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.core.settings import check_choices, check_range, listed
from reorder.corpora.datasets import Datasets
from reorder.corpora.reading import HeldOut, TrainingSet, read_sentences
from reorder.corpora.settings import DataSettings
from reorder.encoders.lexicon import BorrowedEmbedding, of_text
from reorder.encoders.pretrained import PretrainedEncoder
from reorder.encoders.projected import ProjectedEncoder
from reorder.encoders.subword import SubwordEncoder
from reorder.models.agreement import SoftlyAligned
from reorder.models.btg.model import BTGModel
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.btg.training import OrderedSentence
from reorder.models.folder import load_model, model_digest
from reorder.models.neural import NeuralModel
from reorder.runtime.model import Model
from reorder.text.plain import plain_sentence
from reorder.training.chunks import Arrays, ChunkCache, user_cache

_VERSION = 1  # of the labels. It is part of a chunk's name, so a change only means labelling again.
_CHUNK = 1000  # sentences: the most work that a kill loses
_ONE_LANGUAGE = 100_000  # whole words. An encoder with more has many languages.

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
        datasets: Datasets,
        encoder: type | None = None,
    ) -> None:
        self._settings, self._reads = settings, datasets.reads
        self._model = load_model(name, several=bool(data.targets), encoder=encoder)
        self._model.guards = False  # the student has its own, and the labels' cache knows of none
        self._heads = _heads(name, self._model, data.targets, settings)
        requires = self._model.requires if self._model.requires.trees else datasets.reads
        dev = datasets.scored if datasets.dev else []  # as it was typed
        held_out = HeldOut(
            [*(example.sentence for example in dev), *read_sentences(data, "exclude")]
        )
        self._chunks: dict[str, list[Sentence]] = {}
        self._too_long = self._excluded = 0
        self._identity = model_digest(name)
        for file in listed(data.text):
            sentences = read_sentences(replace(data, text=file), "text", requires)
            while chunk := list(islice(sentences, _CHUNK)):
                self._too_long += sum(len(sentence) > MAX_WORDS for sentence in chunk)
                movable = [sentence for sentence in chunk if 2 <= len(sentence) <= MAX_WORDS]
                kept = [sentence for sentence in movable if sentence not in held_out]
                self._excluded += len(movable) - len(kept)
                if kept:
                    self._chunks[chunk_name(self._identity, kept)] = kept
        if not self._chunks:
            raise InputError(
                f"data.text={data.text} has no sentence to learn from; "
                "give tokenized source text, one sentence a line, other than the dev set"
            )
        self.digest = hashlib.sha256("".join(self._chunks).encode()).hexdigest()[:16]

    def label(self, device: torch.device) -> TrainingSet:
        """The text as the student reads it, with links that ask for the teacher's order."""
        reads = self._reads
        if reads.plain and not self._model.requires.trees:
            chunks = (
                [plain for plain in (plain_sentence(s, reads) for s in chunk) if len(plain) > 1]
                for chunk in self._chunks.values()
            )
            self._chunks = {chunk_name(self._identity, chunk): chunk for chunk in chunks if chunk}
        folder = Path(self._settings.cache or user_cache("labels"))
        count = sum(map(len, self._chunks.values()))
        message = "text: %d sentences; left out %d held out and %d too long. Labels are kept in %s"
        logger.info(message, count, self._excluded, self._too_long, folder)
        network = _network(self._model)
        network.to(device)
        if isinstance(encoder := getattr(network, "encoder", None), PretrainedEncoder):
            encoder.transformer.exact = not encoder.reduced_cache  # as it read its training text
        labels = ChunkCache(folder, self._labels, labels_fit, "distillation.cache").results(
            self._chunks
        )
        network.cpu()
        examples = [
            example
            for name, sentences in self._chunks.items()
            for example in self._examples(sentences, labels.pop(name))
        ]
        return TrainingSet(examples, 0, self._too_long, {"excluded": self._excluded})

    def attach_teacher_embeddings(self, student: NeuralModel, fresh: bool) -> None:
        """If only the teacher is pretrained, let the student learn from its embeddings too."""
        source, target = (
            getattr(_network(model), "encoder", None) for model in (self._model, student)
        )
        if not isinstance(source, PretrainedEncoder) or not isinstance(target, SubwordEncoder):
            return
        if isinstance(target, ProjectedEncoder):  # which has a transformer's embeddings already
            return
        if not self._settings.words or not (known := source.whole_words()):
            return
        if fresh:
            text = (sentence.tokens for chunk in self._chunks.values() for sentence in chunk)
            words = of_text(known, text) if len(known) > _ONE_LANGUAGE else known
            target.vocabulary = target.vocabulary.with_words(words, self._settings.words)
        rows = [known.get(word, -1) for word in target.vocabulary.word_starts()]
        table = source.transformer.model.get_input_embeddings().weight
        target.add_module(
            "embedding", BorrowedEmbedding(table, rows, target.embedding.embedding_dim)
        )

    def _labels(self, sentences: Sequence[Sentence]) -> Arrays:
        if isinstance(self._model, MultiBTGModel):
            texts, targets = [sentence.tokens for sentence in sentences], self._model.targets
            found = self._model.orders(dict.fromkeys(texts, targets))
            rows = [np.concatenate([found[words, code] for words in texts]) for code in targets]
            return {"orders": np.stack(rows), "swaps": np.zeros(0, np.uint8)}
        if isinstance(self._model, BTGModel):
            results, marginals = zip(*self._model.with_marginals(list(sentences)), strict=True)
            swaps = np.concatenate([pairs[np.triu_indices(len(pairs), 1)] for pairs in marginals])
        else:
            results, swaps = tuple(self._model.reorder(sentences)), np.zeros(0)
        orders = np.concatenate([result.order for result in results])
        return {"orders": orders.astype(np.int16), "swaps": (255 * swaps).round().astype(np.uint8)}

    def _examples(self, sentences: list[Sentence], labels: Arrays) -> Iterator[AlignedSentence]:
        if self._heads:
            ends = np.cumsum(list(map(len, sentences)))[:-1]
            own_orders = np.split(labels["orders"][self._heads], ends, axis=1)
            yield from map(OrderedSentence, sentences, repeat(Alignment(())), own_orders)
            return
        orders, swaps = iter(labels["orders"].tolist()), labels["swaps"].tobytes()
        soft, start = swaps and self._settings.labels == "marginals", 0
        for sentence in sentences:
            words = len(sentence)
            links = Alignment.of_order(islice(orders, words))
            first, start = start, start + words * (words - 1) // 2
            if soft:
                yield SoftlyAligned(sentence, links, swaps[first:start])
            else:
                yield AlignedSentence(sentence, links)


def chunk_name(teacher: str, sentences: Sequence[Sentence]) -> str:
    """`teacher` is the digest of its model."""
    content = repr([(sentence.tokens, sentence.tree, sentence.tags) for sentence in sentences])
    return hashlib.sha256(f"{_VERSION} {teacher} {content}".encode()).hexdigest()[:24]


def labels_fit(sentences: Sequence[Sentence], labels: Arrays) -> bool:
    """Whether they have the sizes of these sentences."""
    lengths = np.array([len(sentence) for sentence in sentences])
    pairs = (lengths * (lengths - 1) // 2).sum()
    return labels["orders"].shape[-1] == lengths.sum() and len(labels["swaps"]) in (0, pairs)


def _heads(
    name: str, model: Model, targets: list[str], settings: DistillationSettings
) -> list[int]:
    """For a student of several targets, the teacher's head of each."""
    known = model.targets if isinstance(model, MultiBTGModel) else []
    if missing := [target for target in targets if target not in known]:
        raise InputError(
            f"teacher={name} has no target {missing[0]}; train one teacher on all the targets, "
            "and name its folder alone"
        )
    if targets and settings.labels != "order":
        raise InputError(
            "a teacher of several targets gives orders only; use distillation.labels=order"
        )
    return [known.index(target) for target in targets]


def _network(model: Model) -> torch.nn.Module:
    return model.network if isinstance(model, NeuralModel) else torch.nn.Module()


def merge_embeddings(student: NeuralModel) -> None:
    """Fold the teacher's embeddings into the student's own, so that it is an ordinary model."""
    for module in list(student.network.modules()):
        for name, child in module.named_children():
            if isinstance(child, BorrowedEmbedding):
                setattr(module, name, child.merged())
