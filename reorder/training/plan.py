"""A whole config, checked and typed before any slow work starts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.core.settings import listed
from reorder.core.threads import usable_cores
from reorder.encoders.pretrained import PretrainedSettings
from reorder.encoders.spans import encoder_settings_type
from reorder.encoders.transformer import read_config
from reorder.formats.stored.weights import SEVERAL_TARGETS
from reorder.models.registry import is_neural, model_class, training_class
from reorder.models.training import OptimizerSettings
from reorder.training import slurm
from reorder.training.config import DataSettings, RunSettings, StageSettings, flat, typed
from reorder.training.stage import Stage
from reorder.training.teacher import DistillationSettings

# Settings that a resumed run may change, though their sections decide its weights.
_FREE = ("model.encoder.cache_gb", "distillation.cache")


class Plan:
    """`values` is the resolved config, as plain data."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        top = {key: values[key] for key in RunSettings.__annotations__ if key in values}
        self.run = typed(RunSettings, top, "")
        self.run.resume |= slurm.requeued()
        self.out = Path(self.run.out)
        self.data = typed(DataSettings, values["data"], "data")
        model = dict(values["model"])
        system = model.pop("system")
        if self.data.targets and system not in ("btg", SEVERAL_TARGETS):
            raise InputError(f"a {system} model has one target; only btg can have several")
        system = SEVERAL_TARGETS if self.data.targets else system.replace(SEVERAL_TARGETS, "btg")
        self.model_type, self.training_type = model_class(system), training_class(system)
        self.neural, self.threads = is_neural(system), self.run.threads or usable_cores()
        # Even where it is unused, so that a fault in it is not passed over.
        encoder = model.get("encoder", values["encoder"])
        encoder = typed(encoder_settings_type(encoder), encoder, "encoder")
        if "encoder" in model:
            model["encoder"] = encoder
        elif isinstance(encoder, PretrainedSettings):
            raise InputError(
                f"a {system} model has no encoder; a pretrained one is for btg and stir"
            )
        self.model = typed(self.training_type.settings_type, model, "model")
        self.loss = typed(self.training_type.loss_type, values["loss"], "loss")
        self.optimizer = typed(OptimizerSettings, values["optimizer"], "optimizer")
        self.teacher: str | None = next(iter(listed(values.get("teacher"))), None)
        self.init: str | None = next(iter(listed(values.get("init"))), None)
        if self.init and (self.teacher or not self.neural):
            raise InputError("init is for a network that has no teacher; leave it out")
        self.distillation = typed(
            DistillationSettings, values.get("distillation", {}), "distillation"
        )
        if bool(self.teacher) != bool(self.data.text):
            raise InputError("a teacher labels text; give both teacher=DIR and data.text=FILE")
        if self.data.classes and not getattr(self.training_type, "takes_classes", False):
            raise InputError(f"a {system} model does not read data.classes; topdown does")
        two_stages = self.neural and (self.data.pretrain or self.teacher)
        sections = {"pretrain": "pretraining"} if two_stages else {}
        self._sections = {**sections, "train": "training"}
        self.stages = {
            name: Stage(
                name,
                typed(StageSettings, values[section], section),
                values["trainer"],
                self.run,
            )
            for name, section in self._sections.items()
        }
        if isinstance(encoder, PretrainedSettings) and not self.run.resume:  # which may be offline
            read_config(encoder.name)
        self.trainer = self.stages["train"].trainer
        on_cpu = self.trainer.strategy.root_device.type == "cpu"
        if not self.neural and (
            self.trainer.num_devices * self.trainer.num_nodes > 1 or not on_cpu
        ):
            raise InputError(f"a {system} model trains on the CPU, in one process; use trainer=cpu")

    def keep_batch_sizes(self, saved: Mapping[str, Any]) -> dict[str, Any]:
        """A size that is left to the corpus is that of the run to resume. Returns those sizes."""
        kept = {}
        for name, section in self._sections.items():
            settings, key = self.stages[name].settings, f"{section}.batch_size"
            if settings.batch_size is None:
                settings.batch_size = kept[key] = saved.get(key)
        return kept

    def identity(self, data_digest: str) -> dict[str, Any]:
        """What decides the weights, by setting. It holds no path."""
        sections = ["seed", "model", "loss", "optimizer", "training"]
        sections += ["pretraining"] * ("pretrain" in self.stages)
        sections += ["distillation"] * bool(self.teacher)
        settings = dict(flat({key: self._values.get(key) for key in sections}))
        for key in _FREE:
            settings.pop(key, None)
        if name := settings.get("model.encoder.name"):  # a folder, which may have moved
            settings["model.encoder.name"] = Path(name).name
        return {
            **settings,
            "words": "plain",
            "processes": self.trainer.world_size,
            "data": data_digest,
        }
