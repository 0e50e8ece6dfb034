"""Training a network: its first weights, and then one fit for each stage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import torch

from reorder.core.errors import InputError
from reorder.corpora.datasets import Datasets
from reorder.lightning.checkpoint import DESCRIPTION, OURS
from reorder.lightning.data import AlignedDataModule
from reorder.lightning.module import DivergedError, ReorderModule
from reorder.training.callbacks import Record
from reorder.training.checkpoint import CHECKPOINT
from reorder.training.config import Config
from reorder.training.teacher import Teacher, merge_embeddings


def fit_stages(
    config: Config,
    module: ReorderModule,
    datasets: Datasets,
    teacher: Teacher | None,
    identity: Mapping[str, Any],
    checkpoint: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """Run the stages that are left, and end on the best weights. Returns counts and history."""
    torch.manual_seed(config.run.seed)
    if checkpoint:
        module.set_extra_state(checkpoint["state_dict"][DESCRIPTION])
    module.build(datasets, config.trainer.strategy.root_device)
    if teacher and not config.init:
        teacher.attach_teacher_embeddings(module.model, fresh=not checkpoint)

    stages, resumed = list(config.stages), None
    if checkpoint:
        saved = checkpoint[OURS]
        record, resumed = Record(module, identity, saved["done"], saved["best"]), saved["stage"]
        stages = stages[stages.index(resumed) :]
    else:
        counts = {name: corpus.counts() for name, corpus in datasets.corpora.items()}
        record = Record(module, identity, counts, [])
    try:
        for stage in stages:
            record.stage = stage
            _fit(config, module, datasets, record, resume=stage == resumed)
            record.load_best(module)
    except DivergedError as error:
        if not record.best:
            raise InputError(
                "the loss became NaN before the first validation, so nothing is saved; "
                "lower the stage's rate"
            ) from None
        record.load_best(module)
        record.done["diverged"] = {"stage": record.stage, "step": error.step}
    merge_embeddings(module.model)
    module.eval()
    return {key: value for key, value in record.done.items() if key != "quality"}


def _fit(
    config: Config, module: ReorderModule, datasets: Datasets, record: Record, resume: bool
) -> None:
    settings = config.stages[record.stage]
    module.rate, module.decay = settings.rate, settings.decay
    module.save_hyperparameters(module.plain_arguments())
    data = AlignedDataModule(
        _of_stage(datasets, record.stage, config.distillation.repeat),
        batch_size=settings.batch_size,
        workers=config.run.workers,
        seed=config.run.seed,
    )
    trainer = config.new_trainer(record.stage, [record])
    try:
        trainer.fit(module, datamodule=data, ckpt_path=config.out / CHECKPOINT if resume else None)
    except SystemExit as stop:  # Lightning turns Ctrl-C into status 1, as if the run had failed
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise


def _of_stage(datasets: Datasets, stage: str, repeat: int) -> Datasets:
    """The stage's corpus as `train`. A teacher's text shares the first with the aligned text."""
    corpora = datasets.corpora
    if stage == "train" or "text" not in corpora:
        return replace(datasets, corpora={"train": corpora[stage]})
    pretraining = corpora["pretrain"].examples if "pretrain" in corpora else []
    examples = corpora["text"].examples + pretraining + repeat * corpora["train"].examples
    return replace(datasets, corpora={"train": replace(corpora["text"], examples=examples)})
