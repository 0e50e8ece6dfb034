"""`reorder.compile_kernels`."""

import os
from collections.abc import Iterable
from typing import Literal

from reorder.core.errors import InputError
from reorder.export.load import is_export
from reorder.pipeline.load import DEFAULT_MODEL, load

_WORDS = ["A", "(", "short", ")", "sentence", "."]


def compile_kernels(
    models: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = DEFAULT_MODEL,
    *,
    precision: Literal["auto", "fp32"] = "auto",
) -> None:
    """Compile and download now all that some models need, so that no later call waits for it.

    That is for the best order, minimum risk, the k best, lattices and samples.

    Args:
        models: one or more names or folders, of models that read plain text.
        precision: as they will be loaded.

    Example:
        >>> reorder.compile_kernels(["en-ja", "en-ko"])
    """
    for name in [models] if isinstance(models, str | os.PathLike) else models:
        model = load(name, precision=precision)
        if model.requires.trees:
            raise InputError(f"{name} reads trees; to compile for it, apply it to a short file")
        model.reorder([_WORDS])
        if is_export(name):  # which holds its own search
            continue
        model.lattice([_WORDS], 2, weighted=True)
        model.sample([_WORDS])
        if model.system == "btg":
            model.reorder([_WORDS], min_risk=True)
