"""Telling an exported file from any other name of a model, and opening it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from reorder.core.errors import InputError
from reorder.formats.files.lines import read_bytes
from reorder.formats.files.names import compression_of, ending_of
from reorder.formats.stored.built_in import split_target

if TYPE_CHECKING:
    from reorder.export.model import ExportedModel


def is_export(name: str | os.PathLike[str]) -> bool:
    """Whether `name` is FILE or FILE:TARGET, for a file that looks like an export."""
    path, _ = split_target(name)
    if not os.path.isfile(path):
        return False
    return ending_of(path) == "onnx" or _is_zip(path)


def load_export(name: str | os.PathLike[str], device: str = "cpu") -> ExportedModel:
    """Open the file that `name` stands for."""
    from reorder.export.model import ExportedModel  # late, since other models need none of these
    from reorder.export.onnx.model import OnnxFile
    from reorder.export.torchscript.model import TorchScriptFile
    from reorder.models.folder import check_target

    path, target = split_target(name)
    source: Path | bytes = Path(path).absolute()
    if compression_of(path):
        source = b"".join(read_bytes(path, os.fspath(path)))
    kind = TorchScriptFile if _is_zip(path) else OnnxFile
    try:
        file = kind(source, device)
        file.target = target or file.target
        check_target(name, file.target, file.targets)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    except Exception:  # each runtime has errors of its own
        raise InputError(
            f"{os.fspath(path)}: the file is damaged, or `reorder export` did not write it; "
            "copy it again, or export the model again"
        ) from None
    return ExportedModel(file)


def _is_zip(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts as a TorchScript file does, once it is unpacked."""
    return next(read_bytes(path, os.fspath(path))).startswith(b"PK\x03\x04")
