"""What a run may do with its `out` folder, given what is there already."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.corpora.reading import DIGEST_LENGTH
from reorder.formats.files.locks import exclusive
from reorder.formats.stored.model_folder import MANIFEST, METRICS
from reorder.lightning.checkpoint import OURS
from reorder.training import slurm
from reorder.training.checkpoint import CHECKPOINT, read_checkpoint
from reorder.training.parts import TARGET
from reorder.training.settings import RunSettings

BUILT_IN = "built_in"  # in the identity of a run that uses a built-in model: which release's
_LOCK = ".running"
_LOCK_SECONDS = 2  # for a run that has just been killed to let go


def check_folder(run: RunSettings) -> None:
    """Refuse a folder that cannot be written, or in which work would be lost."""
    out = Path(run.out)
    if not run.overwrite and not run.resume:
        if os.path.exists(out / CHECKPOINT):
            raise InputError(
                f"{out} holds an unfinished run; add resume=true to continue it, "
                "or overwrite=true to start afresh"
            )
        if os.path.exists(out / MANIFEST):
            raise InputError(_occupied(out, "a model"))
    nearest = next(path for path in (out, *out.parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"out={out}: cannot write in {nearest} ({error.strerror}); name a writable folder"
        ) from None


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    """Keep other runs out of the folder. The lock ends with its process, however that ends."""
    new = [path for path in (out, *out.parents) if not path.exists()]
    out.mkdir(parents=True, exist_ok=True)
    try:
        busy = f"another run is writing to {out}; choose another out="
        with exclusive(out / _LOCK, busy, _LOCK_SECONDS):
            yield
    finally:
        with suppress(OSError):  # a run that was refused leaves no empty folder
            for path in new:
                path.rmdir()


def find_checkpoint(run: RunSettings) -> dict[str, Any] | None:
    """The folder's checkpoint, if there is one and the run is to resume."""
    path = Path(run.out, CHECKPOINT)
    if not run.resume or not path.exists():
        return None
    checkpoint = read_checkpoint(path)
    if "run" not in checkpoint[OURS]:
        raise InputError(f"{path} is of a Trainer of your own; go on with its fit(ckpt_path=...)")
    return checkpoint


def is_same_run(run: RunSettings, saved: Mapping[str, Any], identity: Mapping[str, Any]) -> bool:
    """Whether a checkpoint is this run's. Another's is refused, unless it is to be replaced."""
    difference = _difference(saved, identity)
    if difference and not (run.overwrite and slurm.requeued()):
        raise InputError(
            f"{Path(run.out, CHECKPOINT)} is of a run with {difference}; repeat that run's "
            "command, or start afresh with resume=false overwrite=true"
        )
    return not difference


def find_finished(run: RunSettings, identity: Mapping[str, Any]) -> dict[str, Any] | None:
    """The metrics of this very run, if it is to be resumed and has nothing left to do."""
    out = Path(run.out)
    if not run.resume or not (out / MANIFEST).exists():
        return None
    try:
        metrics = json.loads((out / METRICS).read_bytes())
        difference = _difference(metrics["run"], identity)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        difference = "unknown settings"
    if not difference:
        return metrics
    if not run.overwrite:
        raise InputError(_occupied(out, f"the model of a run with {difference}"))
    return None


def remove_checkpoint(out: Path) -> None:
    """And any draft of one that a kill left behind."""
    for path in (out / CHECKPOINT, *out.glob(f".{CHECKPOINT}.*.part")):
        path.unlink(missing_ok=True)


def _occupied(out: Path, what: str) -> str:
    return f"{out} already holds {what}; choose another out=, or add overwrite=true"


def _difference(saved: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """A setting that only a later release has is no difference, nor is one left to be fitted."""
    if BUILT_IN in now and saved.get(BUILT_IN) != now[BUILT_IN]:
        # Its `init` or teacher has other weights in this release, so only the corpora must match.
        saved = {**saved, BUILT_IN: now[BUILT_IN], "data": saved["data"][:DIGEST_LENGTH]}
        now = {**now, "data": now["data"][:DIGEST_LENGTH]}
    for key, value in saved.items():
        is_fitted = key.endswith((".batch_size", ".rate")) and now.get(key, 0) is None
        if now.get(key) != value and not is_fitted:
            return "other data" if key == "data" else f"{_as_typed(key)}={value}"
    for key in sorted(now.keys() - saved.keys()):
        section = key.rpartition(".")[0]
        if section == "trainer" or f"{section}.{TARGET}" in now:  # which the user has added
            return f"no {_as_typed(key)}"
    return None


def _as_typed(key: str) -> str:
    return key.replace("model.encoder.", "encoder.")
