"""Models that a folder can hold."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

from numpy import ndarray

from reorder.runtime.model import Model


class StoredModel(Model):
    """Unless it is a `NeuralModel`, what `describe` gives is all of it, and it needs no torch."""

    @classmethod
    @abstractmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        """The inverse of `describe`, up to a network's weights."""

    @abstractmethod
    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """What a model folder keeps beside any network: JSON settings, and files by name."""

    def weights(self) -> dict[str, ndarray]:
        """Those of its network, if it has one."""
        return {}
