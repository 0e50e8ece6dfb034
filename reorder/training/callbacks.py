"""What `reorder train` adds to Lightning's loop: a run's record, a stage's schedule, and a bar."""

import logging
import math
import sys
from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Callback, TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm
from torch import Tensor

from reorder.lightning.averaging import learnt_weights
from reorder.lightning.batches import USUAL_SIZE
from reorder.lightning.checkpoint import OURS
from reorder.metrics import MEASURES
from reorder.training.settings import StageSettings

_FEWEST_STEPS, _MOST_STEPS = 25, 500  # between validations, where the config does not say

logger = logging.getLogger(__name__)


class Record(Callback):
    """What a run has done, through all its stages. Each checkpoint has it whole.

    Lightning would keep the best weights in a second file, and forget it when the folder moves.

    Attributes:
        done: each corpus's counts, the `history` of validations, and the best `quality`.
        best: the weights that had that quality.
    """

    def __init__(
        self,
        module: pl.LightningModule,
        run: Mapping[str, Any],
        done: dict[str, Any],
        best: list[Tensor],
    ) -> None:
        self.run, self.done, self.best = run, {"history": [], "quality": -math.inf, **done}, best
        self.stage = ""
        self._names = list(learnt_weights(module))  # before a callback freezes any

    def on_train_start(self, trainer: Any, pl_module: pl.LightningModule) -> None:
        items = trainer.datamodule.batches.items
        if items.counts:
            reasons = (f"{key.replace('_', ' ')}: {count}" for key, count in items.counts.items())
            logger.info("%s: sentences with %s", self.stage, "; ".join(reasons))
            counts = {**self.done.get(self.stage, {}), **items.counts, "used": len(items.lengths)}
            self.done[self.stage] = counts

    def on_validation_batch_end(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, outputs: Any, *_: Any, **__: Any
    ) -> None:
        """The module has the averaged weights just now."""
        if trainer.sanity_checking:
            return
        scores = {
            name: round(outputs[name], 2) for name in MEASURES if outputs.get(name) is not None
        }
        epoch, step = trainer.current_epoch + 1, trainer.global_step
        self.done["history"].append({"stage": self.stage, "epoch": epoch, "step": step, **scores})
        named = ", ".join(f"{MEASURES[name]} {value:.2f}" for name, value in scores.items())
        logger.info("%s, epoch %d, step %d: dev %s", self.stage, epoch, step, named)
        if outputs["quality"] >= self.done["quality"]:  # of equals, the one that has learnt more
            self.done["quality"] = outputs["quality"]
            self.best = [pl_module.get_parameter(name).detach().clone() for name in self._names]

    def on_save_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        checkpoint[OURS] = {
            "run": self.run,
            "stage": self.stage,
            "done": self.done,
            "best": self.best,
        }

    @torch.no_grad()
    def load_best(self, module: pl.LightningModule) -> None:
        """Give the module the best weights, if any have been validated."""
        if self.best:
            for name, best in zip(self._names, self.best, strict=True):
                module.get_parameter(name).copy_(best)


class Schedule(Callback):
    """Validates every `check_every` steps, and after the last one.

    It `sets_interval` unless the user has given Lightning's own arguments for that.
    """

    def __init__(self, settings: StageSettings, sets_interval: bool) -> None:
        self._settings, self._sets_interval = settings, sets_interval

    def on_train_start(self, trainer: Any, pl_module: pl.LightningModule) -> None:
        batches = trainer.datamodule.batches
        # Fitted batches are few and quick, so count those of the usual size.
        steps = len(batches) * batches.size // (self._settings.batch_size or USUAL_SIZE)
        interval = self._settings.check_every or min(max(steps // 4, _FEWEST_STEPS), _MOST_STEPS)
        if self._sets_interval and not trainer.fast_dev_run:
            trainer.val_check_interval = trainer.val_check_batch = interval
        self._last_step = trainer.estimated_stepping_batches

    def on_train_batch_end(self, trainer: pl.Trainer, *_: Any, **__: Any) -> None:
        if trainer.global_step >= self._last_step:
            trainer.should_stop = True  # which makes Lightning validate once more


class StderrProgressBar(TQDMProgressBar):
    """Lightning's bar for the training steps alone, moved off standard output."""

    def init_train_tqdm(self) -> Any:
        return Tqdm(file=sys.stderr, dynamic_ncols=True, leave=False, bar_format=self.BAR_FORMAT)

    def on_train_epoch_start(self, trainer: pl.Trainer, *arguments: Any) -> None:
        super().on_train_epoch_start(trainer, *arguments)
        self.train_progress_bar.set_description(f"Epoch {trainer.current_epoch + 1}")  # as logged

    def init_validation_tqdm(self) -> Any:
        return Tqdm(disable=True)
