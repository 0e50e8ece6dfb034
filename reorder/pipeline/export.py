"""`reorder.export_model`."""

from __future__ import annotations

import os
from itertools import islice
from typing import TYPE_CHECKING

from reorder.core.extras import require
from reorder.export.load import is_export, load_export
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.pipeline.load import model_files

if TYPE_CHECKING:
    from reorder.runtime.model import Model

MAX_CHECKED = 1000


def export_model(
    model: Model | str | os.PathLike[str], file: str | os.PathLike[str], check: Sentences = ()
) -> tuple[int, int]:
    """Write a model as one file, which appears only if it gives the model's orders.

    Args:
        model: a btg, stir or swap model, or its name. One of several targets is exported whole.
        file: the path to write: ONNX if it ends in .onnx, and otherwise TorchScript. The ending of
            another format, such as .pt2, is refused.
        check: sentences of your own to compare the two on, beside ours; up to 1,000.

    Returns:
        How many sentences the file orders as the model does, and how many were compared.

    Example:
        >>> agreed, compared = reorder.export_model("en-ja", "en-ja.pt")
        >>> reorder.load("en-ja.pt").reorder(["I like green tea ."])[0].text
        'I green tea like .'
    """
    require("exporting", "torch")
    reader = SentenceReader.of(check)
    spare_inputs([file], [*reader.files, *model_files(model)])
    if isinstance(model, str | os.PathLike):
        from reorder.models.folder import load_model  # late, so that `--help` starts at once

        model = load_export(model) if is_export(model) else load_model(model, several=True)
    reader = reader.requiring(model.requires)
    sentences = list(islice(filter(len, reader), MAX_CHECKED))
    from reorder.export.write import export  # late, because it imports torch

    return export(model, file, sentences)
