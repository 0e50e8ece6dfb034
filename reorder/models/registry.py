"""The systems by their registered names.

Model folders and configs hold only these names, so code can move without breaking them. Classes are
imported on demand, because applying a model must not import Lightning.
"""

from pkgutil import resolve_name
from typing import Any, NamedTuple

from reorder.core.errors import InputError


class _System(NamedTuple):
    model: str
    training: str


_SYSTEMS = {
    "btg": _System("reorder.models.btg.model:BTGModel", "reorder.models.btg.training:BTGTraining"),
    "swap": _System(
        "reorder.models.swap.model:SwapModel", "reorder.models.swap.training:SwapTraining"
    ),
}


def model_class(system: str) -> Any:
    """The system's subclass of `Model`."""
    return resolve_name(_find(system).model)


def training_class(system: str) -> Any:
    """The system's subclass of `TrainingModule`."""
    return resolve_name(_find(system).training)


def _find(system: str) -> _System:
    if system not in _SYSTEMS:
        raise InputError(f"unknown system {system!r}; this release has {', '.join(_SYSTEMS)}")
    return _SYSTEMS[system]
