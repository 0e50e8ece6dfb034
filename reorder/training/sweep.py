"""Hydra's multirun: running one job so that it cannot end the others, and ranking them all.

A launcher may run a job on another machine, so each job leaves its outcome in its own folder.
"""

import json
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.log_levels import log_to_stderr
from reorder.formats.files.output import atomic_file
from reorder.formats.files.shared_work import sharing_work
from reorder.formats.spreadsheet import format_row

TABLE = "sweep.csv"
_OUTCOME = "run.json"
_PREPARED = ".prepared-"  # and the sweep's name: the folder of the work that its runs share

Run = Callable[[DictConfig], dict[str, Any]]

logger = logging.getLogger(__name__)


class Refusal(BaseException):
    """Carries a user's mistake past Hydra, which prints a line of its own for any `Exception`."""


class SweepFolder(Callback):
    """The Hydra callback that `conf/train.yaml` names: the only way to learn a sweep's folder."""

    started: ClassVar[list[Path]] = []

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        """Check the folder before Hydra writes to it."""
        from reorder.training.slurm import requeued  # late, because it imports Lightning

        if "out" not in config:
            raise Refusal("missing settings: out; add out=DIR")
        folder = Path(str(config.hydra.sweep.dir))
        has_runs = any(folder.glob("*/model.json")) or any(folder.glob("*/*.ckpt"))
        if has_runs and not (config.resume or config.overwrite or requeued()):
            raise Refusal(
                f"{folder} already holds a sweep; choose another out=, add resume=true to finish "
                "it, or add overwrite=true"
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Refusal(f"out={folder}: {error.strerror}; name a writable folder") from None
        self.started.append(folder)


def run_job(run: Run, config: DictConfig, hydra: Any, sweep: str) -> float:
    """Call `run` on one point of `sweep`. Returns its dev FRS, or 0 if it failed."""
    log_to_stderr()
    config.out = str(Path(hydra.runtime.output_dir))
    folder, start = Path(config.out), time.monotonic()
    settings = dict(override.partition("=")[::2] for override in hydra.overrides.task)
    outcome: dict[str, Any] = {"sweep": sweep, "settings": settings, "error": "did not finish"}
    _write(folder, outcome)
    try:
        prepared = Path(hydra.sweep.dir, f"{_PREPARED}{sweep}").absolute()
        prepared.mkdir(0o700, parents=True, exist_ok=True)
        with sharing_work(prepared):
            metrics = run(config)
        if not metrics:  # another rank of this job has them
            return 0.0
        outcome |= {"frs": metrics["frs"], "tau": metrics["tau"], "error": ""}
    except InputError as error:
        outcome["error"] = str(error)
        logger.warning("run %s failed: %s", folder.name, error)
    except Exception as error:
        outcome["error"] = f"{type(error).__name__}: {' '.join(str(error).split())}"
        logger.exception("run %s failed", folder.name)
    _write(folder, {**outcome, "seconds": round(time.monotonic() - start)})
    return float(outcome.get("frs", 0.0))


def finish(folder: Path, sweep: str, complete: bool) -> None:
    """Print the runs, best first, and save that as CSV. A `complete` sweep must have a model."""
    if complete:  # or a cluster's jobs may still be reading these
        for prepared in folder.glob(f"{_PREPARED}*"):
            shutil.rmtree(prepared, ignore_errors=True)
    runs = [
        (path.parent, outcome)
        for path in sorted(folder.glob(f"*/{_OUTCOME}"), key=lambda file: (len(str(file)), file))
        if (outcome := json.loads(path.read_bytes()))["sweep"] == sweep
    ]
    if not runs:
        return
    runs.sort(key=lambda run: (-run[1].get("frs", -1), -run[1].get("tau", -1)))
    keys = dict.fromkeys(key for _, outcome in runs for key in outcome["settings"])
    varied = [key for key in keys if len({run["settings"].get(key) for _, run in runs}) > 1]
    rows = [["rank", "frs", "tau", "seconds", "folder", *varied, "error"]]
    for rank, (path, run) in enumerate(runs, 1):
        scores = ["", "", ""] if run["error"] else [rank, f"{run['frs']:.2f}", f"{run['tau']:.2f}"]
        settings = [run["settings"].get(key, "") for key in varied]
        rows.append(
            list(map(str, [*scores, run.get("seconds", ""), path, *settings, run["error"]]))
        )
    with atomic_file(folder / TABLE) as stream:
        stream.writelines(f"{format_row(row)}\n".encode(errors="surrogateescape") for row in rows)
    if runs[0][1]["error"]:
        if complete:
            raise InputError(f"every run of the sweep failed; {folder / TABLE} says why")
        return
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    sys.stdout.buffer.write(os.fsencode("\n".join([*lines, f"best model: {runs[0][0]}\n"])))
    if failed := sum(bool(run["error"]) for _, run in runs):
        logger.warning("%d of %d runs failed", failed, len(runs))


def _write(folder: Path, outcome: Mapping[str, Any]) -> None:
    if os.environ.get("SLURM_PROCID", "0") == "0":  # srun runs the same job in each of its tasks
        with atomic_file(folder / _OUTCOME) as stream:
            stream.write(json.dumps(outcome, indent=2).encode())
