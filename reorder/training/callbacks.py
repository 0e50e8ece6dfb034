"""How a stage reports its progress."""

import logging
import sys
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import Callback, TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm

from reorder.metrics import MEASURES

logger = logging.getLogger(__name__)


class History(Callback):
    """Logs one line for each validation, and keeps it for `metrics.json`."""

    state_key = "history"

    def __init__(self, stage: str) -> None:
        self._stage = stage
        self.rows: list[dict[str, Any]] = []

    def state_dict(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.rows = state_dict["rows"]

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        logged = trainer.callback_metrics
        scores = {name: round(float(logged[name]), 2) for name in MEASURES if name in logged}
        epoch, step = trainer.current_epoch + 1, trainer.global_step
        self.rows.append({"stage": self._stage, "epoch": epoch, "step": step, **scores})
        named = ", ".join(f"{MEASURES[name]} {value:.2f}" for name, value in scores.items())
        logger.info("%s, epoch %d, step %d: dev %s", self._stage, epoch, step, named)


class StderrProgressBar(TQDMProgressBar):
    """Lightning's bar for the training steps alone, moved off standard output."""

    def init_train_tqdm(self) -> Any:
        return Tqdm(file=sys.stderr, dynamic_ncols=True, leave=False, bar_format=self.BAR_FORMAT)

    def on_train_epoch_start(self, trainer: pl.Trainer, *arguments: Any) -> None:
        super().on_train_epoch_start(trainer, *arguments)
        self.train_progress_bar.set_description(f"Epoch {trainer.current_epoch + 1}")  # as logged

    def init_validation_tqdm(self) -> Any:
        return Tqdm(disable=True)
