"""The Lightning module that each system with a network extends."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any, ClassVar

import torch
from pytorch_lightning.callbacks import Callback, WeightAveraging
from torch import Tensor, nn

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.permutation import Reordering
from reorder.core.settings import check_range
from reorder.lightning.averaging import MovingAverage, learnt_weights
from reorder.lightning.base import ModelHolder
from reorder.lightning.batches import PaddedBatches
from reorder.lightning.graphs import GraphedLoss
from reorder.lightning.optimizers import (
    ADAMW,
    USUAL_RATE,
    class_and_arguments,
    fitted_rate,
    linear_decay,
    new_optimizer,
    scheduled,
)
from reorder.models.training import TrainingItems


class DivergedError(InputError):
    """The loss or the weights are no longer finite."""

    def __init__(self, step: int) -> None:
        super().__init__(step)
        self.step = step

    def __str__(self) -> str:
        return f"the loss was NaN at step {self.step}; lower the rate"


class ReorderModule(ModelHolder, ABC):
    """Trains a model's network, and validates by the orders that the model really gives.

    The network depends on the training text, so it is built when a trainer sets up an
    `AlignedDataModule`, or when a checkpoint is loaded. From then on `model` is a `reorder.Model`.

    Args:
        loss: takes the module's scores and the batch, and gives a loss for each of the batch's
            `weights`. By default it is the system's own.
        optimizer: a class, or a `functools.partial` of one. By default AdamW.
        rate: the learning rate. None suits it to the size of a batch.
        scheduler: makes a scheduler from the optimizer.
        scheduler_interval: whether that moves on with each "step" or "epoch".
        decay: without a scheduler, lower the rate to 0 over the second half of training.
        averaging: the decay of the moving average that is validated and saved. 0 turns it off.
        init: the name or folder of a trained model to go on from, which keeps its own settings.
        heads_only: keep the encoder as it is.
        guards: whether the model guards sentences, brackets and numbers by default.
        graphs: whether to pad batches to a few shapes, and on a GPU replay the loss from CUDA
            graphs. By default it does so on a single GPU, unless a user's code is in the loss.
        own_code: from a checkpoint, which of `loss`, `optimizer` and `scheduler` were the user's.
            A fit is refused unless they are given again.
        settings: those of the section `model` in the system's config.
    """

    settings_type: ClassVar[type]
    loss_type: ClassVar[type]

    def __init__(
        self,
        *,
        loss: Callable[[Any, Any], Tensor] | Mapping[str, Any] | None = None,
        optimizer: Callable[..., torch.optim.Optimizer] = ADAMW,
        rate: float | None = USUAL_RATE,
        scheduler: Callable[[torch.optim.Optimizer], Any] | None = None,
        scheduler_interval: str = "step",
        decay: bool = False,
        averaging: float = 0.995,
        init: str | os.PathLike[str] | None = None,
        heads_only: bool = False,
        guards: bool = True,
        graphs: bool | None = None,
        own_code: Sequence[str] = (),
        **settings: Any,
    ) -> None:
        super().__init__(self.settings_type(**settings), init, heads_only, guards)
        self.criterion = loss if callable(loss) else self.loss_type(**loss or {})
        given = {"loss": loss, "optimizer": optimizer, "scheduler": scheduler}
        self._lacking = [name for name in own_code if given[name] in (None, ADAMW)]
        self.optimizer, self.rate, self.decay = optimizer, rate, decay
        self.scheduler, self.scheduler_interval = scheduler, scheduler_interval
        self.averaging, self.graphs = averaging, graphs
        check_range(self, "rate", 0)
        check_range(self, "averaging", 0, 1)
        self.save_hyperparameters(self.plain_arguments())
        self._graphed: dict[object, GraphedLoss] = {}
        self._last_loss: Tensor | None = None

    def plain_arguments(self) -> dict[str, Any]:
        """The module's arguments as plain data, for checkpoints and loggers."""
        names = "rate", "scheduler_interval", "decay", "averaging", "heads_only", "guards", "graphs"
        arguments = {name: getattr(self, name) for name in names} | vars(self.settings)
        if type(self.criterion) is self.loss_type:
            arguments["loss"] = {**vars(self.criterion)}
        is_own = {
            "loss": "loss" not in arguments,
            "optimizer": class_and_arguments(self.optimizer)[0] is not torch.optim.AdamW,
            "scheduler": self.scheduler is not None,
        }
        arguments["own_code"] = [name for name in is_own if is_own[name] or name in self._lacking]
        if "loss" in self._lacking:
            del arguments["loss"]
        return arguments

    @abstractmethod
    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        """Prepare a corpus for training."""

    @abstractmethod
    def forward(self, batch: Any) -> Any:
        """The scores of a training batch."""

    def loss(self, batch: Any) -> Tensor:
        """The scalar to minimize on one batch."""
        losses = self.criterion(self(batch), batch)
        if losses.shape != batch.weights.shape:
            raise InputError(
                f"the loss has the shape {list(losses.shape)}, and needs that of batch.weights, "
                f"{list(batch.weights.shape)}; leave the mean to the module"
            )
        return (losses * batch.weights).sum()

    @property
    def loss_settings(self) -> Any:
        """What shapes the batches: the loss itself, or the default for one of another class."""
        return self.criterion if isinstance(self.criterion, self.loss_type) else self.loss_type()

    @property
    def wants_graphs(self) -> bool:
        """A graph replays only tensor operations, so a user's Python could be frozen in it."""
        if self.graphs is not None:
            return self.graphs
        code = [self.loss, self.forward, type(self.criterion), *map(type, self.encoders())]
        is_ours = all(part.__module__.startswith("reorder.") for part in code)
        return is_ours and self.device.type == "cuda" and self.trainer.world_size == 1

    def training_step(self, batch: Any, batch_idx: int) -> Tensor:
        loss = self._graphed_loss(batch) if self._replays_graphs() else self.loss(batch)
        self._last_loss = loss.detach()
        if loss.is_cpu:  # reading the value makes a GPU wait, so there it is left to validation
            self.log("loss", loss, prog_bar=True, batch_size=1)
            if self.trainer.world_size == 1 and not loss.isfinite():
                raise DivergedError(self.global_step + 1)
        return loss

    def _replays_graphs(self) -> bool:
        """Not where gradients add up over batches: a replay overwrites those of the one before."""
        if self.device.type != "cuda" or self.trainer.accumulate_grad_batches > 1:
            return False
        return isinstance(self._data.batches, PaddedBatches)

    def _graphed_loss(self, batch: Any) -> Tensor:
        """The graphs are captured again if a callback has changed the loss, or what learns."""
        captured = repr(self.criterion), *(weights.requires_grad for weights in self.parameters())
        if captured not in self._graphed:
            self._graphed = {captured: GraphedLoss(nn.ModuleList(self.children()), self.loss)}
        return self._graphed[captured](batch)

    def setup(self, stage: str) -> None:
        if stage == "fit":
            if self._data is None:
                raise InputError("training needs an AlignedDataModule; pass it as datamodule=")
            if self._lacking:
                raise InputError(
                    f"the checkpoint was trained with your own {self._lacking[0]}; pass it "
                    f"to load_from_checkpoint as {self._lacking[0]}="
                )
            self._graphed = {}  # an interrupted fit leaves graphs of weights that have moved
            self.train()

    def on_fit_start(self) -> None:
        self.train()  # a checkpoint may have brought another network

    def on_train_end(self) -> None:
        self._check_weights()
        self._graphed, self._last_loss = {}, None
        self.eval()

    def configure_callbacks(self) -> list[Callback]:
        """The moving average, unless the trainer has an average of its own."""
        trainer: Any = self.trainer
        averages = [one for one in trainer.callbacks if isinstance(one, WeightAveraging)]
        has_own = any(type(one) is not MovingAverage for one in averages)
        if trainer.state.fn != "fit" or has_own or not self.averaging:
            return []
        return [MovingAverage(self.averaging, trainer.strategy.root_device)]

    def configure_optimizers(self) -> Any:
        rate = fitted_rate(self._data.batches.size) if self.rate is None else self.rate
        shares: dict[Tensor, float] = {}
        for encoder in self.encoders():
            shares |= encoder.rate_shares()
        # Lightning cannot clip for a fused step in mixed precision.
        mixed = self._trainer is not None and "mixed" in self.trainer.precision
        can_fuse = self.device.type in ("cpu", "cuda") and not mixed
        parameters = learnt_weights(self).values()
        optimizer = new_optimizer(self.optimizer, parameters, rate, shares, can_fuse)
        if self.scheduler:
            return scheduled(optimizer, self.scheduler(optimizer), self.scheduler_interval)
        if self.decay:
            steps = self.trainer.estimated_stepping_batches
            return scheduled(optimizer, linear_decay(optimizer, steps), "step")
        return optimizer

    @property
    def _data(self) -> Any:
        return self.trainer.datamodule  # type: ignore[attr-defined]

    def quality(self, scores: Mapping[str, Any]) -> float:
        """What chooses the weights and when to stop, from 0 to 100."""
        return (scores["frs"] + scores["tau"]) / 2

    def validation_step(self, batch: Sequence[AlignedSentence], batch_idx: int) -> dict[str, Any]:
        """Score the network alone, with no guards."""
        self._check_weights()
        if self._last_loss is not None and not self._last_loss.is_cpu:
            self.log("loss", self._last_loss, prog_bar=True, batch_size=1, sync_dist=True)
        guarded = self.model.requires
        self.model.guards = False
        try:
            return self._logged_scores(batch, "")
        finally:
            self.model.requires = guarded

    def test_step(self, batch: Sequence[AlignedSentence], batch_idx: int) -> dict[str, Any]:
        """Score the model as it is saved."""
        return self._logged_scores(batch, "test_")

    def predict_step(self, batch: Sequence[Any], batch_idx: int = 0) -> list[Reordering]:
        """The best order of each sentence, as from `model.reorder`."""
        if isinstance(batch, str):
            raise InputError("a batch is a list of sentences; put yours into a DataLoader")
        orders = _Orders()
        for target, group in groupby(batch, lambda one: getattr(one, "target", None)):
            sentences = [one.sentence if isinstance(one, AlignedSentence) else one for one in group]
            orders += self.model.reorder(sentences, target=target)
        return orders

    def _logged_scores(self, batch: Sequence[AlignedSentence], prefix: str) -> dict[str, Any]:
        """One process scores the batch and tells the others, so that all of them agree."""
        scores = self.model.evaluate(batch) if self.trainer.is_global_zero else {}
        scores = self.trainer.strategy.broadcast(scores)
        scores["quality"] = self.quality(scores)
        for name, value in scores.items():
            if isinstance(value, float):  # a measure, and no count or signature
                shown = name in ("frs", "tau")
                self.log(prefix + name, value, shown, batch_size=len(batch), sync_dist=True)
        return scores

    def _check_weights(self) -> None:
        sums = torch.stack([weights.detach().sum() for weights in learnt_weights(self).values()])
        if not sums.isfinite().all():
            raise DivergedError(self.global_step)


class _Orders(list[Reordering]):
    """Predictions, which Lightning would otherwise take apart in search of tensors to move."""

    def to(self, *_: Any, **__: Any) -> "_Orders":
        return self
