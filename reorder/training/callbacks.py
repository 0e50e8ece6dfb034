"""What happens around the steps of a stage: averaging, keeping the best weights, and progress."""

import logging
import math
import sys
from typing import Any, cast

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Callback, TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm
from torch import Tensor

from reorder.core.errors import InputError
from reorder.metrics import MEASURES
from reorder.models.training import TrainingModule

logger = logging.getLogger(__name__)


class BestAverage(Callback):
    """Validates a moving average of the weights, and ends the stage on the best one seen.

    Lightning's own `WeightAveraging` ends on the last average, not the best.
    """

    def __init__(self) -> None:
        self._quality = -math.inf
        self._last_step = math.inf
        self._average: list[Tensor] = []
        self._best: list[Tensor] = []
        self._current: list[Tensor] = []

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._last_step = trainer.estimated_stepping_batches
        self._average = _copy(pl_module)

    def on_train_batch_end(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, *_: Any, **__: Any
    ) -> None:
        limit = cast(TrainingModule, pl_module).optimizer_settings.averaging
        # A short memory at first, so that the initial weights are soon forgotten.
        decay = min(limit, trainer.global_step / (trainer.global_step + 10))
        for average, weights in zip(self._average, pl_module.parameters(), strict=True):
            average.lerp_(weights.detach(), 1 - decay)
        if trainer.global_step >= self._last_step:
            trainer.should_stop = True  # which makes Lightning validate once more

    def on_validation_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._current = _copy(pl_module)
        _load(pl_module, self._average)

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        quality = float(trainer.callback_metrics["quality"])
        if not all(weights.isfinite().all() for weights in self._average):
            logger.warning("the weights are no longer finite, so this stage stops")
            trainer.should_stop = True
        elif quality >= self._quality:  # of equals, the one that has learnt from more
            self._quality, self._best = quality, _copy(pl_module)
        _load(pl_module, self._current)

    def on_fit_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if not self._best:
            raise InputError("training gave no usable weights; lower the stage's rate")
        _load(pl_module, self._best)


def _copy(module: torch.nn.Module) -> list[Tensor]:
    return [weights.detach().clone() for weights in module.parameters()]


@torch.no_grad()
def _load(module: torch.nn.Module, values: list[Tensor]) -> None:
    for weights, value in zip(module.parameters(), values, strict=True):
        weights.copy_(value)


class History(Callback):
    """Logs one line for each validation, and keeps it for `metrics.json`."""

    def __init__(self, stage: str) -> None:
        self._stage = stage
        self.rows: list[dict[str, Any]] = []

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
