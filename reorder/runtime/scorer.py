"""The first half of a system: from a batch of sentences to scores."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Literal

from reorder.core.sentence import Sentence
from reorder.runtime.batching import BATCH_WORDS, batch_by_length

Backend = Literal["compiled", "torch"]


class Scorer(ABC):
    """Scores a batch for a target language. What the scores are is between it and its `Decoder`.

    Attributes:
        backend: "torch" if a torch network scores, and "compiled" if nothing needs torch.
        lock_free: whether `score` and the search hardly need the interpreter lock, so that reading
            and writing can go on beside them.
        target: the language that it scores for by default, if the weights name it.
        targets: every language that it can score for.
    """

    backend: ClassVar[Backend] = "compiled"
    lock_free: ClassVar[bool] = False
    target: str | None = None
    targets: tuple[str, ...] = ()

    @property
    def queues_work(self) -> bool:
        """Whether a device does the work, so that batches can be begun before others have ended."""
        return False

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        """Cut `indices` into `sentences` into the batches that run fastest on `threads` threads."""
        return batch_by_length(indices, list(map(len, sentences)), BATCH_WORDS)

    def encode(self, batch: list[Sentence]) -> Any:
        """The ids that `score` takes. This runs on the caller's thread, and `score` on any."""
        return batch

    @abstractmethod
    def score(self, ids: Any, target: str | None) -> Any:
        """The batch's scores for one of `targets`, or for None if it has none."""


class SentenceScorer(Scorer):
    """The scorer of a system that takes one sentence at a time and needs no torch."""

    def __init__(self, score_sentence: Callable[[Sentence], Any]) -> None:
        self._score_sentence = score_sentence

    def score(self, ids: list[Sentence], target: str | None) -> Iterator[Any]:
        return map(self._score_sentence, ids)
