"""A module's optimizer and its schedule, as Lightning takes them."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from reorder.lightning.batches import USUAL_SIZE

ADAMW = partial(torch.optim.AdamW, betas=(0.9, 0.98), weight_decay=0.05)
USUAL_RATE, _HIGHEST_FITTED_RATE = 0.003, 0.008


def fitted_rate(batch_size: int) -> float:
    """A larger batch has less noise in its gradient, and bears a higher rate."""
    return min(USUAL_RATE * (batch_size / USUAL_SIZE) ** 0.5, _HIGHEST_FITTED_RATE)


def class_and_arguments(given: Callable[..., Any]) -> tuple[Any, dict[str, Any]]:
    """The parts of a `functools.partial`, or a class with no arguments."""
    return (given.func, {**given.keywords}) if isinstance(given, partial) else (given, {})


def new_optimizer(
    make: Callable[..., Optimizer],
    parameters: Iterable[Tensor],
    rate: float,
    shares: Mapping[Tensor, float],
    can_fuse: bool,
) -> Optimizer:
    """An `lr` that `make` has comes before `rate`. Some parameters learn at a share of it."""
    kind, arguments = class_and_arguments(make)
    rate = arguments.setdefault("lr", rate)
    if kind is torch.optim.AdamW and can_fuse and "foreach" not in arguments:
        arguments.setdefault("fused", True)
    groups: dict[float, list[Tensor]] = {}
    for weights in parameters:
        groups.setdefault(shares.get(weights, 1.0), []).append(weights)
    by_rate = [{"params": group, "lr": rate * share} for share, group in groups.items()]
    return kind(by_rate, **arguments)


def linear_decay(optimizer: Optimizer, steps: float) -> LambdaLR:
    """Keeps the rate for half of the steps, and then lowers it to 0."""
    return LambdaLR(optimizer, lambda step: min(1.0, 2 * (1 - step / steps)))


def scheduled(optimizer: Optimizer, scheduler: Any, interval: str) -> dict[str, Any]:
    """What `configure_optimizers` gives for an optimizer that has a scheduler."""
    schedule = {"scheduler": scheduler, "interval": interval}
    if isinstance(scheduler, ReduceLROnPlateau):
        monitor = "quality" if scheduler.mode == "max" else "loss"
        schedule |= {"interval": "epoch", "monitor": monitor, "strict": False}
    return {"optimizer": optimizer, "lr_scheduler": schedule}
