"""`reorder.load`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from reorder.core.guards import GuardChoice
from reorder.core.settings import PRECISIONS, check_choices, whole_number
from reorder.export.load import is_export, load_export
from reorder.formats.stored.built_in import split_target
from reorder.formats.stored.model_folder import stored_files

if TYPE_CHECKING:
    from reorder.runtime.model import Model

DEFAULT_MODEL = "en-ja"


def load(
    model: str | os.PathLike[str] = DEFAULT_MODEL,
    device: str = "cpu",
    *,
    threads: int | None = None,
    backend: Literal["auto", "torch"] = "auto",
    precision: Literal["auto", "fp32"] = "auto",
    guards: GuardChoice = None,
    encoder: type | None = None,
) -> Model:
    """Open a model.

    Args:
        model: a built-in name such as "en-ko" or "hi-ta", a model folder, USER/NAME of one on the
            Hugging Face hub, a file that `export_model` wrote, or an ARPA file of tags.
        device: "cpu", or a torch device such as "cuda".
        threads: CPU threads. By default one a core or, in a program that uses torch, as many as
            `torch.set_num_threads` says.
        backend: "auto" runs the model without torch where it can, which is the fast way on a CPU.
            "torch" gives the torch network, as `model.network`, of any model that has one.
        precision: "auto" allows faster arithmetic, which turns some near-ties the other way.
            "fp32" does not; on a GPU that holds for the whole process.
        guards: True or False for all the guards, or a dict that sets some of "sentences",
            "brackets" and "numbers". By default a built-in name has all, and a folder or an export
            those that it records.
        encoder: the class of the model's encoder, if that is a user's own.

    Example:
        >>> model = reorder.load("en-ja", threads=2)
        >>> model.reorder(["I like green tea ."])[0].words
        ['I', 'green', 'tea', 'like', '.']
    """
    check_choices("backend", backend, ("auto", "torch"))
    check_choices("precision", precision, PRECISIONS)
    threads = None if threads is None else whole_number("threads", threads, 1)
    from reorder.models.folder import load_model  # late, so that `--help` starts at once

    exact = precision == "fp32" or backend == "torch"
    loaded: Model
    if is_export(model):
        loaded = load_export(model, str(device))
    else:
        loaded = load_model(
            model, str(device), light=backend == "auto", exact=exact, encoder=encoder
        )
    if precision == "fp32" and str(device) != "cpu":
        import torch

        torch.backends.cudnn.allow_tf32 = False
    loaded.threads, loaded.guards = threads, guards
    return loaded


def as_model(model: Model | str | os.PathLike[str]) -> Model:
    """A model as it is, or the one that a name stands for."""
    return load(model) if isinstance(model, str | os.PathLike) else model


def model_files(model: object) -> list[str]:
    """The files of the model that a path names, which no output may replace."""
    if not isinstance(model, str | os.PathLike):
        return []
    path, _ = split_target(model)
    if not os.path.exists(path):
        return []
    return [os.fspath(path), *map(str, stored_files(Path(path)))]
