"""One stage of a run: one corpus, one optimizer and one Lightning trainer."""

import sys
from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Callback, EarlyStopping

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.models.training import TrainingItems, TrainingModule
from reorder.training.callbacks import BestAverage, History, StderrProgressBar
from reorder.training.config import StageSettings
from reorder.training.data import AlignedData

# Bounds on the steps between validations, where the config leaves them to the corpus's size.
_CHECK_STEPS = (25, 500)
# Without it, a large corpus trains on and on for hundredths of a point.
_MIN_GAIN = 0.1


class Stage:
    """Building a stage checks the trainer's arguments, so do it before any slow work."""

    def __init__(self, name: str, settings: StageSettings, arguments: Mapping[str, Any]) -> None:
        self.settings = settings
        self._history = History(name)
        callbacks: list[Callback] = [
            BestAverage(),
            EarlyStopping("quality", min_delta=_MIN_GAIN, patience=settings.patience, mode="max"),
            self._history,
        ]
        complete = {
            "max_epochs": settings.max_epochs,
            "check_val_every_n_epoch": None,
            "val_check_interval": 1,
            "num_sanity_val_steps": 0,
            "logger": False,
            "enable_checkpointing": False,
            "enable_model_summary": False,
            "enable_progress_bar": sys.stderr.isatty(),
            **arguments,
        }
        if complete["enable_progress_bar"]:
            callbacks.append(StderrProgressBar())
        try:
            self._trainer = pl.Trainer(callbacks=callbacks, **complete)
        except (MisconfigurationException, TypeError, ValueError) as error:
            raise InputError(f"trainer: {' '.join(str(error).split())}") from None
        if self._trainer.world_size > 1:
            raise InputError("trainer: training runs on one device; set trainer.devices=1")

    def fit(
        self,
        module: TrainingModule,
        items: TrainingItems,
        dev: list[AlignedSentence],
        seed: int,
    ) -> list[dict[str, Any]]:
        """Train, leave the best weights in `module`, and return the validations."""
        data = AlignedData(items, dev, self.settings.batch_size, seed)
        fewest, most = _CHECK_STEPS
        by_size = min(max(len(data.batches) // 4, fewest), most)
        self._trainer.val_check_interval = self.settings.check_every or by_size
        try:
            self._trainer.fit(module, data)
        except SystemExit as stop:  # Lightning turns Ctrl-C into status 1, as if the run had failed
            if isinstance(stop.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
        return self._history.rows
