"""Running a config in one process for each device, with Lightning's `ddp_spawn` launcher.

Each process does the whole run, as it does under srun or torchrun. Lightning's other launcher would
repeat the command line, which in a sweep is the whole sweep.
"""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException

from reorder.core.errors import InputError
from reorder.core.log_levels import log_to_stderr
from reorder.formats.files.shared_work import sharing_work, work_folder

Run = Callable[[Mapping[str, Any]], object]

logger = logging.getLogger(__name__)


def must_start_ranks(trainer: pl.Trainer) -> bool:
    """False for one device, and where `run_ranks`, torchrun or srun has started them already."""
    if trainer.num_devices * trainer.num_nodes == 1:
        return False
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    return cluster is None or not cluster.creates_processes_externally


def run_ranks(run: Run, values: Mapping[str, Any], trainer: pl.Trainer) -> None:
    """Call `run` in each of this machine's ranks. The first to fail ends them all."""
    missing = [key for key in ("MASTER_ADDR", "MASTER_PORT", "NODE_RANK") if key not in os.environ]
    if trainer.num_nodes > 1 and missing:
        raise InputError(
            f"trainer.num_nodes={trainer.num_nodes} needs {', '.join(missing)} in the environment; "
            "set them on each machine, or start the command with srun or torchrun"
        )
    logger.info("training in %d processes", trainer.num_devices * trainer.num_nodes)
    launcher: Any = pl.Trainer(
        accelerator="cpu",  # it only starts the processes, whose own trainers choose their devices
        devices=trainer.num_devices,
        strategy="ddp_spawn",
        plugins=[LightningEnvironment()],
        logger=False,
    ).strategy.launcher
    try:
        with _ready_to_spawn(trainer.num_nodes):
            launcher.launch(_rank, run, values, work_folder())
    except ProcessExitedException as error:
        raise InputError(f"a training {error}; add resume=true to continue the run") from None
    except ProcessRaisedException as error:
        _, is_mistake, message = str(error).rpartition(f"\n{InputError.__module__}.InputError: ")
        if is_mistake:
            raise InputError(message.strip()) from None
        raise
    finally:
        launcher.kill(getattr(signal, "SIGKILL", signal.SIGTERM))


@contextmanager
def _ready_to_spawn(nodes: int) -> Iterator[None]:
    """Set what a new process inherits, and put it back afterwards."""
    environment, method = os.environ.copy(), multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method("spawn", force=True)  # it would not know a joblib worker's
    if nodes == 1:  # a port of its own, so that the runs of a sweep do not meet
        os.environ.pop("MASTER_PORT", None)
        os.environ.update(MASTER_ADDR="127.0.0.1", NODE_RANK="0")
    try:
        yield
    finally:
        multiprocessing.set_start_method(method, force=True)
        os.environ.clear()
        os.environ.update(environment)


def _rank(run: Run, values: Mapping[str, Any], shared_work: Path | None) -> None:
    log_to_stderr()
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # which is for results
    with sharing_work(shared_work):
        run(values)
