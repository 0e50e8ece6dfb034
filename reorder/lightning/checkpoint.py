"""What a checkpoint holds besides Lightning's own state, and the way from earlier versions.

It is all tensors and plain data. The `state_dict` has, as `_extra_state`, the settings and files
that rebuild the model. The part `reorder` has the version and, from `reorder train`, the `run`'s
settings, its `stage`, what is `done` and the `best` weights. A system with no network has only that
part, with `settings` and `files` in it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from reorder.core.errors import InputError
from reorder.lightning.averaging import AVERAGE

CHECKPOINT_VERSION = 2
OURS, DESCRIPTION = "reorder", "_extra_state"


def as_tensors(files: Mapping[str, bytes]) -> dict[str, Tensor]:
    """Files in a form that loads with `weights_only=True`."""
    return {name: torch.tensor(np.frombuffer(content, np.uint8)) for name, content in files.items()}


def as_files(tensors: Mapping[str, Tensor]) -> dict[str, bytes]:
    """The inverse of `as_tensors`."""
    return {name: tensor.numpy(force=True).tobytes() for name, tensor in tensors.items()}


def upgrade(checkpoint: dict[str, Any]) -> None:
    """Bring a checkpoint to this release's version, in place."""
    version = checkpoint[OURS]["format_version"]
    if version not in range(1, CHECKPOINT_VERSION + 1):
        raise InputError(
            f"the checkpoint has format version {version!r} and this release reads versions up to "
            f"{CHECKPOINT_VERSION}; upgrade reorder"
        )
    if version == 1 and "state_dict" in checkpoint:
        _from_version_1(checkpoint)
    checkpoint[OURS]["format_version"] = CHECKPOINT_VERSION


def _from_version_1(checkpoint: dict[str, Any]) -> None:
    ours, callbacks = checkpoint[OURS], checkpoint["callbacks"]
    checkpoint["state_dict"][DESCRIPTION] = {
        "system": ours["run"]["model.system"],
        "settings": ours.pop("settings"),
        "files": ours.pop("files"),
        "text": {"words": ours["run"].get("words", "typed")},
    }
    checkpoint["AlignedDataModule"] = checkpoint.pop("AlignedData")
    averaged = callbacks.pop("best_average")
    if "network.by_width" in checkpoint["state_dict"]:
        _put_head_last(checkpoint, averaged)
    checkpoint[AVERAGE] = {
        "state_dict": {f"weights.{index}": one for index, one in enumerate(averaged["average"])},
        "averaging_state": {"n_averaged": torch.tensor(averaged["step"])},
    }
    ours["best"] = averaged["best"]
    ours["done"]["quality"] = averaged["quality"] - 1e-5  # it had 32 bits, and a tie must still win
    ours["done"]["history"] += callbacks.pop("history")["rows"]


def _put_head_last(checkpoint: dict[str, Any], averaged: dict[str, Any]) -> None:
    """In version 1, a single head's `by_width` came before the encoder's parameters."""
    names = (name for name in checkpoint["state_dict"] if name.startswith("network."))
    others = sum(not name.startswith("network.encoder.") for name in names) - 1
    groups = checkpoint["optimizer_states"][0]["param_groups"]
    for parameters in (groups[0]["params"], averaged["average"], averaged["best"]):
        by_width = parameters.pop(0)
        parameters.insert(len(parameters) - others, by_width)
