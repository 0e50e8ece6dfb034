"""Lightning's trainer, from the config group `trainer`, made to suit this machine."""

import logging
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ProgressBar
from pytorch_lightning.strategies import DDPStrategy
from tqdm.contrib.logging import logging_redirect_tqdm

from reorder.core.log_levels import errors_only
from reorder.training import slurm
from reorder.training.callbacks import StderrProgressBar
from reorder.training.checkpoint import AtomicIO, LastCheckpoint
from reorder.training.parts import TARGET, factory, made

_DEFAULTS = {"num_sanity_val_steps": 0, "log_every_n_steps": 10, "enable_model_summary": False}
_WITH_32_BIT_WEIGHTS = {"bf16-true": "bf16-mixed", "16-true": "16-mixed", "64-true": "32-true"}

logger = logging.getLogger(__name__)


@contextmanager
def quiet_dependencies() -> Iterator[None]:
    """Lightning's notices are about choices that it leaves to us, not to the user."""
    with (
        errors_only("pytorch_lightning", "lightning_fabric", "torch.multiprocessing"),
        warnings.catch_warnings(),
        logging_redirect_tqdm([logging.getLogger("reorder")]),  # log lines go above the bar
    ):
        warnings.filterwarnings("ignore", module=r"pytorch_lightning|lightning_fabric")
        yield


def build_trainer(section: Mapping[str, Any], out: Path) -> pl.Trainer:
    """A trainer with the section's arguments. A mistake in them is an `InputError`."""
    arguments = {**_DEFAULTS, "default_root_dir": out / "logs", **section}
    slurm.refuse_stray_checkpoints(Path(arguments["default_root_dir"] or "."))
    callbacks = arguments["callbacks"] = [*arguments.get("callbacks", ()), slurm.OwnSignals()]
    has_own_bar = any(isinstance(callback, ProgressBar) for callback in callbacks)
    shows_bar = arguments.setdefault("enable_progress_bar", has_own_bar or sys.stderr.isatty())
    if shows_bar and not has_own_bar:
        callbacks.append(StderrProgressBar())
    if arguments.get("enable_checkpointing", True):
        callbacks.append(LastCheckpoint(out))

    trainer = _trainer(arguments)
    if nearest := _WITH_32_BIT_WEIGHTS.get(trainer.precision):
        logger.warning("a model's weights have 32 bits, so training is in %s", nearest)
        trainer = _trainer({**arguments, "precision": nearest})
    on_cpu = trainer.strategy.root_device.type == "cpu"
    if on_cpu and "16" in trainer.precision and not _cpu_has(trainer.precision):
        logger.warning("this CPU has no %s, so training is in 32 bits", trainer.precision)
        trainer = _trainer({**arguments, "precision": 32})
    slurm.check_tasks(trainer)
    return trainer


def _trainer(section: Mapping[str, Any]) -> pl.Trainer:
    make = factory("trainer", {TARGET: section.get(TARGET, "pytorch_lightning.Trainer")})
    arguments = {key: _built(key, value) for key, value in section.items() if key != TARGET}
    strategy = arguments.get("strategy")
    if isinstance(strategy, str) and strategy.startswith("ddp"):
        # `run_ranks` starts the processes. No buffer changes, so none is sent before each step.
        unused = strategy.endswith("find_unused_parameters_true")
        arguments["strategy"] = DDPStrategy(broadcast_buffers=False, find_unused_parameters=unused)
        if arguments.get("accelerator") == "auto":  # which may be MPS, where DDP cannot run
            arguments["accelerator"] = "cuda" if torch.cuda.is_available() else "cpu"
    plugins = arguments.get("plugins") or []
    plugins = plugins if isinstance(plugins, list) else [plugins]
    arguments["plugins"] = [AtomicIO(), *slurm.cluster_plugins(), *plugins]
    return made("trainer", partial(make, **arguments))


def _built(key: str, value: Any) -> Any:
    """An argument, with an object in place of each section that has a `_target_`."""
    if isinstance(value, list):
        return [_built(key, item) for item in value]
    if isinstance(value, Mapping) and TARGET in value:
        return made(f"trainer.{key}", factory(f"trainer.{key}", value))
    return value


def _cpu_has(precision: str) -> bool:
    """Whether the LSTM can learn in that type, which depends on the CPU's instructions."""
    dtype = torch.bfloat16 if precision.startswith("bf16") else torch.float16
    try:
        with torch.autocast("cpu", dtype), torch.enable_grad():
            torch.nn.LSTM(2, 2)(torch.zeros(1, 1, 2))[0].sum().backward()
    except RuntimeError:
        return False
    return True
