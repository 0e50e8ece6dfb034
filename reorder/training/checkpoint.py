"""The file from which an unfinished run goes on. `lightning/checkpoint.py` says what it holds."""

import os
import pickle
import time
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins import TorchCheckpointIO
from pytorch_lightning.callbacks import ModelCheckpoint

from reorder.core.errors import InputError
from reorder.formats.files.output import atomic_file
from reorder.lightning.checkpoint import upgrade

CHECKPOINT = "last.ckpt"
# A save that takes longer than this many seconds is made only so often that it takes this share.
_QUICK, _SHARE = 0.5, 0.05


def read_checkpoint(path: Path) -> dict[str, Any]:
    """A checkpoint of any version, as one of this release. Its tensors are mapped from the file."""
    try:
        checkpoint = torch.load(path, "cpu", weights_only=True, mmap=True)
        upgrade(checkpoint)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, EOFError, RuntimeError, LookupError, TypeError, pickle.UnpicklingError):
        raise InputError(
            f"{path} is damaged, or is not reorder's; copy it again, or remove it to start afresh"
        ) from None
    return checkpoint


class AtomicIO(TorchCheckpointIO):
    """A kill while writing leaves the checkpoint before. Nothing but plain data is ever loaded."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as stream:
            try:
                torch.save(checkpoint, stream)
            except RuntimeError as error:  # how torch passes on a full disk
                raise error.__context__ or error from None

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return torch.load(os.fspath(path), "cpu", weights_only=True)


class LastCheckpoint(ModelCheckpoint):
    """Saves after a validation, but for a stage's last: a run that is killed then stops again."""

    def __init__(self, out: Path) -> None:
        super().__init__(
            out, Path(CHECKPOINT).stem, save_on_train_epoch_end=False, enable_version_counter=False
        )
        self._due = 0.0

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        start = time.monotonic()
        if trainer.strategy.broadcast(start >= self._due and not trainer.should_stop):
            super().on_validation_end(trainer, pl_module)
            spent = time.monotonic() - start
            self._due = start + spent / _SHARE if spent > _QUICK else 0.0

    def state_dict(self) -> dict[str, Any]:
        """Nothing, because Lightning would keep the folder's path, and the folder may move."""
        return {}
