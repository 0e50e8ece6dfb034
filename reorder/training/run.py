"""One training run, from its config to a model folder."""

import logging
import os
import tempfile
from pathlib import Path
from typing import Any

import torch
from omegaconf import DictConfig, OmegaConf

from reorder.core.errors import InputError
from reorder.encoders.subword import SubwordSettings
from reorder.models.folder import MANIFEST, save_model
from reorder.models.registry import model_class, training_class
from reorder.models.training import OptimizerSettings, TrainingModule
from reorder.training.config import DataSettings, RunSettings, StageSettings, typed
from reorder.training.data import read_dev_set, read_training_set
from reorder.training.stage import Stage

logger = logging.getLogger(__name__)


def train(config: DictConfig) -> dict[str, Any]:
    """Train as `config` says, write the model to `config.out`, and return its `metrics.json`.

    Settings, corpora and the output folder are all checked before the first step.
    """
    if missing := sorted(OmegaConf.missing_keys(config)):
        raise InputError(
            f"missing settings: {', '.join(missing)}; add each as key=value, as in data.train=STEM "
            "data.dev=STEM data.source=en data.target=ja out=DIR"
        )
    values: Any = OmegaConf.to_container(config, resolve=True)
    run = typed(RunSettings, {key: values[key] for key in RunSettings.__annotations__}, "")
    data = typed(DataSettings, values["data"], "data")
    system = values["model"].pop("system")
    model_type, training_type = model_class(system), training_class(system)
    typed(SubwordSettings, values["encoder"], "encoder")  # so that a fault is named by its own key
    settings = typed(training_type.settings_type, values["model"], "model")
    loss = typed(training_type.loss_type, values["loss"], "loss")
    optimizer = typed(OptimizerSettings, values["optimizer"], "optimizer")
    sections = {"pretrain": "pretraining"} if data.pretrain else {}
    stages = {
        name: Stage(name, typed(StageSettings, values[section], section), values["trainer"])
        for name, section in {**sections, "train": "training"}.items()
    }
    _check_folder(Path(run.out), run.overwrite)
    corpora = {name: read_training_set(data, name, model_type.trees) for name in stages}
    dev = read_dev_set(data, model_type.trees)
    for name, corpus in corpora.items():
        corpus.report(name, dev)

    if run.threads:
        torch.set_num_threads(run.threads)
    torch.manual_seed(run.seed)
    examples = [example for corpus in corpora.values() for example in corpus.examples]
    model = model_type.untrained(settings, examples)
    history, counts = [], {}
    for name, stage in stages.items():
        module: TrainingModule = training_type(model, loss, optimizer, stage.settings.rate)
        items = module.items(corpora[name].examples)
        counts[name] = {**corpora[name].counts(), **items.counts}
        counts[name]["used"] -= items.left_out
        if items.counts:
            reasons = (f"{key.replace('_', ' ')}: {count}" for key, count in items.counts.items())
            logger.info("%s: sentences with %s", name, "; ".join(reasons))
        history += stage.fit(module, items, dev, run.seed)

    module.eval()
    metrics = {
        **model.evaluate(dev),
        "seed": run.seed,
        **counts,
        "history": history,
    }
    save_model(model, Path(run.out), metrics)
    logger.info("saved %s: dev FRS %.2f, tau %.2f", run.out, metrics["frs"], metrics["tau"])
    return metrics


def _check_folder(out: Path, overwrite: bool) -> None:
    if os.path.exists(out / MANIFEST) and not overwrite:
        raise InputError(f"{out} already holds a model; choose another out=, or add overwrite=true")
    nearest = next(path for path in (out, *out.parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"out={out}: cannot write in {nearest} ({error.strerror}); name a writable folder"
        ) from None
