"""The files of a model folder: writing them atomically, and checking them.

`model.json` names every other file of the model, and each of those has a digest of its content in
its name. A new model can therefore be written beside an old one, and takes over in the single step
that replaces `model.json`. The digest also shows a damaged file.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from reorder.core.errors import InputError
from reorder.core.guards import NO_GUARDS, Guards
from reorder.core.requirements import UNKNOWN_SCHEME, Requirements, Scheme
from reorder.formats.files.output import atomic_file

# 2 added `tokenization`; 3 `words`, several targets and compact weights; 4 a head that they share,
# `guards` and `scheme`; 5 a user's own encoder, and the projected one.
FORMAT_VERSION = 5
MANIFEST = "model.json"
METRICS = "metrics.json"
WEIGHTS = "weights.safetensors"
TARGET = re.compile(r"\w[\w.-]*")  # the name of one


class SavedModel(NamedTuple):
    """All that a folder says of its model. `files` has each one's content, by its plain name."""

    system: str
    settings: Mapping[str, Any]
    files: Mapping[str, bytes]
    language: str | None  # whose rules tokenized its training text
    plain: bool = False  # whether it learnt from words in their plain form
    version: int = FORMAT_VERSION  # of the folder that it was read from
    guards: Guards = NO_GUARDS  # those that it applies by default
    scheme: Scheme = UNKNOWN_SCHEME  # of the trees and tags that it learnt from


def write_folder(folder: Path, saved: SavedModel, metrics: Mapping[str, Any]) -> None:
    """Replace any model in `folder`, and leave other files there alone."""
    names = {role: _stored_name(role, content) for role, content in saved.files.items()}
    requires = Requirements(
        language=saved.language, plain=saved.plain, guards=saved.guards, scheme=saved.scheme
    )
    manifest = {
        "format_version": FORMAT_VERSION,
        "system": saved.system,
        "settings": saved.settings,
        **text_fields(requires),
        "files": names,
    }
    outdated = stored_files(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for role, content in saved.files.items():
        with atomic_file(folder / names[role]) as stream:
            stream.write(content)
    # Nested, so that both are written out before either takes its place.
    with atomic_file(folder / METRICS) as scores, atomic_file(folder / MANIFEST) as index:
        scores.write(_json(metrics))
        scores.flush()
        index.write(_json(manifest))
    for path in outdated - {folder / name for name in (MANIFEST, *names.values())}:
        path.unlink(missing_ok=True)


def stored_files(folder: Path) -> set[Path]:
    """The manifest of the model in a folder, and the files that it names; none if there is none."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        names = _read_manifest(folder)["files"].values()
        return {_inside(folder, name) for name in (MANIFEST, *names)}
    return set()


def read_folder(folder: Path) -> SavedModel:
    """Call it under `reading`."""
    manifest = _read_manifest(folder)
    if manifest["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{MANIFEST} has format version {manifest['format_version']!r} and this release reads "
            f"versions up to {FORMAT_VERSION}; upgrade reorder"
        )
    files = {}
    for role, name in manifest["files"].items():
        files[role] = _inside(folder, name).read_bytes()
        if _stored_name(role, files[role]) != name:
            raise ValueError(f"{name} is cut short or altered")
    requires = read_text_fields(manifest)
    return SavedModel(
        manifest["system"],
        manifest["settings"],
        files,
        requires.language,
        requires.plain,
        manifest["format_version"],
        requires.guards,
        requires.scheme,
    )


def text_fields(requires: Requirements) -> dict[str, Any]:
    """How a model's input is prepared, as a folder and an exported file record that in JSON."""
    return {
        "tokenization": requires.language and {"language": requires.language},
        "words": "plain" if requires.plain else "typed",
        "guards": [name for name, on in requires.guards._asdict().items() if on],
        "scheme": {name: value for name, value in requires.scheme._asdict().items() if value},
    }


def read_text_fields(fields: Mapping[str, Any]) -> Requirements:
    """The inverse of `text_fields`. Earlier versions lack some of the fields."""
    tokenization = fields.get("tokenization")
    scheme = Scheme(**fields.get("scheme", {}))
    if scheme.dependencies not in (None, "ud", "clearnlp"):
        raise ValueError(f"it names the unknown scheme {scheme.dependencies!r}")
    return Requirements(
        language=tokenization["language"].lower() if tokenization else None,
        plain=fields.get("words") == "plain",
        guards=Guards(**dict.fromkeys(fields.get("guards", ()), True)),
        scheme=scheme._replace(tags=tuple(scheme.tags), own_tags=tuple(scheme.own_tags)),
    )


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Turn whatever a damaged folder causes into one message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{folder}: the model is damaged ({_describe(error)}); copy it again or retrain it"
        ) from None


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
