"""Reading a run's corpora, and serving them in batches."""

import logging
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pytorch_lightning as pl
from torch.utils.data import DataLoader, Sampler

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError, located
from reorder.core.reference import nakagawa
from reorder.core.sentence import MAX_WORDS
from reorder.formats.corpus import Trees, read_corpus
from reorder.models.batching import batch_by_length
from reorder.models.training import TrainingItems
from reorder.training.config import DataSettings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingSet:
    """The sentences to learn from, and how many were left out for which reason."""

    examples: list[AlignedSentence]
    no_link: int
    too_long: int

    def counts(self) -> dict[str, int]:
        """For `metrics.json`."""
        return {"used": len(self.examples), "no_link": self.no_link, "too_long": self.too_long}

    def report(self, name: str, dev: list[AlignedSentence]) -> None:
        """Log the counts, and warn if the dev set is not all unseen."""
        message = "%s: %d sentences; left out %d with no link and %d too long"
        logger.info(message, name, len(self.examples), self.no_link, self.too_long)
        known = {example.sentence for example in self.examples}
        if seen := sum(example.sentence in known for example in dev):
            logger.warning("%s: also holds %d of the %d dev sentences", name, seen, len(dev))


def read_training_set(settings: DataSettings, key: str, trees: Trees) -> TrainingSet:
    """The corpus that `data.train` or `data.pretrain` names."""
    everything = _read(settings, key, trees)
    linked = [example for example in everything if example.alignment.links]
    usable = [example for example in linked if len(example.sentence) <= MAX_WORDS]
    if not usable:
        raise InputError(
            f"data.{key}={getattr(settings, key)} has no sentence to learn from; "
            "its .align file needs links such as 0-0 1-2"
        )
    return TrainingSet(usable, len(everything) - len(linked), len(linked) - len(usable))


def read_dev_set(settings: DataSettings, trees: Trees) -> list[AlignedSentence]:
    """The corpus that `data.dev` names, whole."""
    examples = _read(settings, "dev", trees)
    if not any(nakagawa(example.alignment) for example in examples):
        raise InputError(
            f"data.dev={settings.dev} has no sentence that can be scored; "
            "its .align file needs links that put a sentence's words in an order"
        )
    return examples


def _read(settings: DataSettings, key: str, trees: Trees) -> list[AlignedSentence]:
    stems = getattr(settings, key)
    examples = []
    for stem in map(str, stems if isinstance(stems, list) else [stems]):
        corpus = read_corpus(stem, settings.source, settings.target, settings.encoding, trees)
        for number, example in enumerate(corpus, 1):
            if not settings.skip_long:
                with located(f"{stem}.{settings.source}", number):
                    example.sentence.check_length("leave it out with data.skip_long=true")
            examples.append(example)
    return examples


class LengthBatches(Sampler[list[int]]):
    """Batches of similar length, drawn afresh in each epoch. Their number never changes."""

    def __init__(self, lengths: Sequence[int], max_words: int, seed: int) -> None:
        self._lengths, self._max_words = lengths, max_words
        self._random = random.Random(seed)
        self._count = len(batch_by_length(range(len(lengths)), lengths, max_words))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[list[int]]:
        shuffled = self._random.sample(range(len(self._lengths)), len(self._lengths))
        batches = batch_by_length(shuffled, self._lengths, self._max_words)
        yield from self._random.sample(batches, len(batches))


class AlignedData(pl.LightningDataModule):
    """One stage's training items and the dev set."""

    def __init__(
        self, items: TrainingItems, dev: list[AlignedSentence], batch_size: int, seed: int
    ) -> None:
        super().__init__()
        self._items = items
        self._dev: Any = dev
        self.batches = LengthBatches(items.sizes, batch_size, seed)

    def train_dataloader(self) -> DataLoader[Any]:
        indices: Any = range(len(self._items.sizes))
        return DataLoader(indices, batch_sampler=self.batches, collate_fn=self._items.collate)

    def val_dataloader(self) -> DataLoader[Any]:
        return DataLoader(self._dev, batch_size=len(self._dev), collate_fn=list)
