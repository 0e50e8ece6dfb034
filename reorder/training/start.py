"""The shipped layers that a source language's model starts from, and so its shape."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.encoders.revisions import LABSE
from reorder.formats.stored.built_in import locate
from reorder.formats.stored.model_folder import METRICS, read_folder, reading
from reorder.lightning.checkpoint import OURS
from reorder.training.checkpoint import CHECKPOINT, read_checkpoint
from reorder.training.settings import flat

_FREE = ("system", "targets", "encoder.cache_gb", "encoder.reduced_cache")
_XLM_ROBERTA = "FacebookAI/xlm-roberta-base"


def usual_start(values: Mapping[str, Any], language: str) -> str | None:
    """What `starts` has for a source language."""
    return values["starts"].get(language, values["starts"].get("other"))


def starting_point(values: Mapping[str, Any], language: str) -> str | None:
    """The user's `init`, or else the `usual_start` if no setting of the model differs from it."""
    if values["init"] or not (name := usual_start(values, language)):
        return values["init"]
    theirs, ours = dict(flat(_settings_of(name))), dict(flat(values["model"]))
    if os.path.isabs(encoder := ours.get("encoder.name", "")):  # a model keeps its last part only
        ours["encoder.name"] = Path(encoder).name
    same = all(ours.get(key) in (None, theirs[key]) for key in theirs if key not in _FREE)
    is_ours = ours["system"] == "btg" and "encoder._target_" not in ours
    return name if same and is_ours else None


def model_section(values: Mapping[str, Any], start: str | None) -> dict[str, Any]:
    """The section `model`, with each null taken from the shipped `start`, or else from `shape`."""
    shape = _settings_of(start) if start and not values["init"] else values["shape"]
    return _filled(values["model"], shape)


def with_encoder_of_earlier_run(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Let a run that began on XLM-R, as releases that lack the multilingual model do, go on so."""
    model, out = values["model"], Path(values["out"])
    if model.get("encoder", {}).get("name") != LABSE or values["overwrite"]:
        return values
    if Path(_XLM_ROBERTA).name not in map(_encoder_of_run, (out, out / "teacher")):
        return values
    return {**values, "model": {**model, "encoder": {**model["encoder"], "name": _XLM_ROBERTA}}}


def _encoder_of_run(folder: Path) -> str | None:
    with suppress(InputError, OSError, ValueError, LookupError, TypeError):
        if (folder / CHECKPOINT).exists():
            return read_checkpoint(folder / CHECKPOINT)[OURS]["run"]["model.encoder.name"]
        return json.loads((folder / METRICS).read_bytes())["run"]["model.encoder.name"]
    return None


def _settings_of(name: str) -> Mapping[str, Any]:
    with reading(folder := locate(name)[0]):
        return read_folder(folder).settings


def _filled(section: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    filled = {key: defaults.get(key) if value is None else value for key, value in section.items()}
    if "encoder" in section:
        filled["encoder"] = _filled(section["encoder"], defaults["encoder"])
    return filled
