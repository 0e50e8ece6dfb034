"""Serving one stage's items in batches."""

import multiprocessing
import random
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, Sampler

from reorder.core.alignment import AlignedSentence
from reorder.core.threads import usable_cores
from reorder.models.training import TrainingItems
from reorder.runtime.batching import batch_by_length

# A fitted batch is as large as leaves an epoch so many steps. Fewer would need more epochs, and on
# a GPU these take only seconds anyway.
_FITTED_STEPS, _SMALLEST, _LARGEST = 500, 400, 16_000
_GPU_WORKERS = 4


def fitted_batch_size(sizes: Sequence[int], ranks: int) -> int:
    """The batch size that a `batch_size` of null stands for."""
    return min(max(sum(sizes) // (ranks * _FITTED_STEPS), _SMALLEST), _LARGEST)


def worker_count(asked: int | None, trainer: pl.Trainer) -> int:
    """Processes that collate ahead. They are forked, because they need the corpus and the model."""
    if "fork" not in multiprocessing.get_all_start_methods():
        return 0
    if asked is None and trainer.strategy.root_device.type == "cuda":
        return min(max(usable_cores() // trainer.num_devices - 1, 0), _GPU_WORKERS)
    return asked or 0


class Step(NamedTuple):
    """A batch's items, and the seed of whatever is random in collating them."""

    indices: list[int]
    seed: int


class LengthBatches(Sampler[Step]):
    """Batches of similar length, drawn afresh in each epoch. Their number never changes.

    Each of `ranks` processes takes its share. Where that does not come out even, the epoch's first
    batches are used again. `served` is all the state there is, so a run can start from any step.
    It is for the trainer to count, since batches may be drawn ahead of their turn.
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

    def __iter__(self) -> Iterator[Step]:
        epoch, first = divmod(self.served, self._count)
        draw = random.Random(f"{self._seed} {epoch}").sample
        shuffled = draw(range(len(self._lengths)), len(self._lengths))
        batches = batch_by_length(shuffled, self._lengths, self._max_words)
        batches = draw(batches, len(batches))
        for step in range(first, self._count):
            indices = batches[(step * self._ranks + self._rank) % len(batches)]
            yield Step(indices, self.seed_of(epoch * self._count + step + 1))

    def seed_of(self, step: int) -> int:
        """Differs with the seed, the rank and the step."""
        return zlib.crc32(f"{self._seed} {self._rank} {step}".encode())


class _Collated:
    def __init__(self, items: TrainingItems) -> None:
        self._collate = items.collate

    def __getitem__(self, step: Step) -> Any:
        torch.default_generator.manual_seed(~step.seed)  # not the numbers that dropout will get
        return self._collate(step.indices)


class AlignedData(pl.LightningDataModule):
    """One stage's training items and the dev set."""

    def __init__(
        self,
        items: TrainingItems,
        dev: list[AlignedSentence],
        batches: LengthBatches,
        workers: int,
    ) -> None:
        super().__init__()
        self._collated: Any = _Collated(items)
        self._dev: Any = dev
        self._batches, self._workers = batches, workers

    def train_dataloader(self) -> DataLoader[Any]:
        return DataLoader(
            self._collated,
            batch_size=None,
            sampler=self._batches,
            collate_fn=lambda batch: batch,
            num_workers=self._workers,
            multiprocessing_context="fork" if self._workers else None,
            persistent_workers=bool(self._workers),
            pin_memory=self._device == "cuda",  # so that a step need not wait for the copy
        )

    def val_dataloader(self) -> DataLoader[Any]:
        return DataLoader(self._dev, batch_size=len(self._dev), collate_fn=list)

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        """A step starts here. Seeding each one means that a checkpoint needs no random state."""
        if self.trainer and self.trainer.training:
            self._batches.served += 1
            seed = self._batches.seed_of(self._batches.served)
            (torch.default_generator if self._device == "cpu" else torch).manual_seed(seed)
        return batch

    def state_dict(self) -> dict[str, Any]:
        return {"served": self._batches.served}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._batches.served = state_dict["served"]

    @property
    def _device(self) -> str:
        return self.trainer.strategy.root_device.type if self.trainer else "cpu"
