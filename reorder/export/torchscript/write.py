"""A model as one TorchScript file."""

import io
from collections.abc import Mapping
from zipfile import ZipFile, ZipInfo

import torch

from reorder.export.torchscript.charts import ChartExport
from reorder.export.torchscript.swap import SwapExport
from reorder.models.span_model import EncoderModel
from reorder.models.swap.model import SwapModel


def as_torchscript(model: EncoderModel | SwapModel, files: Mapping[str, bytes]) -> bytes:
    """The content of a model's TorchScript file, with `files` as its extra files."""
    module = SwapExport(model) if isinstance(model, SwapModel) else ChartExport(model)
    archive = io.BytesIO()
    torch.jit.save(torch.jit.script(module.eval()), archive, dict(files))
    return _without_source_paths(archive)


def _without_source_paths(archive: io.BytesIO) -> bytes:
    """The records for tracebacks name the folders of the machine that exported."""
    clean = io.BytesIO()
    with ZipFile(archive) as source, ZipFile(clean, "w") as target:
        for entry in source.infolist():
            if not entry.filename.endswith(".debug_pkl"):
                target.writestr(ZipInfo(entry.filename), source.read(entry))
    return clean.getvalue()
