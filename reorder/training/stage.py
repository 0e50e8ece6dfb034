"""One stage of a run: one corpus, one optimizer and one Lightning trainer."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pytorch_lightning.callbacks import Callback, EarlyStopping
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger

from reorder.core.alignment import AlignedSentence
from reorder.core.extras import import_extra
from reorder.core.settings import listed
from reorder.models.training import TrainingItems, TrainingModule
from reorder.training.averaging import BestAverage
from reorder.training.callbacks import History, StderrProgressBar
from reorder.training.checkpoint import CHECKPOINT, Saver
from reorder.training.config import RunSettings, StageSettings
from reorder.training.data import AlignedData, LengthBatches, fitted_batch_size, worker_count
from reorder.training.trainer import build_trainer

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
        run: RunSettings,
    ) -> None:
        self._run, out = run, Path(run.out)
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
            "logger": [_logger(kind, out, name) for kind in listed(run.logger)] or False,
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
        self.trainer = build_trainer(complete, callbacks, out)

    def fit(
        self,
        module: TrainingModule,
        items: TrainingItems,
        dev: list[AlignedSentence],
        context: Mapping[str, Any],
        resume: bool,
    ) -> Outcome:
        """Train, and leave the best weights in `module`. `context` goes into each checkpoint.

        They are the weights that it came with, unless some beat `context["done"]["quality"]`.
        """
        trainer = self.trainer
        ranks = trainer.global_rank, trainer.world_size
        size = self.settings.batch_size or fitted_batch_size(items.sizes, trainer.world_size)
        batches = LengthBatches(items.sizes, size, self._run.seed, *ranks)
        data = AlignedData(items, dev, batches, worker_count(self._run.workers, trainer))
        fewest, most = _CHECK_STEPS
        by_size = min(max(len(batches) // 4, fewest), most)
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
