"""A whole config, checked and typed before any slow work starts."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Callback, EarlyStopping

from reorder.core.errors import InputError
from reorder.core.settings import check_choices, listed
from reorder.core.threads import usable_cores
from reorder.corpora.settings import DataSettings
from reorder.encoders.spans import ON_TRANSFORMER, built_in_encoder
from reorder.encoders.transformer import read_config
from reorder.formats.stored.weights import SEVERAL_TARGETS
from reorder.lightning.module import ReorderModule
from reorder.lightning.optimizers import ADAMW
from reorder.models.registry import is_neural, model_class, training_class
from reorder.training import slurm
from reorder.training.callbacks import Schedule
from reorder.training.parts import TARGET, callbacks_of, factory, loggers_of, made
from reorder.training.settings import OptimizerSettings, RunSettings, StageSettings, flat, typed
from reorder.training.teacher import DistillationSettings
from reorder.training.trainer import build_trainer

# Settings that a resumed run may change, though their sections decide its weights.
_FREE = ("model.encoder.cache_gb", "distillation.cache")
# Arguments of the trainer that cut a run short, so that it must not pass for a whole one.
_LIMITS = ("fast_dev_run", "overfit_batches", "max_steps", "limit_train_batches")
_SECTIONS = {"pretrain": "pretraining", "train": "training"}  # by stage
_MIN_GAIN = 0.1  # without it, a large corpus trains on and on for hundredths of a point


class Config:
    """`values` is the resolved config, as plain data.

    Attributes:
        module: what trains a system that has a network, and None for any other.
        trainer: one like each stage's, which tells the device and the processes.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        top = {key: values[key] for key in RunSettings.__annotations__ if key in values}
        self.run = typed(RunSettings, top, "")
        self.run.resume |= slurm.requeued()
        self.out, self.threads = Path(self.run.out), self.run.threads or usable_cores()
        self.data = typed(DataSettings, values["data"], "data")
        self.system = values["model"]["system"].replace(SEVERAL_TARGETS, "btg")
        self.model_type, self.training_type = model_class(self.system), training_class(self.system)
        self.teacher: str | None = next(iter(listed(values.get("teacher"))), None)
        self.init: str | None = next(iter(listed(values.get("init"))), None)
        distillation = values.get("distillation", {})
        self.distillation = typed(DistillationSettings, distillation, "distillation")
        self._check_sources()

        stages = {name: typed(StageSettings, values[key], key) for name, key in _SECTIONS.items()}
        two_stages = is_neural(self.system) and (self.data.pretrain or self.teacher)
        self.stages = stages if two_stages else {"train": stages["train"]}
        self.trainer = self.new_trainer("train", [])
        model = {key: value for key, value in values["model"].items() if key != "system"}
        encoder = self._encoder(model.get("encoder", values["encoder"]), "encoder" in model)
        self.encoder_class: Any = encoder.func if encoder else None
        if encoder:
            model["encoder"] = None  # which has been checked already
        self.model = typed(self.training_type.settings_type, model, "model")
        self.module = self._module(encoder) if is_neural(self.system) else None
        if self.module is None:
            self._check_estimator()
            self.loss = typed(self.training_type.loss_type, values["loss"], "loss")

    def new_trainer(self, stage: str, callbacks: list[Callback]) -> pl.Trainer:
        """The trainer of a stage, with the config's callbacks and loggers, and these."""
        settings = self.stages[stage]
        arguments = {"max_epochs": settings.max_epochs, **self._values["trainer"]}
        has_interval = {"val_check_interval", "check_val_every_n_epoch"} & arguments.keys()
        if not has_interval:
            arguments |= {"check_val_every_n_epoch": None, "val_check_interval": 1}
        arguments["callbacks"] = [
            *callbacks,
            Schedule(settings, sets_interval=not has_interval),
            EarlyStopping("quality", _MIN_GAIN, settings.patience, mode="max", strict=False),
            *callbacks_of(self._values.get("callbacks")),
            *callbacks_of(arguments.get("callbacks"), "trainer.callbacks"),
        ]
        key = "trainer.logger" if "logger" in arguments else "logger"
        loggers = loggers_of(arguments.get("logger", self.run.logger), self.out, stage, key)
        return build_trainer({**arguments, "logger": loggers or False}, self.out)

    def identity(self, data_digest: str) -> dict[str, Any]:
        """What decides the weights, by setting. It holds no path."""
        sections = ["seed", "model", "loss", "optimizer", "training"]
        sections += ["pretraining"] * ("pretrain" in self.stages)
        sections += ["distillation"] * bool(self.teacher)
        sections += [key for key in ("module", "scheduler") if self._values.get(key)]
        settings = dict(flat({key: self._values.get(key) for key in sections}))
        for key in _FREE:
            settings.pop(key, None)
        if name := settings.get("model.encoder.name"):  # a folder, which may have moved
            settings["model.encoder.name"] = Path(name).name
        if self._values["optimizer"].keys() - OptimizerSettings.__annotations__.keys():
            settings.setdefault(f"optimizer.{TARGET}", "torch.optim.AdamW")
        trainer = self._values["trainer"]
        return {
            **settings,
            **{f"trainer.{key}": trainer[key] for key in _LIMITS if key in trainer},
            "words": "plain",
            "processes": self.trainer.world_size,
            "data": data_digest,
        }

    def keep_fitted_settings(self, saved: Mapping[str, Any]) -> dict[str, Any]:
        """Take each size or rate that is left to be fitted from the run to resume. Returns them."""
        kept = {}
        for stage, settings in self.stages.items():
            for name in ("batch_size", "rate"):
                if getattr(settings, name) is None:
                    key = f"{_SECTIONS[stage]}.{name}"
                    kept[key] = saved.get(key)
                    setattr(settings, name, kept[key])
        return kept

    def _check_sources(self) -> None:
        data, system = self.data, self.system
        if data.targets and system != "btg":
            raise InputError(f"a {system} model has one target; only btg can have several")
        if self.init and not is_neural(system):
            raise InputError("init is for a system that has a network; leave it out")
        if bool(self.teacher) != bool(data.text):
            raise InputError("a teacher labels text; give both teacher=DIR and data.text=FILE")
        if data.classes and not getattr(self.training_type, "takes_classes", False):
            raise InputError(f"a {system} model does not read data.classes; topdown does")

    def _check_estimator(self) -> None:
        trainer, values = self.trainer, self._values
        if (
            trainer.num_devices * trainer.num_nodes > 1
            or trainer.strategy.root_device.type != "cpu"
        ):
            raise InputError(
                f"a {self.system} model trains on the CPU, in one process; use trainer=cpu"
            )
        typed(OptimizerSettings, values["optimizer"], "optimizer")
        for key in ("module", "scheduler", "callbacks"):
            if values.get(key):
                raise InputError(f"a {self.system} model has no network; leave out {key}")

    def _encoder(self, section: Mapping[str, Any], is_used: bool) -> partial[Any] | None:
        """What makes the encoder. Its section is checked even for a system that has none."""
        ours: Any = built_in_encoder(section)
        if not is_used and (TARGET in section or "name" in section):
            raise InputError(f"a {self.system} model has no encoder; that is for btg and stir")
        if TARGET in section:
            return factory("encoder", section, vars(ours.settings_type()))
        settings = typed(ours.settings_type, section, "encoder")
        if isinstance(settings, ON_TRANSFORMER) and not self.run.resume:  # which may be offline
            read_config(settings.name)
        return partial(ours, **vars(settings)) if is_used else None

    def _module(self, encoder: partial[Any] | None) -> ReorderModule:
        values, arguments = self._values, {**vars(self.model)}
        if encoder:
            del arguments["encoder_class"]
            arguments["encoder"] = encoder
        optimizer, settings = _optimizer(values["optimizer"])
        arguments |= {
            "loss": self._loss(values["loss"]),
            "optimizer": optimizer,
            "averaging": settings.averaging,
            "heads_only": settings.heads_only,
            "init": self.init,
            "guards": self.run.guards,
            "graphs": self.run.graphs,
            **_scheduler(values.get("scheduler"), optimizer),
        }
        make = factory("module", values["module"]) if values.get("module") else self.training_type
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.run.seed)  # for any weights of a user's loss or module
            module = made("module", partial(make, **arguments))
        if not isinstance(module, self.training_type):
            raise InputError(f"module must be a subclass of {self.training_type.__name__}")
        return module

    def _loss(self, section: Mapping[str, Any]) -> Callable[..., torch.Tensor]:
        ours = self.training_type.loss_type
        if TARGET not in section:
            return typed(ours, section, "loss")
        make = factory("loss", section, vars(ours()))
        return made("loss", make) if isinstance(make.func, type) else make


