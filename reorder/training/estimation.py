"""A run of an `Estimator`: its epochs, validations, checkpoints and logs."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import safetensors.numpy

from reorder.core.alignment import AlignedSentence
from reorder.models.estimator import Estimator, Task
from reorder.runtime.stored import StoredModel
from reorder.training.checkpoint import CHECKPOINT, write_checkpoint
from reorder.training.corpora import TrainingSet
from reorder.training.plan import Plan

_STATE = "estimator"  # among a checkpoint's files, beside those of the best model

logger = logging.getLogger(__name__)


def estimate(
    plan: Plan,
    corpora: Mapping[str, TrainingSet],
    dev: Sequence[AlignedSentence],
    classes: Mapping[str, str],
    identity: Mapping[str, Any],
    saved: Mapping[str, Any] | None,
) -> tuple[StoredModel, dict[str, Any]]:
    """Train on all the corpora at once. Returns the model, and its counts and history."""
    examples = [example for corpus in corpora.values() for example in corpus.examples]
    first = len(examples) - len(corpora["train"].examples)
    task = Task(plan.model, plan.loss, examples, plan.run.seed, plan.threads, classes, first)
    estimator: Estimator = plan.training_type(task)
    for reason, count in estimator.left_out.items():
        logger.info("left out, with %s: %d", reason.replace("_", " "), count)
    model, history = _epochs(plan, estimator, dev, identity, saved)
    counts = {name: corpus.counts() for name, corpus in corpora.items()}
    return model, {**counts, "left_out": dict(estimator.left_out), "history": history}


def _epochs(
    plan: Plan,
    estimator: Estimator,
    dev: Sequence[AlignedSentence],
    identity: Mapping[str, Any],
    saved: Mapping[str, Any] | None,
) -> tuple[StoredModel, list[dict[str, Any]]]:
    """The model that is best on `dev`, or the last if that is empty, and a row for each epoch."""
    settings = plan.stages["train"].settings
    last = settings.max_epochs if estimator.iterative else 1
    history: list[dict[str, Any]] = []
    best: tuple[dict[str, Any], dict[str, bytes]] = {}, {}
    if saved:
        history, best = list(saved["done"]["history"]), (saved["settings"], dict(saved["files"]))
        estimator.arrays = safetensors.numpy.load(best[1].pop(_STATE))
    for epoch in range(len(history) + 1, last + 1):
        figures = estimator.epoch(epoch)
        due = epoch == last or epoch % (settings.check_every or 1) == 0
        if dev and due:
            model = estimator.model()
            model.threads = plan.threads
            scores = model.evaluate(dev)
            figures |= {"frs": round(scores["frs"], 2), "tau": round(scores["tau"], 2)}
            if figures["frs"] + figures["tau"] >= max(_qualities(history), default=-math.inf):
                best = model.describe()
        history.append({"stage": "train", "epoch": epoch, **figures})
        _log(plan, epoch, figures)
        qualities = _qualities(history)
        if qualities and qualities[::-1].index(max(qualities)) >= settings.patience:
            break
        if due and epoch < last:
            files = {**best[1], _STATE: safetensors.numpy.save(estimator.arrays)}
            context = {"run": identity, "stage": "train", "done": {"history": history}}
            write_checkpoint(plan.out / CHECKPOINT, context, best[0], files)
    model = plan.model_type.restore(*best) if dev else estimator.model()
    model.threads = plan.threads
    return model, history


def _qualities(history: list[dict[str, Any]]) -> list[float]:
    return [row["frs"] + row["tau"] for row in history if "frs" in row]


def _log(plan: Plan, epoch: int, figures: dict[str, float]) -> None:
    names = {"frs": "dev FRS"}
    told = (f"{names.get(key, key).replace('_', ' ')} {value:g}" for key, value in figures.items())
    logger.info("train, epoch %d: %s", epoch, ", ".join(told))
    for sink in plan.trainer.loggers:
        sink.log_metrics(figures, epoch)
        sink.finalize("success")
