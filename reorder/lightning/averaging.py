"""The moving average of the weights, which is what is validated and saved."""

from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import WeightAveraging
from torch import Tensor, nn

AVERAGE = "moving_average"  # its part of a checkpoint
_GPU_INTERVAL = 4  # steps between updates, because torch's update waits for the device


def learnt_weights(module: nn.Module) -> dict[str, nn.Parameter]:
    """The parameters that training changes, by name."""
    return {name: weights for name, weights in module.named_parameters() if weights.requires_grad}


class MovingAverage(WeightAveraging):
    """Lightning's average, with a short memory at first, so that the initial weights soon fade.

    Lightning is shown only the weights that learn. It would otherwise copy a frozen transformer
    and gigabytes of its cached states, and average that transformer in each step.
    """

    def __init__(self, decay: float, device: torch.device) -> None:
        super().__init__(device, multi_avg_fn=self._update)
        self._decay, self._step = decay, 0
        self._interval = 1 if device.type == "cpu" else _GPU_INTERVAL

    def should_update(self, step_idx: int | None = None, epoch_idx: int | None = None) -> bool:
        return step_idx is not None and step_idx % self._interval == 0

    def _update(self, averages: list[Tensor], weights: list[Tensor], _: Tensor) -> None:
        decay = min(self._decay, self._step / (self._step + 10))
        torch._foreach_lerp_(averages, weights, 1 - decay**self._interval)

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        self._learnt = pl.LightningModule()
        self._learnt.weights = nn.ParameterList(learnt_weights(pl_module).values())
        super().setup(trainer, self._learnt, stage)

    def on_train_batch_end(self, trainer: pl.Trainer, _: Any, *step: Any) -> None:
        self._step = trainer.global_step
        super().on_train_batch_end(trainer, self._learnt, *step)

    def on_validation_epoch_start(self, trainer: pl.Trainer, _: Any) -> None:
        if _is_fitting(trainer):
            super().on_validation_epoch_start(trainer, self._learnt)

    def on_validation_epoch_end(self, trainer: pl.Trainer, _: Any) -> None:
        if _is_fitting(trainer):
            super().on_validation_epoch_end(trainer, self._learnt)

    def on_train_end(self, trainer: pl.Trainer, _: Any) -> None:
        super().on_train_end(trainer, self._learnt)

    def on_save_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        """As with Lightning's own, the checkpoint's `state_dict` gets the average."""
        if not _is_fitting(trainer):
            return
        part = checkpoint[AVERAGE] = {"state_dict": self._learnt.state_dict()}
        super().on_save_checkpoint(trainer, self._learnt, part)
        addresses = (weights.data_ptr() for weights in self._learnt.parameters())
        averages = dict(zip(addresses, part["state_dict"].values(), strict=True))
        for name, value in checkpoint["state_dict"].items():
            if isinstance(value, Tensor):
                checkpoint["state_dict"][name] = averages.get(value.data_ptr(), value)

    def on_load_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        if not _is_fitting(trainer):
            return
        self.setup(trainer, pl_module, "fit")  # the module has the checkpoint's network now
        if AVERAGE in checkpoint:
            part = {"current_model_state": self._learnt.state_dict(), **checkpoint[AVERAGE]}
            super().on_load_checkpoint(trainer, self._learnt, part)


def _is_fitting(trainer: pl.Trainer) -> bool:
    """A trainer keeps the callback after its fit, and may then score other weights."""
    return trainer.state.fn == "fit"
