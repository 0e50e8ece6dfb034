"""The part of a Lightning module that holds a model: building, restoring and saving it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import pytorch_lightning as pl
import torch
from torch import nn

from reorder.core.errors import InputError
from reorder.core.guards import NO_GUARDS
from reorder.core.requirements import Requirements
from reorder.corpora.datasets import Datasets
from reorder.encoders.interface import Encoder
from reorder.formats.stored.model_folder import read_text_fields, text_fields
from reorder.formats.stored.weights import SEVERAL_TARGETS
from reorder.lightning.checkpoint import (
    CHECKPOINT_VERSION,
    OURS,
    as_files,
    as_tensors,
    upgrade,
)
from reorder.models.folder import load_model, save_model
from reorder.models.neural import NeuralModel


class ModelHolder(pl.LightningModule):
    """A module whose model comes from its training data, from `init`, or from a checkpoint."""

    model_type: ClassVar[type[NeuralModel]]

    network: nn.Module

    def __init__(
        self, settings: Any, init: str | os.PathLike[str] | None, heads_only: bool, guards: bool
    ) -> None:
        super().__init__()
        self.settings, self.init, self.heads_only, self.guards = settings, init, heads_only, guards
        self._model: NeuralModel | None = None

    @property
    def is_built(self) -> bool:
        """Whether it has its `model` and `network` yet."""
        return self._model is not None

    @property
    def model(self) -> Any:
        """The `reorder.Model` whose network it trains."""
        if self._model is None:
            raise InputError("the module has no model yet; fit it first, or load a checkpoint")
        return self._model

    @model.setter
    def model(self, model: NeuralModel) -> None:
        self._model, self.network = model, model.network.eval()
        if self.heads_only:
            for encoder in self.encoders():
                encoder.requires_grad_(False)

    @property
    def requires(self) -> Requirements:
        """What the model needs of its text."""
        if self.is_built:
            return replace(self.model.requires, guards=NO_GUARDS)
        requires = self.model_type.requires
        return replace(requires, plain=not requires.trees)  # a tree is of the tokens as they are

    def build(self, datasets: Datasets, device: torch.device) -> None:
        """Make a model for this data, unless there is one, and record how its text is prepared."""
        if not self.is_built:
            self.model = self._started(datasets, device) if self.init else self._untrained(datasets)
        self.model.requires = datasets.recorded_in(self.model.requires)
        self.model.guards = self.guards

    def save(
        self, folder: str | os.PathLike[str], metrics: Mapping[str, Any] | None = None
    ) -> None:
        """Write a model folder, in place of any model there. `metrics` go into `metrics.json`."""
        if self._trainer is None or self.trainer.is_global_zero:
            save_model(self.model, Path(folder), metrics or {})

    def get_extra_state(self) -> dict[str, Any]:
        """All of the model but its weights. It is in `state_dict`, which so rebuilds the model."""
        if not self.is_built:
            return {}
        settings, files = self.model.describe()
        text = text_fields(self.model.requires)
        return {
            "system": self.model.system,
            "settings": settings,
            "files": as_tensors(files),
            "text": text,
        }

    def set_extra_state(self, state: Mapping[str, Any]) -> None:
        if state["system"].replace(SEVERAL_TARGETS, "btg") != self.model_type.system:
            raise InputError(f"{type(self).__name__} cannot load a {state['system']} model")
        settings, files = state["settings"], as_files(state["files"])
        if not self.is_built or self.model.describe() != (settings, files):
            self.model = self._restored(settings, files)
        text = read_text_fields(state["text"])
        self.model.requires = replace(
            self.model.requires,
            language=text.language or self.model.requires.language,
            plain=text.plain,
            scheme=text.scheme if any(text.scheme) else self.model.requires.scheme,
        )
        self.model.guards = self.guards

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.setdefault(OURS, {})["format_version"] = CHECKPOINT_VERSION

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        upgrade(checkpoint)

    def _untrained(self, datasets: Datasets) -> NeuralModel:
        examples = [example for corpus in datasets.corpora.values() for example in corpus.examples]
        return self.model_type.untrained(self.settings, examples)

    def _started(self, datasets: Datasets, device: torch.device) -> NeuralModel:
        return self._of_this_system(load_model(str(self.init)))

    def _of_this_system(self, model: Any) -> NeuralModel:
        if not isinstance(model, self.model_type):
            raise InputError(f"{self.init} is a {model.system} model; choose its experiment")
        return model

    def _restored(self, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> NeuralModel:
        return self.model_type.restore(settings, files)

    def encoders(self) -> list[Encoder]:
        """The encoders in the network: one, or none for a system that has no encoder."""
        return [module for module in self.network.modules() if isinstance(module, Encoder)]
