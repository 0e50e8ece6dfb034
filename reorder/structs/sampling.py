"""Drawing orders from a list, or from a list at each node of a tree."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from reorder.core.draws import Draws
from reorder.structs.choices import ChoiceOrders, KBest, chosen_orders

MOST_LISTED = 720  # the best orders of a list that can be drawn: all those of six items


def sample_list(listed: KBest, draws: Draws, generator: Generator) -> KBest:
    """Draws from some orders, which share all the probability as their scores say."""
    ranks, logprobs = _ranks(listed.scores, draws.temperature, generator.random(draws.count))
    return KBest(listed.orders[ranks], logprobs, listed.exact)


def sample_choices(orders: ChoiceOrders, draws: Draws, generator: Generator) -> KBest:
    """Draws in which each node takes one of its `MOST_LISTED` best orders, independently."""
    uniform = generator.random((draws.count, len(orders.choices)))
    ranks, logprobs = np.zeros(uniform.shape, np.int64), np.zeros(draws.count)
    for node, choice in enumerate(orders.choices):
        while len(choice.orders) < MOST_LISTED and choice.regret(len(choice.orders)) is not None:
            pass  # asking for a rank lists it
        ranks[:, node], chosen = _ranks(
            np.array(choice.scores), draws.temperature, uniform[:, node]
        )
        logprobs += chosen
    exact = all(choice.exact for choice in orders.choices)
    return KBest(chosen_orders(orders.length, orders.choices, ranks), logprobs, exact)


def _ranks(scores: ndarray, temperature: float, uniform: ndarray) -> tuple[ndarray, ndarray]:
    """The index that each uniform number picks, and its log-probability."""
    logprobs = (scores - scores.max()) / temperature
    logprobs -= np.logaddexp.reduce(logprobs)
    totals = np.exp(logprobs).cumsum()
    ranks = totals.searchsorted(uniform * totals[-1], "right")
    return ranks, logprobs[ranks]
