"""Which weights are validated, and which are kept."""

import math
from typing import Any, cast

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Callback
from torch import Tensor

from reorder.models.training import TrainingModule

_NEVER = 2**62


class BestAverage(Callback):
    """Validates a moving average of the weights, and ends the stage on the best one seen.

    Lightning's own `WeightAveraging` ends on the last average, not the best.

    A step's weights join the average only once the next loss, or a validation, has shown them to be
    finite. A loss that is not stops the stage, and sets `diverged` to its step. On a GPU that is
    kept on the device, and so the stage stops at its next validation.
    """

    state_key = "best_average"

    def __init__(self) -> None:
        self.quality = -math.inf  # set before a stage, it is that of the weights it starts from
        self.diverged: int | None = None
        self._last_step = math.inf
        self._averaged_step = 0
        self._average: list[Tensor] = []
        self._best: list[Tensor] = []
        self._current: list[Tensor] = []
        self._flat = torch.empty(0)  # `_average` is views of it
        self._failed = torch.tensor(_NEVER)  # the first step whose loss was not finite

    def state_dict(self) -> dict[str, Any]:
        return {
            "quality": self.quality,
            "step": self._averaged_step,
            "average": self._average,
            "best": self._best,
        }

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.quality, self._averaged_step = state_dict["quality"], state_dict["step"]
        self._average, self._best = state_dict["average"], state_dict["best"]

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._last_step = trainer.estimated_stepping_batches
        start = self._average or _learnt(pl_module)
        self._flat = _flattened(start).to(pl_module.device)
        parts = self._flat.split([weights.numel() for weights in start])
        self._average = list(map(Tensor.view_as, parts, start))
        self._failed = self._failed.to(pl_module.device)
        self._best = self._best or _copy(pl_module)

    def on_before_backward(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, loss: Tensor
    ) -> None:
        self._admit(trainer, pl_module, loss.isfinite())
        if loss.is_cpu:
            self._read_failure(trainer)

    def on_train_batch_end(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, *_: Any, **__: Any
    ) -> None:
        if self.diverged or trainer.global_step >= self._last_step:
            trainer.should_stop = True  # which makes Lightning validate once more

    def on_validation_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._current = _copy(pl_module)
        self._admit(trainer, pl_module, _flattened(self._current).isfinite().all())
        self._read_failure(trainer)
        trainer.should_stop |= bool(self.diverged)
        _load(pl_module, self._average)

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        quality = float(trainer.callback_metrics["quality"])
        learnt = min(self._averaged_step, (self.diverged or _NEVER) - 2) > 0
        if learnt and quality >= self.quality:  # of equals, the one that has learnt from more
            self.quality, self._best = quality, _copy(pl_module)
        _load(pl_module, self._current)
        self._current = []

    def on_fit_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        _load(pl_module, self._best)

    def _admit(self, trainer: pl.Trainer, module: pl.LightningModule, finite: Tensor) -> None:
        step = trainer.global_step
        self._failed = self._failed.where(finite, self._failed.clamp(max=step + 1))
        if step == self._averaged_step:
            return
        # A short memory at first, so that the initial weights are soon forgotten.
        decay = min(cast(TrainingModule, module).optimizer_settings.averaging, step / (step + 10))
        weights = _flattened(_learnt(module)).where(self._failed == _NEVER, self._flat)
        self._flat.lerp_(weights, 1 - decay)
        self._averaged_step = step

    def _read_failure(self, trainer: pl.Trainer) -> None:
        self._failed = trainer.strategy.all_gather(self._failed).min()
        self.diverged = None if self._failed == _NEVER else int(self._failed)


def _flattened(tensors: list[Tensor]) -> Tensor:
    return torch.cat([weights.detach().flatten() for weights in tensors])


def _learnt(module: torch.nn.Module) -> list[Tensor]:
    return [weights for weights in module.parameters() if weights.requires_grad]


def _copy(module: torch.nn.Module) -> list[Tensor]:
    return [weights.detach().clone() for weights in _learnt(module)]


@torch.no_grad()
def _load(module: torch.nn.Module, values: list[Tensor]) -> None:
    for weights, value in zip(_learnt(module), values, strict=True):
        weights.copy_(value)
