"""The controls of an experiment: a model that moves nothing, and one that moves words at random."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from reorder.core.draws import Draws
from reorder.core.sentence import Sentence
from reorder.runtime.decoder import BestOrders, Decoder, first_orders
from reorder.runtime.scorer import SentenceScorer
from reorder.runtime.stored import StoredModel
from reorder.structs.choices import Choice, ChoiceOrders, KBest
from reorder.structs.shuffle import Shuffles


class _Control(StoredModel):
    """A model that has no weights, and reads any language."""

    constrainable = True

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        return cls()

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return {}, {}


class UnchangedModel(_Control):
    """Gives all its probability to the order that the words have."""

    system = "unchanged"

    @property
    def _scorer(self) -> SentenceScorer:
        return SentenceScorer(lambda sentence: ChoiceOrders(len(sentence), [_kept(len(sentence))]))


def _kept(length: int) -> Choice:
    return Choice([(word,) for word in range(length)], [tuple(range(length))], [0.0])


class ShuffledModel(_Control):
    """Gives the same probability to every order that the constraints allow."""

    system = "shuffled"

    @property
    def _scorer(self) -> SentenceScorer:
        return SentenceScorer(lambda sentence: Shuffles(len(sentence), sentence.constraints))

    @property
    def _decoder(self) -> Decoder:
        return _ShuffleDecoder()


class _ShuffleDecoder(Decoder):
    """No order is better than another, so the best are the first that the seed 0 draws."""

    def best(self, scores: Any, batch: list[Sentence]) -> BestOrders:
        return first_orders(self.sample(scores, batch, Draws(1)))

    min_risk = best

    def k_best(self, scores: Any, batch: list[Sentence], k: int) -> list[KBest]:
        lists = []
        for sentence, shuffles in zip(batch, scores, strict=True):
            generator, orders = Draws(1).generator(sentence.tokens), dict[tuple[int, ...], None]()
            count = round(math.exp(min(shuffles.log_count, math.log(k))))
            while len(orders) < count:
                orders[tuple(shuffles.draw(generator).tolist())] = None
            lists.append(KBest(np.array(list(orders)), np.full(count, -shuffles.log_count), True))
        return lists

    def sample(self, scores: Any, batch: list[Sentence], draws: Draws) -> list[KBest]:
        lists = []
        for sentence, shuffles in zip(batch, scores, strict=True):
            generator = draws.generator(sentence.tokens)
            orders = np.array([shuffles.draw(generator) for _ in range(draws.count)])
            lists.append(KBest(orders, np.full(draws.count, -shuffles.log_count), True))
        return lists
