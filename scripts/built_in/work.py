"""The folder of a rebuild, and what its stages leave there for each other."""

import pickle
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fitting import Teacher
from lessons import Lesson, TrainingText
from networks import Network
from vectors import Vectors

from reorder.formats.files.output import atomic_file

ROBERTA, LABSE = "en-many-large", "multilingual"  # the models whose mix of layers is kept


@dataclass(frozen=True)
class Work:
    """`data` holds the corpora's folders."""

    data: Path
    folder: Path

    @property
    def links(self) -> Path:
        return self.folder / "links"

    @property
    def text(self) -> TrainingText:
        return self.read("text")

    def released(self, name: str) -> Path:
        """The folder of the weights that a model starts from."""
        return self.folder / "released" / "checkpoints" / name

    def trained(self, name: str) -> Path:
        return self.folder / "trained" / name

    def inputs(self, transformer: str) -> Path:
        return self.folder / "inputs" / transformer

    def states(self, name: str) -> Vectors:
        """An LSTM's states, which lie between -1 and 1."""
        return Vectors(self.folder / "states" / name, 1.0)

    def teacher(self, name: str) -> Teacher:
        return Teacher(Network.load(self.trained(name)), self.states(name))

    def trees(self, name: str) -> list[Lesson]:
        """The treebank in the corrected orders of a model."""
        return self.read(f"trees.{name}")

    def has(self, name: str) -> bool:
        return (self.folder / f"{name}.pickle").exists()

    def write(self, name: str, content: Any) -> None:
        with atomic_file(self.folder / f"{name}.pickle") as stream:
            pickle.dump(content, stream)

    def read(self, name: str) -> Any:
        return _unpickled(self.folder / f"{name}.pickle")


@cache
def _unpickled(file: Path) -> Any:
    return pickle.loads(file.read_bytes())
