"""What a run does differently in a SLURM job: its ranks, its signals, and a requeue."""

import logging
import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.plugins.environments.cluster_environment import ClusterEnvironment
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from lightning_fabric.plugins.environments.slurm import SLURMEnvironment
from lightning_fabric.plugins.environments.torchelastic import TorchElasticEnvironment
from pytorch_lightning.callbacks import Callback

from reorder.core.errors import InputError

logger = logging.getLogger(__name__)


class _Tasks(SLURMEnvironment):
    """The tasks of one `srun`, each a rank. `check_tasks` replaces Lightning's checks."""

    @staticmethod
    def _validate_srun_variables() -> None:
        """Skip Lightning's check, which would refuse --ntasks without --ntasks-per-node."""

    def validate_settings(self, num_devices: int, num_nodes: int) -> None:
        """Skip Lightning's check, which compares with the whole job and not with this step."""


def tasks() -> int:
    """How many copies of this command `srun` has started. A job script itself runs only once."""
    under_srun = SLURMEnvironment.detect() and not _under_torchrun()
    return int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) if under_srun else 1


def cluster_plugins() -> list[ClusterEnvironment]:
    """The trainer's plugins.

    Without them it would take a job of several tasks for as many ranks.
    """
    if not SLURMEnvironment.detect() or _under_torchrun():
        return []
    return [_Tasks(auto_requeue=False) if tasks() > 1 else LightningEnvironment()]


def check_tasks(trainer: pl.Trainer) -> None:
    """Refuse tasks that would not be the trainer's ranks, since all would write to one folder."""
    started, nodes = tasks(), int(os.environ.get("SLURM_STEP_NUM_NODES", 1))
    if started == 1 or (trainer.num_devices * nodes, trainer.num_nodes) == (started, nodes):
        return
    cure = f"trainer=ddp trainer.devices={started // nodes} trainer.num_nodes={nodes}"
    raise InputError(
        f"srun started {started} tasks, and the trainer has "
        f"{trainer.num_devices * trainer.num_nodes} of them; use --ntasks=1, or "
        + ("the same number on each node" if started % nodes else f"add {cure}")
    )


def refuse_stray_checkpoints(root: Path) -> None:
    """Under SLURM, Lightning loads any hpc_ckpt_*.ckpt that it finds in the trainer's folder."""
    if SLURMEnvironment.detect() and (stray := next(root.glob("hpc_ckpt_*"), None)):
        raise InputError(f"Lightning would load {stray} into this run; move it away")


def requeued() -> bool:
    """Whether this job has been started before."""
    return os.environ.get("SLURM_RESTART_COUNT", "0") != "0"


@contextmanager
def requeue_on_warning() -> Iterator[None]:
    """Queue a job again when it is about to run out of time, given `sbatch --signal=USR1@60`.

    Lightning would listen only during a fit, and not while a teacher labels or `topdown` trains.
    """
    job = _job_id()
    if not job or not _handles_signals() or signal.getsignal(signal.SIGUSR1) != signal.SIG_DFL:
        yield
        return

    def requeue(*_: Any) -> None:
        if os.environ.get("SLURM_PROCID", "0") == "0":
            logger.info("queueing job %s again", job)
            subprocess.run(["scontrol", "requeue", job], check=False)

    signal.signal(signal.SIGUSR1, requeue)
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, signal.SIG_DFL)


class OwnSignals(Callback):
    """Gives SIGTERM back to whoever had it before Lightning.

    Lightning would exit with status 0, as if the run were done. submitit ignores the signal, so
    that a preempted job lives to be queued again.
    """

    def on_fit_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if _handles_signals() and self._handler is not None:
            signal.signal(signal.SIGTERM, self._handler)


def _job_id() -> str | None:
    """JOB_TASK in an array, where one task's own id is also that of the whole array."""
    array, task = (os.environ.get(f"SLURM_ARRAY_{part}_ID") for part in ("JOB", "TASK"))
    return f"{array}_{task}" if array and task else os.environ.get("SLURM_JOB_ID")


def _handles_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


def _under_torchrun() -> bool:
    return TorchElasticEnvironment.detect()
