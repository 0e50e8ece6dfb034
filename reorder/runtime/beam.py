"""Decoding by top-down beam search."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from reorder.core.draws import Draws
from reorder.core.sentence import Sentence
from reorder.runtime.decoder import BestOrders, Decoder, first_orders, normalized
from reorder.structs import beam
from reorder.structs.choices import KBest
from reorder.structs.sampling import sample_list

DEFAULT_BEAM = 20


class BeamDecoder(Decoder):
    """Finds the orders in the last beam, whose probabilities sum to 1 over that beam.

    A list longer than the beam widens it, and may then start with a better order.
    """

    def __init__(self, width: int) -> None:
        self.width = width

    def split_scorers(self, scores: Any, batch: list[Sentence]) -> Iterable[beam.Scorer]:
        """What scores each sentence's splits. By default the scores are these already."""
        return scores

    def best(self, scores: Any, batch: list[Sentence]) -> BestOrders:
        return first_orders(list(self._last_beams(scores, batch, self.width)))

    def k_best(self, scores: Any, batch: list[Sentence], k: int) -> list[KBest]:
        return [
            normalized(KBest(orders[:k], totals[:k], exact), np.logaddexp.reduce(totals))
            for orders, totals, exact in self._last_beams(scores, batch, max(self.width, k))
        ]

    def sample(self, scores: Any, batch: list[Sentence], draws: Draws) -> list[KBest]:
        beams = zip(batch, self._last_beams(scores, batch, self.width), strict=True)
        return [sample_list(last, draws, draws.generator(s.tokens)) for s, last in beams]

    def _last_beams(self, scores: Any, batch: list[Sentence], width: int) -> Iterator[KBest]:
        for sentence, score in zip(batch, self.split_scorers(scores, batch), strict=True):
            yield beam.beam_search(len(sentence), score, width)
