"""The checkpoint of an unfinished run: Lightning's own, with what rebuilds the model beside it."""

import os
import pickle
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins import TorchCheckpointIO
from pytorch_lightning.callbacks import Checkpoint

from reorder.core.errors import InputError
from reorder.formats.files.output import atomic_file
from reorder.models.training import TrainingModule

CHECKPOINT_VERSION = 1
CHECKPOINT = "last.ckpt"
_OURS = "reorder"
# A save that takes longer than this many seconds is made only so often that it takes this share.
_QUICK, _SHARE = 0.5, 0.05


def read_checkpoint(path: Path) -> Mapping[str, Any]:
    """Our part: `run`, `stage`, `done`, and the `settings` and `files` of `NeuralModel.restore`."""
    try:
        ours = torch.load(path, "cpu", weights_only=True, mmap=True)[_OURS]
        version = ours["format_version"]
    except (OSError, EOFError, RuntimeError, LookupError, TypeError, pickle.UnpicklingError):
        raise InputError(
            f"{path} is damaged, or is not reorder's; copy it again, or remove it to start afresh"
        ) from None
    if version != CHECKPOINT_VERSION:
        raise InputError(
            f"{path} has format version {version!r} and this release reads version "
            f"{CHECKPOINT_VERSION}; upgrade reorder"
        )
    return {
        **ours,
        "files": {name: tensor.numpy().tobytes() for name, tensor in ours["files"].items()},
    }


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


class Saver(Checkpoint):
    """Saves after a validation, once the other callbacks have had their turn.

    A stage's last validation is not saved. A run killed just then goes back one, and stops again.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._due = 0.0
        self.context: Mapping[str, Any] = {}

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        start = time.monotonic()
        if trainer.strategy.broadcast(start >= self._due and not trainer.should_stop):
            trainer.save_checkpoint(self._path, weights_only=False)
            spent = time.monotonic() - start
            self._due = start + spent / _SHARE if spent > _QUICK else 0.0

    def on_save_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        checkpoint[_OURS] = _our_part(
            self.context, *cast(TrainingModule, pl_module).model.describe()
        )


def write_checkpoint(
    path: Path, context: Mapping[str, Any], settings: Mapping[str, Any], files: Mapping[str, bytes]
) -> None:
    """Our part alone, for a run that does without Lightning's loop."""
    AtomicIO().save_checkpoint({_OURS: _our_part(context, settings, files)}, path)


def _our_part(
    context: Mapping[str, Any], settings: Mapping[str, Any], files: Mapping[str, bytes]
) -> dict[str, Any]:
    tensors = {
        name: torch.frombuffer(bytearray(content), dtype=torch.uint8)
        for name, content in files.items()
    }
    return {"format_version": CHECKPOINT_VERSION, **context, "settings": settings, "files": tensors}
