"""Training that takes no gradient: a few passes over the corpus, on the CPU."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.runtime.stored import StoredModel


class Task(NamedTuple):
    """What an estimator is built from."""

    settings: Any  # of its `settings_type`
    loss: Any  # of its `loss_type`
    examples: Sequence[AlignedSentence]
    seed: int
    threads: int
    classes: Mapping[str, str]  # of words, from `data.classes`
    pretraining: int = 0  # how many of `examples`, the first, are those of `data.pretrain`


class Estimator(ABC):
    """The counterpart of a Lightning module. Its state after an epoch is all in `arrays`."""

    settings_type: ClassVar[type]
    loss_type: ClassVar[type]
    iterative: ClassVar[bool] = True  # or one epoch is all that it takes
    takes_classes: ClassVar[bool] = False

    left_out: Mapping[str, int] = {}  # sentences that the system cannot represent, by reason
    arrays: dict[str, ndarray]

    @abstractmethod
    def __init__(self, task: Task) -> None: ...

    @abstractmethod
    def epoch(self, number: int) -> dict[str, float]:
        """Go through the corpus for the `number`-th time, from 1. Returns figures to log."""

    @abstractmethod
    def model(self) -> StoredModel:
        """The model so far."""
