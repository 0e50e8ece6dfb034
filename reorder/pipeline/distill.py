"""`reorder.distill`."""

import os
from collections.abc import Iterable
from typing import Any

from reorder.core.errors import InputError
from reorder.core.extras import TRAINING, require

Path = str | os.PathLike[str]


def distill(
    model: Path,
    text: Path | Iterable[Path],
    out: Path,
    *,
    language: str | None = None,
    encoding: str = "utf-8",
    threads: int | None = None,
    settings: Iterable[str] = (),
) -> dict[str, Any]:
    """Make a fast model from a slow one and plain text. Called again, it goes on where it stopped.

    Args:
        model: the teacher's name or folder.
        text: one or more files of source text: raw, tokenized or CoNLL-U. It takes some tens of
            thousands of sentences, from every domain that the fast model will be used on.
        out: the model folder to write.
        language: the text's code, if it is not the one that the teacher records.
        encoding: of the files.
        threads: CPU threads. By default one a core.
        settings: each a KEY=VALUE, as for `reorder.train`.

    Returns:
        The model's `metrics.json`. Its `frs` and `tau` are against the teacher's orders of held-out
        text, and under `unchanged` is the same for leaving the words alone.

    Example:
        >>> quick = ["pretraining.max_epochs=3", "pretraining.batch_size=100"]
        >>> scores = reorder.distill("en-ja", "toy/train.src", "runs/fast", settings=quick)
        >>> scores["tau"] > scores["unchanged"]["tau"]
        True
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"the teacher must be a model's name or folder, not {model!r:.60}")
    files = [text] if isinstance(text, str | os.PathLike) else list(text)
    require("distilling", *TRAINING)
    from reorder.training.overrides import composed  # late, because it imports Hydra

    values = {
        "teacher": os.fspath(model),
        "out": os.fspath(out),
        "language": language,
        "threads": threads,
        "data": {"text": [os.fspath(file) for file in files], "encoding": encoding},
    }
    config = composed("distill", [settings] if isinstance(settings, str) else settings, values)
    from reorder.training.distill import distill as run  # later still, because it imports torch

    return run(config)
