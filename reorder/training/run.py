"""One training run, from its config to a model folder."""

import json
import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.log_levels import errors_only
from reorder.core.threads import torch_threads
from reorder.corpora.datasets import Datasets
from reorder.formats.stored.built_in import locate
from reorder.formats.stored.catalogue import catalogue_digest, shipped
from reorder.formats.stored.model_folder import METRICS, stored_files, write_folder
from reorder.formats.stored.weights import COMPACT
from reorder.lightning.checkpoint import OURS
from reorder.models.compact import can_fetch_transformer
from reorder.models.folder import load_model, make_compact, model_digest, save_model
from reorder.runtime.stored import StoredModel
from reorder.training import slurm
from reorder.training.config import Config
from reorder.training.estimation import estimate
from reorder.training.output import (
    BUILT_IN,
    check_folder,
    claimed,
    find_checkpoint,
    find_finished,
    is_same_run,
    remove_checkpoint,
)
from reorder.training.processes import must_start_ranks, run_ranks
from reorder.training.report import report, scores_text, unchanged_scores
from reorder.training.settings import resolved
from reorder.training.stages import fit_stages
from reorder.training.teacher import Teacher
from reorder.training.trainer import quiet_dependencies

logger = logging.getLogger(__name__)


def train(config: DictConfig | Mapping[str, Any]) -> dict[str, Any]:
    """Train as `config` says, write the model to `config.out`, and return its `metrics.json`.

    Settings, corpora and the output folder are all checked before the first step. Where a launcher
    such as torchrun started several processes, all but the first return an empty dictionary.
    """
    values = resolved(config)
    with quiet_dependencies(), slurm.requeue_on_warning():
        checked = Config(values)
        check_folder(checked.run)
        first = checked.trainer.is_global_zero
        if must_start_ranks(checked.trainer):
            run_ranks(train, values, checked.trainer)
            on_first_node = checked.trainer.num_nodes == 1 or checked.trainer.node_rank == 0
            return json.loads((checked.out / METRICS).read_bytes()) if on_first_node else {}
        with (
            claimed(checked.out) if first else errors_only("reorder"),
            torch_threads(checked.run.threads or None),
            torch.random.fork_rng(devices=[]),  # the caller's random numbers go on as they were
        ):
            return _run(checked)


def _run(config: Config) -> dict[str, Any]:
    module, requires = config.module, config.model_type.requires
    checkpoint = find_checkpoint(config.run)
    # A run that began before words were made plain goes on so, and gets no guards.
    is_typed = checkpoint is not None and "words" not in checkpoint[OURS]["run"]
    guards = config.run.guards and not is_typed
    reads = replace(requires, plain=not requires.trees and not is_typed)
    datasets = Datasets.read(config.data, reads, config.run.seed, needs_dev=module is not None)
    teacher, origin = None, model_digest(config.init)[:16] if config.init else ""
    if config.teacher:
        teacher = Teacher(
            config.teacher, config.distillation, config.data, datasets, config.encoder_class
        )
        origin += teacher.digest
    datasets.report()
    identity = config.identity(datasets.digest + origin)
    if any(locate(name)[0].parent == shipped() for name in _folders(config)):
        identity[BUILT_IN] = catalogue_digest()
    unchanged = unchanged_scores(datasets.scored)

    if checkpoint and is_same_run(config.run, checkpoint[OURS]["run"], identity):
        logger.info("continuing from the checkpoint in %s", config.out)
        identity |= config.keep_fitted_settings(checkpoint[OURS]["run"])
    elif finished := find_finished(config.run, identity):
        if not config.run.compact and config.trainer.is_global_zero:
            _put_encoder_back(config.out, finished)
        return _checked(config, f"{config.out} is finished", {"unchanged": unchanged, **finished})
    else:
        checkpoint = None
    if is_typed:
        del identity["words"]

    if teacher:
        text = teacher.label(config.trainer.strategy.root_device)
        datasets = datasets.with_corpora({"text": text})
    if module is None:
        model, done = estimate(config, datasets, identity, checkpoint)
        model.guards = guards
    else:
        module.guards = guards
        done = fit_stages(config, module, datasets, teacher, identity, checkpoint)
        model = module.model
    if not config.trainer.is_global_zero:
        return {}
    return _save(config, model, datasets, unchanged, {**done, "run": identity})


def _folders(config: Config) -> list[str]:
    """The models that a run starts from or learns from, other than an ARPA file."""
    return [name for name in (config.init, config.teacher) if name and not os.path.isfile(name)]


def _save(
    config: Config,
    model: StoredModel,
    datasets: Datasets,
    unchanged: Mapping[str, Any],
    record: Mapping[str, Any],
) -> dict[str, Any]:
    """Score the model as it will be stored, and write its folder. Returns its metrics."""
    module, compact = config.module, None
    if module and config.run.compact and can_fetch_transformer(model.describe()[0]):
        compact = make_compact(module.model)
    metrics = {
        **model.evaluate(datasets.scored),
        "unchanged": unchanged,
        "seed": config.run.seed,
        **record,
        **({} if datasets.dev else {"scored_on": "train"}),
        **_notes(model, datasets),
    }
    if compact:
        write_folder(config.out, compact, metrics)
    else:
        save_model(model, config.out, metrics)
    remove_checkpoint(config.out)
    return _checked(config, f"saved {config.out}", metrics)


def _put_encoder_back(folder: Path, metrics: Mapping[str, Any]) -> None:
    """Make a finished run's folder stand alone, if it is compact."""
    if any(path.name.startswith(Path(COMPACT).stem) for path in stored_files(folder)):
        save_model(load_model(folder, several=True), folder, metrics)


def _notes(model: StoredModel, datasets: Datasets) -> dict[str, Any]:
    """Say how often the model had to make do on each corpus, and give that for the metrics."""
    sets = {name: corpus.examples for name, corpus in datasets.corpora.items()}
    notes: dict[str, dict[str, int]] = {}
    for name, examples in (sets | {"dev": datasets.dev}).items():
        for note, count in model.notes(example.sentence for example in examples).items():
            notes.setdefault(name, {})[note] = count
            logger.info("%s: %s: %d", name, note, count)
    return {"notes": notes} if notes else {}


def _checked(config: Config, event: str, metrics: dict[str, Any]) -> dict[str, Any]:
    if diverged := metrics.get("diverged"):
        raise InputError(
            f"the loss was NaN at step {diverged['step']} of {diverged['stage']}, and {config.out} "
            f"has the best weights from before ({scores_text(metrics)}); lower the stage's rate"
        )
    report(event, metrics)
    return metrics
