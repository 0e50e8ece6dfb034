"""The runs that Hydra can launch, by name, since a job may be in another process."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_RUNS = {
    "train": "reorder.training.run:train",
    "learn": "reorder.training.learn:learn",
    "learn_system": "reorder.training.systems:learn_system",
}


def entry_point(name: str) -> Callable[..., dict[str, Any]]:
    """The function that runs a config, and gives the metrics of its model."""
    return resolve_name(_RUNS[name])
