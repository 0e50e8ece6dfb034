"""Model folders: saving them atomically, finding them and opening them.

`model.json` names every other file of the model, and each of those has a digest of its content in
its name. A new model can therefore be written beside an old one, and takes over in the single step
that replaces `model.json`. The digest also shows a damaged file.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import resources
from pathlib import Path
from typing import Any

import safetensors.numpy

from reorder.core.errors import InputError
from reorder.encoders.vocabulary import VOCABULARY_FILE
from reorder.formats.atomic import atomic_file
from reorder.models.base import Model
from reorder.models.registry import is_neural, light_class, model_class
from reorder.models.stored import StoredModel

FORMAT_VERSION = 1
MANIFEST = "model.json"
METRICS = "metrics.json"
_WEIGHTS = "weights.safetensors"


def save_model(model: StoredModel, folder: Path, metrics: Mapping[str, Any]) -> None:
    """Write a model, replacing any in `folder` and leaving other files there alone."""
    settings, files = model.describe()
    if network := getattr(model, "network", None):
        weights = network.state_dict().items()
        arrays = {name: value.cpu().contiguous().numpy() for name, value in weights}
        files[_WEIGHTS] = safetensors.numpy.save(arrays)
    names = {role: _stored_name(role, content) for role, content in files.items()}
    manifest = {
        "format_version": FORMAT_VERSION,
        "system": model.system,
        "settings": settings,
        "files": names,
    }
    outdated: set[Path] = set()
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        outdated = {_inside(folder, name) for name in _read_manifest(folder)["files"].values()}
    folder.mkdir(parents=True, exist_ok=True)
    for role, content in files.items():
        with atomic_file(folder / names[role]) as stream:
            stream.write(content)
    # Nested, so that both are written out before either takes its place.
    with atomic_file(folder / METRICS) as scores, atomic_file(folder / MANIFEST) as index:
        scores.write(_json(metrics))
        scores.flush()
        index.write(_json(manifest))
    for path in outdated - {folder / name for name in names.values()}:
        path.unlink(missing_ok=True)


def load_model(name: str | os.PathLike[str], device: str = "cpu") -> Any:
    """Open a model folder, a built-in model or an ARPA file, as a `StoredModel` ready to apply."""
    if plain := _load_plain_model(name):
        if device != "cpu":
            raise InputError(f"a {plain.system} model runs on the CPU only; leave out the device")
        return plain
    # Late, so that `load_light_model` needs no torch.
    import safetensors.torch

    from reorder.models.devices import find_device

    folder, target = _find_folder(name), find_device(device)
    with _reading(folder):
        manifest = _checked_manifest(folder)
        files = _read_files(folder, manifest)
        model = model_class(manifest["system"]).restore(manifest["settings"], files)
        model.network.load_state_dict(safetensors.torch.load(files[_WEIGHTS]))
    model.network.to(target).eval()
    return model


def load_light_model(name: str | os.PathLike[str], threads: int) -> Model | None:
    """Open a model for the CPU without importing torch; None if it cannot do without."""
    if plain := _load_plain_model(name):
        plain.threads = threads
        return plain
    folder = _find_folder(name)
    with _reading(folder):
        manifest = _checked_manifest(folder)
        light = light_class(manifest["system"])
        if not light or VOCABULARY_FILE not in manifest["files"]:  # as with a pretrained encoder
            return None
        files = _read_files(folder, manifest)
        return light(manifest["settings"], files, safetensors.numpy.load(files[_WEIGHTS]), threads)


def model_digest(name: str | os.PathLike[str]) -> str:
    """The same for two folders if they hold the same model."""
    path = Path(name) if _is_arpa(name) else _find_folder(name) / MANIFEST
    return hashlib.sha256(path.read_bytes()).hexdigest()


def has_network(name: str | os.PathLike[str]) -> bool:
    """Told from the manifest alone."""
    if _is_arpa(name):
        return False
    folder = _find_folder(name)
    with _reading(folder):
        return is_neural(_checked_manifest(folder)["system"])


def _load_plain_model(name: str | os.PathLike[str]) -> StoredModel | None:
    """None for a model that has a network."""
    if _is_arpa(name):
        return model_class("tag_lm").from_arpa(name)
    folder = _find_folder(name)
    with _reading(folder):
        manifest = _checked_manifest(folder)
        if is_neural(manifest["system"]):
            return None
        files = _read_files(folder, manifest)
        return model_class(manifest["system"]).restore(manifest["settings"], files)


def _is_arpa(name: str | os.PathLike[str]) -> bool:
    return os.fspath(name).lower().endswith((".arpa", ".arpa.gz")) and not os.path.isdir(name)


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{folder}: the model is damaged ({_describe(error)}); copy it again or retrain it"
        ) from None


def _find_folder(name: str | os.PathLike[str]) -> Path:
    shipped = Path(str(resources.files("reorder.checkpoints")))
    built_in = {manifest.parent.name: manifest.parent for manifest in shipped.glob(f"*/{MANIFEST}")}
    # A built-in name wins, so that what it means does not depend on the working directory.
    if isinstance(name, str) and name in built_in:
        return built_in[name]
    if not os.path.isfile(Path(name, MANIFEST)):
        fault = f"there is no {MANIFEST} in it" if os.path.isdir(name) else "no such folder"
        raise InputError(
            f"{os.fspath(name)}: not a model ({fault}); name a folder that `reorder train` wrote, "
            f"or a built-in model: {', '.join(sorted(built_in))}"
        )
    return Path(name)


def _checked_manifest(folder: Path) -> Any:
    manifest = _read_manifest(folder)
    if manifest["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{MANIFEST} has format version {manifest['format_version']!r} and this release reads "
            f"version {FORMAT_VERSION}; upgrade reorder"
        )
    return manifest


def _read_files(folder: Path, manifest: Any) -> dict[str, bytes]:
    files = {}
    for role, name in manifest["files"].items():
        files[role] = _inside(folder, name).read_bytes()
        if _stored_name(role, files[role]) != name:
            raise ValueError(f"{name} is cut short or altered")
    return files


def _read_manifest(folder: Path) -> Any:
    return json.loads((folder / MANIFEST).read_bytes())


def _inside(folder: Path, name: str) -> Path:
    if Path(name).name != name:
        raise ValueError(f"{MANIFEST} names {name!r}, which is outside the folder")
    return folder / name


def _stored_name(role: str, content: bytes) -> str:
    stem, _, suffix = role.partition(".")
    return f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}.{suffix}"


def _describe(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{Path(error.filename or '').name}: {error.strerror}"
    if isinstance(error, json.JSONDecodeError):
        return f"{MANIFEST}, line {error.lineno}: not JSON"
    if isinstance(error, KeyError):
        return f"{MANIFEST} lacks {error}"
    if type(error) is ValueError:
        return str(error)
    return f"{MANIFEST} does not describe these files"


def _json(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2) + "\n").encode()
