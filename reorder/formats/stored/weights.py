"""The forms in which a folder may keep its weights, and the plain one that models take."""

import json
from collections.abc import Mapping

import numpy as np
import safetensors.numpy
from numpy import ndarray

from reorder.formats.stored.model_folder import WEIGHTS, SavedModel

COMPACT = "compact.safetensors"  # in place of WEIGHTS: matrices in int8, with a scale for each row
SEVERAL_TARGETS = "multi_btg"  # the system whose weights are `encoder.*` and `heads.N.*`
_SCALE = ":scale"
_KINDS = {"BOOL": "?", "F16": "<f2", "F32": "<f4", "F64": "<f8"}
_KINDS |= {f"{sign}{8 * size}": f"<{sign.lower()}{size}" for sign in "IU" for size in (1, 2, 4, 8)}


def targets_of(saved: SavedModel) -> list[str]:
    """The languages of a model with several targets. Any other has none."""
    return list(saved.settings["targets"]) if saved.system == SEVERAL_TARGETS else []


def stored_weights(files: Mapping[str, bytes]) -> dict[str, ndarray]:
    """A folder's arrays, read-only and as they are stored. `dequantized` makes weights of them."""
    return views(files[COMPACT if COMPACT in files else WEIGHTS])


def check_numbers(files: Mapping[str, bytes]) -> None:
    """Refuse a folder's arrays if any has NaN, or a network's if any is infinite."""
    for file in (name for name in files if name.endswith(".safetensors")):
        floats = (
            (name, array) for name, array in views(files[file]).items() if array.dtype.kind == "f"
        )
        for name, array in floats:
            is_sound = np.isfinite(array) if file in (WEIGHTS, COMPACT) else ~np.isnan(array)
            if not is_sound.all():
                raise ValueError(f"{name} has NaN or infinite weights")


def views(content: bytes | memoryview) -> dict[str, ndarray]:
    """The arrays of a safetensors file, in its own memory. The library would copy them."""
    start = 8 + int.from_bytes(content[:8], "little")
    found = {}
    for name, entry in json.loads(bytes(content[8:start])).items():
        if kind := _KINDS.get(entry.get("dtype")):
            first, end = entry["data_offsets"]
            raw = np.frombuffer(content, np.uint8, end - first, start + first)
            found[name] = raw.view(kind).reshape(entry["shape"])
    return found


def compacted(weights: Mapping[str, ndarray]) -> bytes:
    """The content of COMPACT. Biases and statistics stay as they are."""
    stored = dict(weights)
    for name, values in weights.items():
        if values.ndim == 2 and name.rpartition(".")[2].startswith("weight"):
            scale = np.abs(values).max(1, keepdims=True).clip(min=1e-12) / np.float32(127)
            stored |= {name: (values / scale).round().astype(np.int8), name + _SCALE: scale}
    return safetensors.numpy.save(stored)


def dequantized(weights: Mapping[str, ndarray]) -> dict[str, ndarray]:
    """The inverse of `compacted`. Arrays that are not quantized pass as they are."""
    return {
        name: values * weights[name + _SCALE] if name + _SCALE in weights else values
        for name, values in weights.items()
        if not name.endswith(_SCALE)
    }
