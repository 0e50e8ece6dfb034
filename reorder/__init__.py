"""Put a sentence's words into another language's order.

Functions here import what they need when called, so that `reorder --help` starts at once.
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from reorder.core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from reorder.core.sentence import Sentence
    from reorder.models.neural import NeuralModel

__all__ = ["DEFAULT_MODEL", "InputError", "__version__", "load", "read"]
__version__ = "0.1.0"

DEFAULT_MODEL = "en-ja"


def load(model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "cpu") -> NeuralModel:
    """Open a model folder, or a built-in model by its name."""
    from reorder.models.folder import load_model

    return load_model(model, device)


def read(
    file: str | os.PathLike[str], encoding: str = "utf-8", form: str = "auto"
) -> Iterator[Sentence]:
    """The sentences of a file. `form` is "text", "conllu", or "auto" to tell from the content."""
    from reorder.formats.sentences import numbered_blocks

    return (sentence for block in numbered_blocks(file, encoding, form) for _, sentence in block)
