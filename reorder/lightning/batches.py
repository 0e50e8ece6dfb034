"""A corpus's items in batches: of any shape, or of a few shapes that CUDA graphs can replay."""

import random
import zlib
from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_leaves, tree_map_only
from torch.utils.data import Dataset, DistributedSampler

from reorder.models.training import TrainingItems
from reorder.runtime.batching import batch_by_length
from reorder.structs.transfer import sent

USUAL_SIZE, _LARGEST_SIZE = 400, 16_000
_EPOCH_STEPS, _ALL_STEPS = 80, 1500  # the fewest that a fitted size leaves
_FINEST_BUCKET = 4  # words


def fitted_batch_size(words: int, epochs: int | None) -> int:
    """What a `batch_size` of null stands for: as large as leaves enough steps to learn in."""
    size = words // _EPOCH_STEPS
    if epochs is not None and epochs > 0:
        size = min(size, words * epochs // _ALL_STEPS)
    return min(max(size, USUAL_SIZE), _LARGEST_SIZE)


def batch_on(device: torch.device, batch: Any) -> Any:
    """A batch's tensors, sent to a device without waiting for it."""
    return tree_map_only(Tensor, lambda tensor: sent(tensor, device), batch)


class Batches(Dataset[Any]):
    """Batches of similar length, drawn afresh in each epoch. Their number never changes.

    An index counts steps from the start of training, and decides its batch, so that a run can start
    from any step. Each of `ranks` processes takes its share. Where that does not come out even, the
    epoch's first batches are used again.
    """

    def __init__(
        self, items: TrainingItems, size: int, seed: int, rank: int = 0, ranks: int = 1
    ) -> None:
        self.items, self.size, self._seed = items, size, seed
        self._rank, self._ranks = rank, ranks
        self._sizes = [max(length, items.short) for length in items.lengths]
        self._epoch, self._drawn = 0, self._draw(self._chance(0))

    def __len__(self) -> int:
        return -(-len(self._drawn) // self._ranks)

    def __getitem__(self, step: int) -> Any:
        epoch, place = divmod(step, len(self))
        if epoch != self._epoch:
            self._epoch, self._drawn = epoch, self._draw(self._chance(epoch))
        if self.items.is_random:
            torch.default_generator.manual_seed(~self.seed_of(step))  # not dropout's numbers
        return self._collate(self._drawn[(place * self._ranks + self._rank) % len(self._drawn)])

    def seed_of(self, step: int) -> int:
        """Differs with the seed, the rank and the step."""
        return zlib.crc32(f"{self._seed} {self._rank} {step + 1}".encode())

    def _chance(self, epoch: int) -> random.Random:
        return random.Random(f"{self._seed} {epoch}")

    def _draw(self, chance: random.Random) -> list[Any]:
        shuffled = chance.sample(range(len(self._sizes)), len(self._sizes))
        batches = batch_by_length(shuffled, self._sizes, self.size)
        return chance.sample(batches, len(batches))

    def _collate(self, indices: Any) -> Any:
        return self.items.collate(indices)


class PaddedBatches(Batches):
    """Batches that are made up once, in an order that is drawn afresh in each epoch.

    Items of about the same length form a bucket, whose batches all have one shape. Its longest item
    fills each of them up, with a weight of 0.
    """

    def __init__(
        self, items: TrainingItems, size: int, seed: int, rank: int = 0, ranks: int = 1
    ) -> None:
        self._plans: list[tuple[list[int], list[int]]] = []  # each batch's items and its fillers
        self._kept: dict[int, Any] = {}
        self._device: torch.device | None = None
        super().__init__(items, size, seed, rank, ranks)

    def keep_on(self, device: torch.device, room: int) -> bool:
        """Keep each batch on the device from its first use, if all fit in `room` bytes."""
        if self.items.is_random:
            return False
        bytes_by_filler: dict[int, int] = {}
        for indices, fillers in self._plans:
            if fillers[0] not in bytes_by_filler:
                tensors = tree_leaves(self.items.collate(indices, fillers))
                bytes_by_filler[fillers[0]] = sum(tensor.nbytes for tensor in tensors)
        if sum(bytes_by_filler[fillers[0]] for _, fillers in self._plans) <= room:
            self._device = device
        return self._device is not None

    def _draw(self, chance: random.Random) -> list[Any]:
        if not self._plans:
            buckets: dict[int, list[int]] = {}
            for index in chance.sample(range(len(self._sizes)), len(self._sizes)):
                buckets.setdefault(_rounded_up(self._sizes[index]), []).append(index)
            self._plans = [plan for bucket in buckets.values() for plan in self._cut(bucket)]
        return chance.sample(range(len(self._plans)), len(self._plans))

    def _cut(self, bucket: list[int]) -> Iterator[tuple[list[int], list[int]]]:
        longest = max(bucket, key=self.items.lengths.__getitem__)
        count = len(batch_by_length([longest] * len(bucket), self._sizes, self.size))
        rows = -(-len(bucket) // count) + 1
        for first in range(count):
            indices = bucket[first::count]
            yield indices, [longest] * (rows - len(indices))

    def _collate(self, number: Any) -> Any:
        if self._device is None:
            return self.items.collate(*self._plans[number])
        if number not in self._kept:
            self._kept[number] = batch_on(self._device, self.items.collate(*self._plans[number]))
        return self._kept[number]


def _rounded_up(length: int) -> int:
    """To a multiple of 4 up to 32 words, of 8 up to 64, and so on."""
    step = max(_FINEST_BUCKET, (1 << (length - 1).bit_length()) // 8)
    return -(-length // step) * step


class Steps(DistributedSampler[int]):
    """An epoch's steps, from the first that has not been served.

    The trainer counts `served`, since batches may be made ahead of their turn. `Batches` shares the
    work among processes, and this base class tells Lightning that it is shared already.
    """

    def __init__(self, batches: Batches, served: int) -> None:
        super().__init__(batches, num_replicas=1, rank=0)
        self.served = served

    def __iter__(self) -> Iterator[int]:
        yield from range(self.served, self.served + len(self))
