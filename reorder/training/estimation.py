"""A run of an `Estimator`: its epochs, validations, checkpoints and logs."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import safetensors.numpy

from reorder.core.alignment import AlignedSentence
from reorder.corpora.datasets import Datasets
from reorder.lightning.checkpoint import CHECKPOINT_VERSION, OURS, as_files, as_tensors
from reorder.models.estimator import Estimator, Task
from reorder.runtime.stored import StoredModel
from reorder.training.checkpoint import CHECKPOINT, AtomicIO
from reorder.training.config import Config

_STATE = "estimator"  # among a checkpoint's files, beside those of the best model

logger = logging.getLogger(__name__)


def estimate(
    config: Config,
    datasets: Datasets,
    identity: Mapping[str, Any],
    checkpoint: Mapping[str, Any] | None,
) -> tuple[StoredModel, dict[str, Any]]:
    """Train on all the corpora at once. Returns the model, and its counts and history."""
    corpora = datasets.corpora
    examples = [example for corpus in corpora.values() for example in corpus.examples]
    first = len(examples) - len(corpora["train"].examples)
    seed, threads = config.run.seed, config.threads
    task = Task(config.model, config.loss, examples, seed, threads, datasets.classes, first)
    estimator: Estimator = config.training_type(task)
    for reason, count in estimator.left_out.items():
        logger.info("left out, with %s: %d", reason.replace("_", " "), count)
    model, history = _epochs(
        config, estimator, datasets.dev, identity, checkpoint and checkpoint[OURS]
    )
    model.requires = datasets.recorded_in(model.requires)
    counts = {name: corpus.counts() for name, corpus in corpora.items()}
    return model, {**counts, "left_out": dict(estimator.left_out), "history": history}


def _epochs(
    config: Config,
    estimator: Estimator,
    dev: Sequence[AlignedSentence],
    identity: Mapping[str, Any],
    saved: Mapping[str, Any] | None,
) -> tuple[StoredModel, list[dict[str, Any]]]:
    """The model that is best on `dev`, or the last if that is empty, and a row for each epoch."""
    settings = config.stages["train"]
    last = settings.max_epochs if estimator.iterative else 1
    history: list[dict[str, Any]] = []
    best: tuple[dict[str, Any], dict[str, bytes]] = {}, {}
    if saved:
        history, best = (
            list(saved["done"]["history"]),
            (saved["settings"], as_files(saved["files"])),
        )
        estimator.arrays = safetensors.numpy.load(best[1].pop(_STATE))
    for epoch in range(len(history) + 1, last + 1):
        figures = estimator.epoch(epoch)
        due = epoch == last or epoch % (settings.check_every or 1) == 0
        if dev and due:
            model = estimator.model()
            model.threads = config.threads
            scores = model.evaluate(dev)
            figures |= {"frs": round(scores["frs"], 2), "tau": round(scores["tau"], 2)}
            if figures["frs"] + figures["tau"] >= max(_qualities(history), default=-math.inf):
                best = model.describe()
        history.append({"stage": "train", "epoch": epoch, **figures})
        _log(config, epoch, figures)
        qualities = _qualities(history)
        if qualities and qualities[::-1].index(max(qualities)) >= settings.patience:
            break
        if due and epoch < last:
            files = {**best[1], _STATE: safetensors.numpy.save(estimator.arrays)}
            ours = {
                "format_version": CHECKPOINT_VERSION,
                "run": identity,
                "stage": "train",
                "done": {"history": history},
                "settings": best[0],
                "files": as_tensors(files),
            }
            AtomicIO().save_checkpoint({OURS: ours}, config.out / CHECKPOINT)
    model = config.model_type.restore(*best) if dev else estimator.model()
    model.threads = config.threads
    return model, history


def _qualities(history: list[dict[str, Any]]) -> list[float]:
    return [row["frs"] + row["tau"] for row in history if "frs" in row]


def _log(config: Config, epoch: int, figures: dict[str, float]) -> None:
    names = {"frs": "dev FRS"}
    told = (f"{names.get(key, key).replace('_', ' ')} {value:g}" for key, value in figures.items())
    logger.info("train, epoch %d: %s", epoch, ", ".join(told))
    for sink in config.trainer.loggers:
        sink.log_metrics(figures, epoch)
        sink.finalize("success")
