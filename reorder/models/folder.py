"""Between models and their folders."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import safetensors.numpy

from reorder.core.errors import InputError
from reorder.core.guards import ALL_GUARDS
from reorder.encoders.own import with_class
from reorder.formats.files.names import ending_of
from reorder.formats.stored.built_in import (
    built_in_target,
    in_own_codes,
    is_built_in,
    locate,
    shipped,
    split_target,
)
from reorder.formats.stored.model_folder import FORMAT_VERSION as FORMAT_VERSION
from reorder.formats.stored.model_folder import (
    MANIFEST,
    WEIGHTS,
    SavedModel,
    read_folder,
    reading,
    write_folder,
)
from reorder.formats.stored.pairs import split_pair
from reorder.formats.stored.weights import check_numbers, dequantized, stored_weights, targets_of
from reorder.models.backend import check_cpu, open_model
from reorder.models.neural import NeuralModel
from reorder.runtime.stored import StoredModel
from reorder.text.languages import ANY, base_language


def save_model(model: StoredModel, folder: Path, metrics: Mapping[str, Any]) -> None:
    """Write a model, replacing any in `folder` and leaving other files there alone."""
    saved = _described(model)
    if weights := model.weights():
        saved = saved._replace(files={**saved.files, WEIGHTS: safetensors.numpy.save(weights)})
    write_folder(folder, saved, metrics)


def make_compact(model: NeuralModel) -> SavedModel:
    """The compact form of a model. Its own weights are rounded too, so that both score alike."""
    from reorder.models.compact import compact_form  # late, since it brings the transformer kernels

    saved = compact_form(_described(model), weights := model.weights())
    model.load_weights(weights | dequantized(stored_weights(saved.files)))
    return saved


def _described(model: StoredModel) -> SavedModel:
    return SavedModel(
        model.system,
        *model.describe(),
        model.requires.language,
        model.requires.plain,
        guards=model.guards,
        scheme=model.requires.scheme,
    )


def load_model(
    name: str | os.PathLike[str],
    device: str = "cpu",
    light: bool = False,
    several: bool = False,
    exact: bool = True,
    encoder: type | None = None,
) -> StoredModel:
    """Open a model folder, a built-in model or an ARPA file.

    With `light`, a network that can run without torch does so. With `several`, a model of several
    targets opens whole if `name` picks none of them. Unless `exact`, a network on an x86 CPU
    multiplies in int16 or int8. `encoder` is the class of a user's encoder, if the model has one.
    """
    if _is_arpa(name):
        check_cpu("tag_lm", device)
        from reorder.models.tag_lm.model import TagModel  # late, as the registry's classes are

        return TagModel.from_arpa(name)
    name = in_own_codes(name)
    folder, target = locate(name)
    with reading(folder):
        saved = read_folder(folder)
        check_numbers(saved.files)
        saved = saved._replace(settings=with_class(saved.settings, encoder))
        source, target = split_pair(target, targets_of(saved)) if target else (None, None)
        if target or not several:
            check_target(name, target, targets_of(saved))
        saved = _with_source(saved, source) if source else saved
    target = target or built_in_target(name, folder)
    built_in = is_built_in(name, folder)
    model = open_model(folder, saved, target, device, light, exact, built_in)
    names_shipped_folder = folder.parent == shipped() and split_target(name)[0] == folder.name
    guards = ALL_GUARDS if built_in or names_shipped_folder else saved.guards
    scheme = saved.scheme if any(saved.scheme) else model.requires.scheme  # as its features show
    model.requires = replace(
        model.requires, language=saved.language, plain=saved.plain, guards=guards, scheme=scheme
    )
    return model


def model_digest(name: str | os.PathLike[str]) -> str:
    """A hash that two names share if they stand for the same model."""
    if _is_arpa(name):
        return hashlib.sha256(Path(name).read_bytes()).hexdigest()
    folder, target = locate(name)
    manifest = (folder / MANIFEST).read_bytes()
    return hashlib.sha256(manifest + (target or "").encode()).hexdigest()


def check_target(name: str | os.PathLike[str], target: str | None, targets: Sequence[str]) -> None:
    """Refuse unless `target` is one of the model's `targets`, or there is neither."""
    if target and not targets:
        raise InputError(f"the model has only one target; leave out :{target}")
    if targets and target not in targets:
        raise InputError(
            f"the model's targets are {', '.join(targets)}; "
            f"name one of them, as in {os.fspath(name).removesuffix(f':{target}')}:{targets[0]}"
        )


def _with_source(saved: SavedModel, source: str) -> SavedModel:
    """A folder's model for text in the language `source`, which chooses the tokenizer."""
    if saved.language not in (None, ANY, base_language(source)):
        raise InputError(f"the model reads only {saved.language}; leave out {source}-")
    return saved._replace(language=source)


def _is_arpa(name: str | os.PathLike[str]) -> bool:
    return ending_of(name) == "arpa" and not os.path.isdir(name)
