"""Put a sentence's words into another language's order."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from reorder.core.errors import InputError
from reorder.formats.sentences import read_sentences as read

if TYPE_CHECKING:
    from reorder.models.base import Model

__all__ = ["DEFAULT_MODEL", "InputError", "__version__", "load", "read"]
__version__ = "0.1.0"

DEFAULT_MODEL = "en-ja"


def load(model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "cpu") -> Model:
    """Open a model folder, or a built-in model by its name."""
    from reorder.models.folder import load_model  # late, so that `import reorder` needs no torch

    return load_model(model, device)
