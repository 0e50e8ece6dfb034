"""One stage of a run: one corpus, one optimizer and one Lightning trainer."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Callback, EarlyStopping
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.models.training import TrainingItems, TrainingModule
from reorder.training.averaging import BestAverage
from reorder.training.callbacks import History, StderrProgressBar
from reorder.training.checkpoint import CHECKPOINT, AtomicIO, Saver
from reorder.training.config import StageSettings
from reorder.training.data import AlignedData

# Bounds on the steps between validations, where the config leaves them to the corpus's size.
_CHECK_STEPS = (25, 500)
# Without it, a large corpus trains on and on for hundredths of a point.
_MIN_GAIN = 0.1


class Outcome(NamedTuple):
    """A stage's validations, the quality of the weights kept, and the step of any NaN."""

    history: list[dict[str, Any]]
    quality: float
    diverged: int | None


class Stage:
    """Building a stage checks the trainer's arguments, so do it before any slow work."""

    def __init__(
        self,
        name: str,
        settings: StageSettings,
        arguments: Mapping[str, Any],
        out: Path,
        loggers: Sequence[str],
    ) -> None:
        self.settings, self._checkpoint = settings, out / CHECKPOINT
        self._best, self._history = BestAverage(), History(name)
        self._saver = Saver(self._checkpoint)
        callbacks: list[Callback] = [
            self._best,
            EarlyStopping("quality", min_delta=_MIN_GAIN, patience=settings.patience, mode="max"),
            self._history,
        ]
        complete = {
            "max_epochs": settings.max_epochs,
            "check_val_every_n_epoch": None,
            "val_check_interval": 1,
            "num_sanity_val_steps": 0,
            "logger": [_logger(kind, out, name) for kind in loggers] or False,
            "log_every_n_steps": 10,
            "enable_model_summary": False,
            "enable_progress_bar": sys.stderr.isatty(),
            "use_distributed_sampler": False,
            **arguments,
        }
        if complete["enable_progress_bar"]:
            callbacks.append(StderrProgressBar())
        if complete.get("enable_checkpointing", True):
            callbacks.append(self._saver)
        if any(way in str(complete.get("strategy")) for way in ("spawn", "fork", "notebook")):
            raise InputError("trainer: reorder starts the processes itself; use trainer=ddp")
        try:
            self.trainer = pl.Trainer(callbacks=callbacks, plugins=[AtomicIO()], **complete)
        except (MisconfigurationException, TypeError, ValueError) as error:
            raise InputError(f"trainer: {' '.join(str(error).split())}") from None

    def fit(
        self,
        module: TrainingModule,
        items: TrainingItems,
        dev: list[AlignedSentence],
        seed: int,
        context: Mapping[str, Any],
        resume: bool,
    ) -> Outcome:
        """Train, and leave the best weights in `module`. `context` goes into each checkpoint.

        They are the weights that it came with, unless some beat `context["done"]["quality"]`.
        """
        trainer = self.trainer
        ranks = trainer.global_rank, trainer.world_size
        data = AlignedData(items, dev, self.settings.batch_size, seed, *ranks)
        fewest, most = _CHECK_STEPS
        by_size = min(max(len(data.batches) // 4, fewest), most)
        trainer.val_check_interval = self.settings.check_every or by_size
        module.decay = self.settings.decay
        self._saver.context, self._best.quality = context, context["done"]["quality"]
        try:
            trainer.fit(module, datamodule=data, ckpt_path=self._checkpoint if resume else None)
        except SystemExit as stop:  # Lightning turns Ctrl-C into status 1, as if the run had failed
            if isinstance(stop.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
        return Outcome(self._history.rows, self._best.quality, self._best.diverged)


def _logger(kind: str, out: Path, stage: str) -> Logger:
    if kind == "csv":
        return CSVLogger(out / "logs", stage)
    import_extra("tensorboard", "logger=tensorboard")
    return TensorBoardLogger(out / "tensorboard", stage, default_hp_metric=False)
