"""Lightning's trainer, from the config group `trainer`, made to suit this machine."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Callback
from pytorch_lightning.strategies import DDPStrategy

from reorder.core.errors import InputError
from reorder.training import slurm
from reorder.training.checkpoint import AtomicIO

# By name, whether each looks for parameters that a step did not use.
_DDP = {
    "ddp": False,
    "ddp_find_unused_parameters_false": False,
    "ddp_find_unused_parameters_true": True,
}
_WITH_32_BIT_WEIGHTS = {"bf16-true": "bf16-mixed", "16-true": "16-mixed", "64-true": "32-true"}

logger = logging.getLogger(__name__)


def build_trainer(arguments: Mapping[str, Any], callbacks: list[Callback], out: Path) -> pl.Trainer:
    """A mistake in `arguments` is an `InputError`."""
    # Under SLURM, Lightning loads any hpc_ckpt_*.ckpt that it finds in this folder.
    arguments = {"default_root_dir": out / "logs", **arguments}
    root = Path(str(arguments["default_root_dir"] or "."))
    if slurm.cluster_plugins() and (stray := next(root.glob("hpc_ckpt_*"), None)):
        raise InputError(f"Lightning would load {stray} into this run; move it away")
    if any(way in str(arguments.get("strategy")) for way in ("spawn", "fork", "notebook")):
        raise InputError("trainer: reorder starts the processes itself; use trainer=ddp")
    trainer = _trainer(arguments, callbacks)
    if nearest := _WITH_32_BIT_WEIGHTS.get(trainer.precision):
        logger.warning("a model's weights have 32 bits, so training is in %s", nearest)
        trainer = _trainer({**arguments, "precision": nearest}, callbacks)
    on_cpu = trainer.strategy.root_device.type == "cpu"
    if on_cpu and "16" in trainer.precision and not _cpu_has(trainer.precision):
        logger.warning("this CPU has no %s, so training is in 32 bits", trainer.precision)
        trainer = _trainer({**arguments, "precision": 32}, callbacks)
    slurm.check_tasks(trainer)
    return trainer


def _trainer(arguments: dict[str, Any], callbacks: list[Callback]) -> pl.Trainer:
    if (unused := _DDP.get(str(arguments.get("strategy")))) is not None:
        # No buffer changes in training, so there is none to send before each step.
        strategy = DDPStrategy(broadcast_buffers=False, find_unused_parameters=unused)
        arguments = {**arguments, "strategy": strategy}
        if arguments.get("accelerator") == "auto":  # which may be MPS, where DDP cannot run
            arguments["accelerator"] = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        return pl.Trainer(
            callbacks=[*callbacks, slurm.OwnSignals()],
            plugins=[AtomicIO(), *slurm.cluster_plugins()],
            **arguments,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise InputError(f"trainer: {' '.join(str(error).split())}") from None


def _cpu_has(precision: str) -> bool:
    """Whether the LSTM can learn in that type, which depends on the CPU's instructions."""
    dtype = torch.bfloat16 if precision.startswith("bf16") else torch.float16
    try:
        with torch.autocast("cpu", dtype), torch.enable_grad():
            torch.nn.LSTM(2, 2)(torch.zeros(1, 1, 2))[0].sum().backward()
    except RuntimeError:
        return False
    return True
