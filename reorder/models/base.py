"""What every trained model offers, and what a system supplies to be one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import chain
from typing import Any, ClassVar, TypeVar

from reorder.core.alignment import AlignedSentence
from reorder.core.errors import InputError
from reorder.core.lattice import Lattice
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import HEAD_RULES, MAX_WORDS, Sentence, SentenceLike
from reorder.formats.corpus import Trees
from reorder.metrics.order import score_corpus
from reorder.models.batching import batch_by_length
from reorder.structs import pack

MAX_K = 10_000
DEFAULT_BEAM = 20
_BATCH_WORDS = 1500
_ORDERS_AT_ONCE = 10_000

Result = TypeVar("Result")


class Model(ABC):
    """A distribution over the permutations of each sentence.

    A sentence is a string of space-separated words, a list of words, or what `reorder.read` gives.
    Results come in the order of the sentences. One of over 1,000 words is an error, unless
    `pass_long` keeps it unchanged.
    """

    system: ClassVar[str]
    trees: ClassVar[Trees] = "unused"
    constrainable: ClassVar[bool] = False  # honours zones and walls
    light: ClassVar[bool] = False  # runs without torch, in place of the system's torch model
    annotated: ClassVar[bool] = False  # uses the tags and classes of an annot file
    reads_phrases: ClassVar[bool] = False  # and semantic roles, where a sentence has them
    threads = 1  # that share out the batches of a model without torch

    @property
    def tree_user(self) -> str | None:
        """What messages call a model that needs trees; None if it needs none."""
        return f"a {self.system} model" if self.trees == "required" else None

    @property
    def no_constraints(self) -> str:
        """What a model that is not `constrainable` says to them."""
        return f"a {self.system} model cannot honour zones or walls; use a btg or stir model"

    def reorder(
        self, sentences: Iterable[SentenceLike], *, min_risk: bool = False, pass_long: bool = False
    ) -> list[Reordering]:
        """The most probable order of each sentence, or the one with the best expected tau."""
        checked = self._checked(sentences, pass_long)
        found = self._in_batches(checked, self._min_risk if min_risk else self._best)
        return [
            found.get(index) or Reordering(sentence, Permutation.identity(len(sentence)))
            for index, sentence in enumerate(checked)
        ]

    def nbest(
        self, sentences: Iterable[SentenceLike], k: int, *, pass_long: bool = False
    ) -> list[list[Reordering]]:
        """Up to k distinct orders of each sentence, best first, with their log-probabilities."""
        checked_count("k", k)
        checked = self._checked(sentences, pass_long)
        found = self._in_batches(checked, lambda batch: self._k_best(batch, k))
        return [
            found.get(index) or [Reordering(sentence, Permutation.identity(len(sentence)), 0.0)]
            for index, sentence in enumerate(checked)
        ]

    def lattice(
        self,
        sentences: Iterable[SentenceLike],
        k: int,
        *,
        weighted: bool = False,
        pass_long: bool = False,
    ) -> list[Lattice]:
        """The minimal acceptor of each sentence's k best orders; `pack` explains `weighted`."""
        checked = self._checked(sentences, pass_long)
        return [pack(orders, weighted) for orders in self.iter_nbest(checked, k)]

    def iter_nbest(self, sentences: Sequence[Sentence], k: int) -> Iterator[list[Reordering]]:
        """`nbest` with `pass_long`, for a few sentences at a time, so that memory stays bounded."""
        step = max(1, _ORDERS_AT_ONCE // checked_count("k", k))
        for start in range(0, len(sentences), step):
            yield from self.nbest(sentences[start : start + step], k, pass_long=True)

    def with_beam(self, width: int | None = None) -> Model:
        """The same model, decoded by top-down beam search. The default width is its own, or 20."""
        raise InputError(f"a {self.system} model has no beam decoder; btg and topdown have")

    def notes(self, sentences: Iterable[Sentence]) -> Counter[str]:
        """How often the model must make do on these sentences, as by approximating their trees."""
        ordered = (sentence for sentence in sentences if 2 <= len(sentence) <= MAX_WORDS)
        return Counter(chain.from_iterable(map(self.notes_on, ordered)))

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        """The names of what `notes` counts, once for each case."""
        if sentence.derived and self.tree_user:
            yield HEAD_RULES

    def evaluate(
        self, examples: Sequence[AlignedSentence], rule: str = "nakagawa"
    ) -> dict[str, Any]:
        """The fields of `CorpusScore` for the best orders, and `own_measures`."""
        results = self.reorder([example.sentence for example in examples], pass_long=True)
        pairs = zip((e.alignment for e in examples), (r.permutation for r in results), strict=True)
        return asdict(score_corpus(pairs, rule)) | self.own_measures(examples)

    def own_measures(self, examples: Sequence[AlignedSentence]) -> dict[str, Any]:
        """What only this system can be scored on."""
        return {}

    @abstractmethod
    def _best(self, batch: list[Sentence]) -> list[Reordering]: ...

    def _min_risk(self, batch: list[Sentence]) -> list[Reordering]:
        raise InputError(f"a {self.system} model has no minimum-risk decoder; use the default")

    @abstractmethod
    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]: ...

    def _in_batches(
        self, sentences: list[Sentence], decode: Callable[[list[Sentence]], list[Result]]
    ) -> dict[int, Result]:
        """Results by index, for the sentences that have an order to find."""
        batches = self._batches(sentences)
        found = self._map(decode, [[sentences[index] for index in batch] for batch in batches])
        return dict(zip(chain.from_iterable(batches), chain.from_iterable(found), strict=True))

    def _map(
        self, decode: Callable[[list[Sentence]], list[Result]], batches: list[list[Sentence]]
    ) -> Iterable[list[Result]]:
        if self.threads < 2 or len(batches) < 2:
            return map(decode, batches)
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(decode, batches))

    def _batches(self, sentences: list[Sentence]) -> list[list[int]]:
        movable = [index for index, one in enumerate(sentences) if 2 <= len(one) <= MAX_WORDS]
        return self._grouped(movable, sentences)

    def _grouped(self, indices: Sequence[int], sentences: Sequence[Sentence]) -> list[list[int]]:
        return batch_by_length(indices, list(map(len, sentences)), _BATCH_WORDS)

    def _checked(self, sentences: Iterable[SentenceLike], pass_long: bool) -> list[Sentence]:
        if isinstance(sentences, str | Sentence):
            raise InputError("expected a list of sentences; for a single one, pass [sentence]")
        checked = []
        for index, given in enumerate(sentences):
            try:
                sentence = Sentence.of(given)
                if not pass_long:
                    sentence.check_length("keep it unchanged with pass_long=True")
                if sentence.constraints and not self.constrainable:
                    raise InputError(self.no_constraints)
                if self.tree_user:
                    sentence.check_tree(self.tree_user)
            except InputError as error:
                raise InputError(f"sentences[{index}]: {error}") from None
            checked.append(sentence)
        return checked


def checked_count(name: str, count: int) -> int:
    """Refuse a list or a beam that is empty or too long."""
    if not 1 <= count <= MAX_K:
        raise InputError(f"{name} must be from 1 to {MAX_K:,}, not {count}")
    return count
