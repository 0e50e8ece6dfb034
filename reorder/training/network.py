"""Training a network: its first weights, and then each stage in turn."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import torch

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.models.neural import NeuralModel
from reorder.models.training import TrainingModule
from reorder.runtime.stored import StoredModel
from reorder.training.corpora import (
    TrainingSet,
)
from reorder.training.plan import Plan
from reorder.training.start import starting_model
from reorder.training.teacher import Teacher, merge_embeddings

logger = logging.getLogger(__name__)


def train_network(
    plan: Plan,
    corpora: Mapping[str, TrainingSet],
    dev: list[AlignedSentence],
    teacher: Teacher | None,
    identity: Mapping[str, Any],
    saved: Mapping[str, Any] | None,
) -> tuple[StoredModel, dict[str, Any]]:
    """The trained model, and what its metrics say of the stages. `saved` is a checkpoint."""
    examples = {name: corpus.examples for name, corpus in corpora.items()}
    if teacher:  # its sentences and the aligned ones make up the first stage together
        aligned = examples.get("pretrain", []) + plan.distillation.repeat * examples["train"]
        examples["pretrain"] = examples["text"] + aligned
    torch.manual_seed(plan.run.seed)
    model = _first_model(plan, corpora, saved)
    if teacher:
        teacher.attach_teacher_embeddings(model, fresh=not saved)
    done = _fit(plan, model, corpora, examples, dev, identity, saved)
    if done.pop("quality") == -math.inf and plan.trainer.is_global_zero:
        raise InputError("the loss became NaN at once, so nothing is saved; lower the stage's rate")
    merge_embeddings(model)
    model.network.eval()
    return model, done


def _first_model(
    plan: Plan, corpora: Mapping[str, TrainingSet], saved: Mapping[str, Any] | None
) -> NeuralModel:
    kind = plan.model_type
    assert issubclass(kind, NeuralModel)
    if saved:
        return kind.restore(saved["settings"], saved["files"])
    if plan.init:
        return starting_model(plan, corpora["train"].examples)
    # The heads of several targets come in the order of data.train, as a teacher's labels do.
    names = sorted(corpora, key=lambda name: name != "train") if plan.data.targets else corpora
    return kind.untrained(plan.model, [e for name in names for e in corpora[name].examples])


def _fit(
    plan: Plan,
    model: NeuralModel,
    corpora: Mapping[str, TrainingSet],
    examples: Mapping[str, list[AlignedSentence]],
    dev: list[AlignedSentence],
    identity: Mapping[str, Any],
    saved: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """Run the stages that are left. Returns their counts, their history and the best `quality`."""
    counts = {name: corpus.counts() for name, corpus in corpora.items()}
    done: dict[str, Any] = (
        dict(saved["done"]) if saved else {**counts, "history": [], "quality": -math.inf}
    )
    names = list(plan.stages)
    for name in names[names.index(saved["stage"]) if saved else 0 :]:
        stage = plan.stages[name]
        module: TrainingModule = plan.training_type(
            model, plan.loss, plan.optimizer, stage.settings.rate
        )
        module.sentences = [example.sentence for example in (*examples[name], *dev)]
        items = module.items(examples[name])
        if items.counts:
            reasons = (f"{key.replace('_', ' ')}: {count}" for key, count in items.counts.items())
            logger.info("%s: sentences with %s", name, "; ".join(reasons))
            used = len(examples[name]) - items.left_out
            done[name] = {**counts.get(name, {}), **items.counts, "used": used}
        context = {"run": identity, "stage": name, "done": done}
        resume = saved is not None and saved["stage"] == name
        outcome = stage.fit(module, items, dev, context, resume)
        done |= {"history": done["history"] + outcome.history, "quality": outcome.quality}
        if outcome.diverged:
            return {**done, "diverged": {"stage": name, "step": outcome.diverged}}
    return done
