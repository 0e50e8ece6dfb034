"""`reorder.export_model`."""

from __future__ import annotations

import os
from itertools import islice
from typing import TYPE_CHECKING

from reorder.formats.reader import SentenceReader, Sentences
from reorder.pipeline.load import as_model

if TYPE_CHECKING:
    from reorder.runtime.model import Model

MAX_CHECKED = 1000


def export_model(
    model: Model | str | os.PathLike[str], file: str | os.PathLike[str], check: Sentences = ()
) -> tuple[int, int]:
    """Write a model as one TorchScript file, which appears only if it gives the model's orders.

    Args:
        model: a btg, stir or swap model, or its name.
        file: the path to write.
        check: sentences of your own to compare the two on, beside made-up ones; up to 1,000.

    Returns:
        How many sentences the file orders as the model does, and how many were compared.

    Example:
        >>> agreed, compared = reorder.export_model("en-ja", "en-ja.pt")
        >>> compared
        141
    """
    model = as_model(model)
    reader = SentenceReader.of(check).requiring(model.requires)
    sentences = list(islice(filter(len, reader), MAX_CHECKED))
    from reorder.export.file import export  # late, because it imports torch

    return export(model, file, sentences)
