"""Hydra's multirun: running one job so that it cannot end the others, and ranking them all.

A launcher may run a job on another machine, so each job leaves its outcome in its own folder.
"""

import json
import logging
import os
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.formats.files.output import atomic_file
from reorder.formats.spreadsheet import format_row
from reorder.training.config import resolved
from reorder.training.entry_points import entry_point
from reorder.training.processes import log_to_stderr, run_apart

TABLE = "sweep.csv"
_OUTCOME = "run.json"

logger = logging.getLogger(__name__)


def check_sweep_folder(folder: Path) -> None:
    """Refuse a folder that holds an earlier sweep."""
    if any(folder.glob("*/model.json")) or any(folder.glob("*/*.ckpt")):
        raise InputError(
            f"{folder} already holds a sweep; choose another out=, add resume=true to finish it, "
            "or add overwrite=true"
        )


def run_job(
    config: Any, overrides: Sequence[str], sweep: str, apart: bool, name: str = "train"
) -> float:
    """Run `name` on one point of `sweep`. Returns its dev FRS, or 0 if it failed."""
    log_to_stderr()
    folder, start = Path(config.out), time.monotonic()
    settings = dict(override.partition("=")[::2] for override in overrides)
    outcome: dict[str, Any] = {"sweep": sweep, "settings": settings, "error": "did not finish"}
    _write(folder, outcome)
    try:
        if apart:
            metrics = run_apart(resolved(config), [os.environ], name)
        else:
            metrics = entry_point(name)(config)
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


def report(folder: Path, sweep: str, complete: bool) -> None:
    """Print the runs, best first, and save that as CSV. A `complete` sweep must have a model."""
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
