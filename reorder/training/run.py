"""One training run, from its config to a model folder."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import torch
from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.log_levels import errors_only
from reorder.core.threads import torch_threads
from reorder.formats.stored.model_folder import stored_files, write_folder
from reorder.formats.stored.weights import COMPACT
from reorder.models.compact import can_fetch_transformer
from reorder.models.folder import load_model, make_compact, save_model
from reorder.models.neural import NeuralModel
from reorder.runtime.stored import StoredModel
from reorder.syntax.schemes import corpus_scheme
from reorder.training import slurm
from reorder.training.config import resolved
from reorder.training.estimation import estimate
from reorder.training.material import Material
from reorder.training.network import train_network
from reorder.training.output import (
    check_folder,
    claimed,
    find_checkpoint,
    find_finished,
    remove_checkpoint,
)
from reorder.training.plan import Plan
from reorder.training.processes import must_start_ranks, run_ranks
from reorder.training.quiet import quiet_dependencies
from reorder.training.report import report, scores_text, unchanged_scores

logger = logging.getLogger(__name__)


def train(config: DictConfig | Mapping[str, Any]) -> dict[str, Any]:
    """Train as `config` says, write the model to `config.out`, and return its `metrics.json`.

    Settings, corpora and the output folder are all checked before the first step. Where a launcher
    such as torchrun started several processes, all but the first return an empty dictionary.
    """
    values = resolved(config)
    with quiet_dependencies(), slurm.requeue_on_warning():
        plan = Plan(values)
        check_folder(plan.run)
        if must_start_ranks(plan.trainer):
            return run_ranks(values, plan.trainer)
        first = plan.trainer.is_global_zero
        with (
            claimed(plan.out) if first else errors_only("reorder"),
            torch_threads(plan.run.threads or None),
            torch.random.fork_rng(devices=[]),  # the caller's random numbers go on as they were
        ):
            return _run(plan)


def _run(plan: Plan) -> dict[str, Any]:
    material = Material.read(plan)
    identity, unchanged = (
        plan.identity(material.digest(plan.init)),
        unchanged_scores(material.scored),
    )
    saved = find_checkpoint(plan.run, identity)
    if not saved and (finished := find_finished(plan.run, identity)):
        if not plan.run.compact and plan.trainer.is_global_zero:
            _put_encoder_back(plan.out, finished)
        return _checked(plan, f"{plan.out} is finished", {"unchanged": unchanged, **finished})
    if saved:
        logger.info("continuing from the checkpoint in %s", plan.out)
        identity |= plan.keep_batch_sizes(saved["run"])
        if "words" not in saved["run"]:  # it began before words were made plain, and goes on so
            del identity["words"]
    requires = plan.model_type.requires
    plain = not requires.trees and "words" in identity  # a tree is of the tokens as they are
    language = plan.data.languages[0] if plan.data.languages else None
    device = plan.trainer.strategy.root_device
    scheme = corpus_scheme([e.sentence for e in material.corpora["train"].examples], requires)
    material.prepare(replace(requires, language=language, plain=plain, scheme=scheme), device)
    corpora, dev = material.corpora, material.dev
    if plan.neural:
        model, done = train_network(plan, corpora, dev, material.teacher, identity, saved)
    else:
        model, done = estimate(plan, corpora, dev, material.classes, identity, saved)
    if not plan.trainer.is_global_zero:
        return {}
    model.requires = replace(
        model.requires, language=language or model.requires.language, plain=plain, scheme=scheme
    )
    model.guards = plan.run.guards and "words" in identity
    compact = None
    if plan.run.compact and can_fetch_transformer(model.describe()[0]):
        compact = make_compact(cast(NeuralModel, model))
    metrics = {
        **model.evaluate(dev if plan.data.targets else material.scored),
        "unchanged": unchanged,
        "seed": plan.run.seed,
        **done,
        "run": identity,
        **({} if dev else {"scored_on": "train"}),
        **_notes(model, material),
    }
    if compact:
        write_folder(plan.out, compact, metrics)
    else:
        save_model(model, plan.out, metrics)
    remove_checkpoint(plan.out)
    return _checked(plan, f"saved {plan.out}", metrics)


def _put_encoder_back(folder: Path, metrics: Mapping[str, Any]) -> None:
    """Make a finished run's folder stand alone, if it is compact."""
    if any(path.name.startswith(Path(COMPACT).stem) for path in stored_files(folder)):
        save_model(load_model(folder, several=True), folder, metrics)


def _notes(model: StoredModel, material: Material) -> dict[str, Any]:
    """Say how often the model had to make do on each corpus, and give that for the metrics."""
    sets = {name: corpus.examples for name, corpus in material.corpora.items()}
    notes: dict[str, dict[str, int]] = {}
    for name, examples in (sets | {"dev": material.dev}).items():
        for note, count in model.notes(example.sentence for example in examples).items():
            notes.setdefault(name, {})[note] = count
            logger.info("%s: %s: %d", name, note, count)
    return {"notes": notes} if notes else {}


def _checked(plan: Plan, event: str, metrics: dict[str, Any]) -> dict[str, Any]:
    if diverged := metrics.get("diverged"):
        raise InputError(
            f"the loss was NaN at step {diverged['step']} of {diverged['stage']}, and {plan.out} "
            f"has the best weights from before ({scores_text(metrics)}); lower the stage's rate"
        )
    report(event, metrics)
    return metrics