def _optimizer(section: Mapping[str, Any]) -> tuple[partial[Any], OptimizerSettings]:
    ours = {key: section[key] for key in OptimizerSettings.__annotations__ if key in section}
    settings = typed(OptimizerSettings, ours, "optimizer")
    arguments = {key: value for key, value in section.items() if key not in ours}
    if "lr" in arguments:
        raise InputError("each stage has its own rate; for optimizer.lr, set training.rate")
    if TARGET not in arguments:
        arguments = {TARGET: "torch.optim.AdamW", **ADAMW.keywords, **arguments}
    arguments["weight_decay"] = settings.weight_decay
    make = factory("optimizer", arguments, {"weight_decay": OptimizerSettings.weight_decay})
    _tried(make)
    return make, settings


def _scheduler(section: Mapping[str, Any] | None, optimizer: partial[Any]) -> dict[str, Any]:
    """The module's arguments `scheduler` and `scheduler_interval`, if there is a scheduler."""
    if not section:
        return {}
    arguments = {**section}
    interval = arguments.pop("interval", "step")
    check_choices("scheduler.interval", interval, ("step", "epoch"))
    make = factory("scheduler", arguments)
    made("scheduler", partial(make, _tried(optimizer)))
    return {"scheduler": make, "scheduler_interval": interval}


def _tried(optimizer: partial[Any]) -> torch.optim.Optimizer:
    """An optimizer of one small matrix, which shows a fault in its arguments at once."""
    weights = torch.nn.Parameter(torch.zeros(1, 1))
    return made("optimizer", partial(optimizer, [{"params": [weights]}], lr=1.0))
