"""Models that are decoded by top-down beam search."""

from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.model import Model, checked_count
from reorder.runtime.results import first_order, listed_orders
from reorder.structs.beam import Scorer, beam_search


class BeamModel(Model):
    """Its orders are those in the last beam, and their probabilities sum to 1 over that beam.

    A list longer than the beam widens it, and may then start with a better order.
    """

    width: int

    def with_beam(self, width: int | None = None) -> Self:
        other = copy(self)
        other.width = self.width if width is None else checked_count("the beam", width)
        return other

    @abstractmethod
    def _scorers(self, batch: list[Sentence]) -> Iterator[Scorer]: ...

    def _best(self, batch: list[Sentence]) -> list[Reordering]:
        return [
            first_order(sentence, beam_search(len(sentence), score, self.width))
            for sentence, score in zip(batch, self._scorers(batch), strict=True)
        ]

    def _k_best(self, batch: list[Sentence], k: int) -> list[list[Reordering]]:
        lists = []
        for sentence, score in zip(batch, self._scorers(batch), strict=True):
            found = beam_search(len(sentence), score, max(self.width, k))
            lists.append(listed_orders(sentence, found, np.logaddexp.reduce(found.scores))[:k])
        return lists
