"""Serving one stage's items in batches."""

import random
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, Sampler

from reorder.core.alignment import AlignedSentence
from reorder.models.training import TrainingItems
from reorder.runtime.batching import batch_by_length


class LengthBatches(Sampler[list[int]]):
    """Batches of similar length, drawn afresh in each epoch. Their number never changes.

    Each of `ranks` processes takes its share. Where that does not come out even, the epoch's first
    batches are used again. `served` is all the state there is, so a run can start from any step.
    """

    def __init__(
        self, lengths: Sequence[int], max_words: int, seed: int, rank: int = 0, ranks: int = 1
    ) -> None:
        self._lengths, self._max_words, self._seed = lengths, max_words, seed
        self._rank, self._ranks = rank, ranks
        self._count = -(-len(batch_by_length(range(len(lengths)), lengths, max_words)) // ranks)
        self.served = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[list[int]]:
        epoch, first = divmod(self.served, self._count)
        draw = random.Random(f"{self._seed} {epoch}").sample
        shuffled = draw(range(len(self._lengths)), len(self._lengths))
        batches = batch_by_length(shuffled, self._lengths, self._max_words)
        batches = draw(batches, len(batches))
        for step in range(first, self._count):
            self.served += 1
            yield batches[(step * self._ranks + self._rank) % len(batches)]

    @property
    def step_seed(self) -> int:
        """Differs with the seed, the rank and the step."""
        return zlib.crc32(f"{self._seed} {self._rank} {self.served}".encode())


class AlignedData(pl.LightningDataModule):
    """One stage's training items and the dev set."""

    def __init__(
        self,
        items: TrainingItems,
        dev: list[AlignedSentence],
        batch_size: int,
        seed: int,
        rank: int = 0,
        ranks: int = 1,
    ) -> None:
        super().__init__()
        self._items = items
        self._dev: Any = dev
        self.batches = LengthBatches(items.sizes, batch_size, seed, rank, ranks)

    def train_dataloader(self) -> DataLoader[Any]:
        indices: Any = range(len(self._items.sizes))
        return DataLoader(indices, batch_sampler=self.batches, collate_fn=self._collate)

    def val_dataloader(self) -> DataLoader[Any]:
        return DataLoader(self._dev, batch_size=len(self._dev), collate_fn=list)

    def state_dict(self) -> dict[str, Any]:
        return {"served": self.batches.served}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.batches.served = state_dict["served"]

    def _collate(self, indices: list[int]) -> Any:
        """A step starts here. Seeding each one means that a checkpoint needs no random state."""
        on_cpu = self.trainer is None or self.trainer.strategy.root_device.type == "cpu"
        (torch.default_generator if on_cpu else torch).manual_seed(self.batches.step_seed)
        return self._items.collate(indices)
