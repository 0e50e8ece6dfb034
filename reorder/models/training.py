"""The Lightning module that each system's training extends."""

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.encoders.interface import Encoder
from reorder.models.neural import NeuralModel


@dataclass
class OptimizerSettings:
    """The config section `optimizer`; `conf/train.yaml` explains each field."""

    weight_decay: float
    averaging: float
    heads_only: bool = False

    def __post_init__(self) -> None:
        check_range(self, "weight_decay", 0)
        check_range(self, "averaging", 0, 1)


class TrainingItems(NamedTuple):
    """A corpus as the items that batches are made of, such as its sentences."""

    sizes: Sequence[int]  # what each item counts for against `batch_size`
    collate: Callable[[list[int]], Any]  # from items' indices to the tensors of one batch
    counts: Mapping[str, int] = {}  # of sentences that the system cannot use as they are
    left_out: int = 0  # how many of those it cannot use at all


class TrainingModule(pl.LightningModule, ABC):
    """Trains a model's network, and validates by the orders that the model really gives."""

    # Dataclasses that the config is read into: the model's settings and the section `loss`.
    settings_type: ClassVar[type]
    loss_type: ClassVar[type]

    def __init__(
        self, model: NeuralModel, loss: Any, optimizer: OptimizerSettings, rate: float
    ) -> None:
        super().__init__()
        self.model = model
        self.network = model.network
        self.loss_settings = loss
        self.optimizer_settings = optimizer
        self.rate = rate
        for encoder in self._encoders() if optimizer and optimizer.heads_only else ():
            encoder.requires_grad_(False)
        self.decay = False  # whether the rate falls to 0 over the second half of `max_epochs`
        self.sentences: Sequence[Sentence] = ()  # all that the stage trains and validates on
        self._last_loss: Tensor | None = None

    @abstractmethod
    def items(self, examples: Sequence[AlignedSentence]) -> TrainingItems:
        """Prepare a corpus for training."""

    @abstractmethod
    def loss(self, batch: Any) -> Tensor:
        """The scalar to minimize on one batch."""

    def on_fit_start(self) -> None:
        """Before the processes that collate are forked."""
        self.model.cache_encoder_states(self.sentences)

    def on_train_start(self) -> None:
        self.network.train()

    def training_step(self, batch: Any, batch_index: int) -> Tensor:
        loss = self.loss(batch)
        self._last_loss = loss.detach()
        if loss.is_cpu:  # logging reads the value, so on a GPU it waits for the next validation
            self.log("loss", loss, prog_bar=True, batch_size=1)
        return loss

    def validation_step(self, batch: Sequence[AlignedSentence], batch_index: int) -> None:
        """`batch` is the whole dev set, which the model batches as it does in `apply`.

        One rank scores it and tells the others, so each sentence counts once and all ranks agree.
        """
        if self._last_loss is not None and not self._last_loss.is_cpu:
            self.log("loss", self._last_loss, prog_bar=True, batch_size=1)
        first = self.trainer.is_global_zero
        scores = self.trainer.strategy.broadcast(self.model.evaluate(batch) if first else {})
        # Counts and the signature are for the model's folder; a measure is a float.
        for name, value in scores.items():
            if isinstance(value, float):
                self.log(name, value, prog_bar=name in ("frs", "tau"), batch_size=1)
        self.log("quality", self.quality(scores), batch_size=1)

    def quality(self, scores: Mapping[str, Any]) -> float:
        """What chooses the weights and when to stop, from 0 to 100."""
        return (scores["frs"] + scores["tau"]) / 2

    def transfer_batch_to_device(
        self, batch: Any, device: torch.device, dataloader_idx: int
    ) -> Any:
        if self.trainer.training:
            return super().transfer_batch_to_device(batch, device, dataloader_idx)
        return batch

    def configure_optimizers(self) -> Any:
        shares = dict(ChainMap(*(encoder.rate_shares() for encoder in self._encoders())))
        groups: dict[float, list[Tensor]] = {}
        for weights in self.parameters():
            if weights.requires_grad:
                groups.setdefault(shares.get(weights, 1.0), []).append(weights)
        # Lightning cannot clip for a fused step in mixed precision, which a GPU usually has.
        mixed = self._trainer is not None and "mixed" in self.trainer.precision
        fused = self.device.type == "cpu" and not mixed
        optimizer = torch.optim.AdamW(
            [{"params": group, "lr": self.rate * share} for share, group in groups.items()],
            betas=(0.9, 0.98),
            weight_decay=self.optimizer_settings.weight_decay,
            fused=fused,
            foreach=not fused,
        )
        if not self.decay:
            return optimizer
        self.on_fit_start()  # the estimate starts those processes
        steps = self.trainer.estimated_stepping_batches
        schedule = LambdaLR(optimizer, lambda step: min(1.0, 2 * (1 - step / steps)))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _encoders(self) -> list[Encoder]:
        return [module for module in self.modules() if isinstance(module, Encoder)]
