"""The data module: corpora with links, served as a module's system needs them."""

import logging
import multiprocessing
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.requirements import Requirements
from reorder.core.settings import whole_number
from reorder.core.threads import usable_cores
from reorder.corpora.datasets import Datasets
from reorder.corpora.reading import read_dev_set
from reorder.corpora.settings import DataSettings, FilterSettings
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.lightning.batches import (
    USUAL_SIZE,
    Batches,
    PaddedBatches,
    Steps,
    batch_on,
    fitted_batch_size,
)
from reorder.lightning.module import ReorderModule

_GPU_WORKERS = 4
_PREDICTED_AT_ONCE = 1000  # sentences, which the model batches again by length

logger = logging.getLogger(__name__)


class AlignedDataModule(pl.LightningDataModule):
    """Word-aligned text. It is read when a trainer first needs it, as that trainer's module asks.

    Args:
        train: a stem such as "kftt/train", a list of stems or, for several targets, a dict of those
            by language. `reorder train` gives `Datasets` that it has read.
        dev: the same. By default a tenth of `train`, up to 500 sentences, is set aside.
        test: the same, for `Trainer.test`. By default it is the dev set.
        predict: a file or a list of sentences, for `Trainer.predict`. By default those of `test`.
        batch_size: in words with their padding or, for `SwapModule`, in pairs. None fits it to the
            corpus and the number of epochs, for a GPU.
        workers: processes that prepare batches ahead. By default none on the CPU, and up to 4.
        seed: of the batches and of dropout. By default that of `seed_everything`, or 0.
        settings: any others of `conf/data/aligned.yaml`, such as source="en", target="ja".
    """

    def __init__(
        self,
        train: Any = None,
        dev: Any = None,
        test: Any = None,
        predict: Sentences | None = None,
        *,
        batch_size: int | None = USUAL_SIZE,
        workers: int | None = None,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        super().__init__()
        for name in settings.keys() & {"pretrain", "text", "classes"}:
            raise InputError(f"{name} is for `reorder train`; a data module serves one stage")
        if isinstance(settings.get("filter"), Mapping):
            settings["filter"] = FilterSettings(**settings["filter"])
        self._prepared = train if isinstance(train, Datasets) else None
        self.settings = DataSettings(None if self._prepared else train, dev, **settings)
        self._test, self._predict, self._workers = test, predict, workers
        self._batch_size = batch_size and whole_number("batch_size", batch_size, 1)
        self._seed = int(os.environ.get("PL_GLOBAL_SEED", 0)) if seed is None else seed
        self._datasets: dict[Requirements, Datasets] = {}
        self._batches: Batches | None = None
        self._steps: Steps | None = None
        self._served = 0
        self._random_state: torch.Tensor | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "trainer": None, "_batches": None, "_steps": None}

    @property
    def datasets(self) -> Datasets:
        """The training and the dev set, as the module reads them."""
        if self._prepared:
            return self._prepared
        requires = self._requires
        if requires not in self._datasets:
            if self.settings.train is None:
                raise InputError("the data module has no corpus for this; give it train or dev")
            self._datasets[requires] = Datasets.read(self.settings, requires, self._seed)
            self._datasets[requires].report()
        return self._datasets[requires]

    def setup(self, stage: str) -> None:
        """Give the module its network, before any callback looks at it."""
        if self.trainer and (stage == "fit" or not self._module.is_built):
            datasets = self.datasets
            self._module.build(datasets, self.trainer.strategy.root_device)
            self._datasets[self._requires] = datasets
        if stage == "fit":
            self._batches, self._served = None, 0
            self._random_state = torch.get_rng_state()

    def teardown(self, stage: str) -> None:
        """Let go of the batches, and put back the random numbers that the steps have seeded."""
        if self._random_state is not None:
            torch.set_rng_state(self._random_state)
        self._batches = self._steps = self._random_state = None

    def on_exception(self, exception: BaseException) -> None:
        self.teardown("fit")

    @property
    def batches(self) -> Batches:
        """The training batches. They are made once the module is on its device."""
        if self._batches is None:
            self._batches = self._new_batches()
        return self._batches

    def train_dataloader(self) -> DataLoader[Any]:
        batches, device = self.batches, self._module.device
        is_padded = isinstance(batches, PaddedBatches)
        is_kept = isinstance(batches, PaddedBatches) and batches.keep_on(device, _room_on(device))
        workers = 0 if is_kept else self._worker_count()
        self._steps = Steps(batches, self._served)
        return DataLoader(
            batches,
            batch_size=None,
            sampler=self._steps,
            collate_fn=_as_it_is,
            num_workers=workers,
            multiprocessing_context="fork" if workers else None,
            persistent_workers=bool(workers),
            # Its thread would spoil the capture of a graph.
            pin_memory=device.type == "cuda" and not is_padded,
        )

    def val_dataloader(self) -> DataLoader[Any]:
        return _in_one_batch(self.datasets.dev if self._batches else self._dev_set())

    def test_dataloader(self) -> DataLoader[Any]:
        if self._test is None:
            logger.warning("warning: there is no test set, so these scores are the dev set's")
        return _in_one_batch(self._test_set())

    def predict_dataloader(self) -> DataLoader[Any]:
        sentences: Any
        if self._predict is None:
            sentences = self._test_set()
        else:
            reader = SentenceReader.of(self._predict, "predict", self.settings.encoding)
            reader = replace(reader, tokenize=reader.tokenize or self.settings.tokenize)
            sentences = list(reader.requiring(self._requires))
        return DataLoader(sentences, batch_size=_PREDICTED_AT_ONCE, collate_fn=list)

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        """A step starts here. Seeding each one means that a checkpoint needs no random state."""
        if self._steps and self.trainer and self.trainer.training:
            on_cpu = self._module.device.type == "cpu"
            generator = torch.default_generator if on_cpu else torch
            generator.manual_seed(self.batches.seed_of(self._served))
            self._served += 1
            self._steps.served = self._served
        return batch

    def transfer_batch_to_device(
        self, batch: Any, device: torch.device, dataloader_idx: int
    ) -> Any:
        """Only a training batch has tensors. The others are sentences."""
        return batch_on(device, batch) if self._module.trainer.training else batch

    def state_dict(self) -> dict[str, Any]:
        return {"served": self._served}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._served = state_dict["served"]

    def _new_batches(self) -> Batches:
        module, datasets = self._module, self.datasets
        examples = datasets.corpora["train"].examples
        module.model.cache_encoder_states([one.sentence for one in (*examples, *datasets.dev)])
        items, trainer = module.items(examples), module.trainer
        words = sum(max(length, items.short) for length in items.lengths) // trainer.world_size
        size = self._batch_size or fitted_batch_size(words, trainer.max_epochs)
        kind = PaddedBatches if items.can_pad and module.wants_graphs else Batches
        return kind(items, size, self._seed, trainer.global_rank, trainer.world_size)

    def _worker_count(self) -> int:
        """Workers are forked, because they need the corpus and the model."""
        if "fork" not in multiprocessing.get_all_start_methods():
            return 0
        if self._workers is None and self._module.device.type == "cuda":
            spare_cores = usable_cores() // self._module.trainer.num_devices - 1
            return min(max(spare_cores, 0), _GPU_WORKERS)
        return self._workers or 0

    def _dev_set(self) -> list[AlignedSentence]:
        if self.settings.dev is None:
            return self.datasets.scored
        return read_dev_set(self.settings, self._requires)

    def _test_set(self) -> list[AlignedSentence]:
        if self._test is None:
            return self._dev_set()
        return read_dev_set(replace(self.settings, dev=self._test), self._requires)

    @property
    def _module(self) -> ReorderModule:
        if self.trainer is None:
            raise InputError(
                "batches depend on the module; use trainer.fit(module, datamodule=...)"
            )
        return cast(ReorderModule, self.trainer.lightning_module)

    @property
    def _requires(self) -> Requirements:
        return self._module.requires if self.trainer else Requirements(plain=True)


def _room_on(device: torch.device) -> int:
    """Bytes for batches: half of what is free, so that the graphs have the rest."""
    return torch.cuda.mem_get_info(device)[0] // 2 if device.type == "cuda" else 0


def _in_one_batch(examples: list[AlignedSentence]) -> DataLoader[Any]:
    """So that the scores are the corpus's, and no mean of batches. Every process gets it whole."""
    return DataLoader(cast(Any, [examples]), batch_size=None, collate_fn=_as_it_is)


def _as_it_is(batch: Any) -> Any:
    return batch
