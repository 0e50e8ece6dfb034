"""Small copies of networks, fit to ship: int8 matrices, and no pretrained transformer."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.errors import InputError
from reorder.core.extras import require
from reorder.encoders.cached import came_from_hub, read_cached
from reorder.formats.stored.model_folder import (
    METRICS,
    WEIGHTS,
    SavedModel,
    read_folder,
    reading,
    write_folder,
)
from reorder.formats.stored.weights import COMPACT, compacted, dequantized, stored_weights
from reorder.text.pretrained_vocabulary import TOKENIZER_FILE, TRANSFORMER_FILE, Blueprint

TRANSFORMER = "encoder.transformer.model."  # how the names of its weights start


def write_compact(source: str | os.PathLike[str], destination: str | os.PathLike[str]) -> None:
    """Copy a model folder. A frozen transformer is left out, and comes from the hub when needed.

    The copy keeps its last bias, which tells if the hub's is still the same one.
    """
    folder = Path(source)
    if folder.resolve() == Path(destination).resolve():
        raise InputError(f"{folder}: a compact copy lacks part of the model; name another folder")
    with reading(folder):
        saved = read_folder(folder)
        metrics = json.loads((folder / METRICS).read_bytes())
    if not {WEIGHTS, COMPACT} & saved.files.keys():
        raise InputError(f"{folder}: a {saved.system} model has no network to make compact")
    weights = dequantized(stored_weights(saved.files))
    write_folder(Path(destination), compact_form(saved, weights), metrics)


def compact_form(saved: SavedModel, weights: Mapping[str, ndarray]) -> SavedModel:
    """A model with `weights` in int8 in place of any that it has, and no frozen transformer."""
    files = {name: content for name, content in saved.files.items() if name != WEIGHTS}
    if TRANSFORMER_FILE in files and _is_frozen(saved.settings["encoder"]):
        del files[TRANSFORMER_FILE], files[TOKENIZER_FILE]
        theirs = {name for name in weights if name.startswith(TRANSFORMER)}
        witness = max(name for name in theirs if weights[name].ndim == 1)
        weights = {name: weights[name] for name in weights if name not in theirs - {witness}}
    return saved._replace(files=files | {COMPACT: compacted(weights)})


def can_fetch_transformer(settings: Mapping[str, Any]) -> bool:
    """Whether a model's settings name a frozen transformer that came from the hub."""
    encoder = settings.get("encoder", {})
    return _is_frozen(encoder) and came_from_hub(encoder["name"])


def _is_frozen(encoder: Mapping[str, Any]) -> bool:
    return "name" in encoder and not encoder.get("finetune")


def left_out(name: str, depth: float, window: int) -> tuple[Blueprint, dict[str, ndarray]]:
    """The transformer that a compact folder lacks, with its weights as a whole folder has them."""
    if not (found := read_cached(name, depth, window)):
        require(f"the first use of {name}", "torch", "transformers")
        from reorder.encoders import transformer  # late, because it imports torch

        model, blueprint = transformer.download(name, depth, window, transformer.LEFT_OUT)
        model.pooler = None
        found = blueprint, {key: tensor.numpy() for key, tensor in model.state_dict().items()}
    return found[0], {TRANSFORMER + key: values for key, values in found[1].items()}


def with_transformer(
    stored: Mapping[str, ndarray], fetched: Mapping[str, ndarray], name: str
) -> dict[str, ndarray]:
    """A compact folder's weights, and those of the transformer `name` among `fetched`."""
    theirs = {key: values for key, values in fetched.items() if key.startswith(TRANSFORMER)}
    for key in (key for key in stored if key.startswith(TRANSFORMER)):
        if key not in theirs or not np.array_equal(stored[key], theirs[key]):
            raise InputError(
                f"{name} is not the encoder that this model was trained on; upgrade reorder, "
                "or retrain the model"
            )
    return {**theirs, **stored}
