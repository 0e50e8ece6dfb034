"""From a structure's rows of indices, tensors or arrays, to each sentence's orders."""

import math
from typing import Any

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.structs.choices import KBest


def single_orders(sentences: list[Sentence], orders: Any) -> list[Reordering]:
    """`orders` is [batch, words]."""
    return [
        Reordering(sentence, Permutation(tuple(order[: len(sentence.tokens)])))
        for sentence, order in zip(sentences, orders.tolist(), strict=True)
    ]


def scored_orders(sentences: list[Sentence], orders: Any, logprobs: Any) -> list[list[Reordering]]:
    """`orders` is [batch, k, words], and `logprobs` [batch, k] with -inf where a list has ended."""
    return [
        [
            Reordering(sentence, Permutation(tuple(order)), logprob)
            for order, logprob in zip(rows[:, : len(sentence)].tolist(), values, strict=True)
            if logprob > -math.inf
        ]
        for sentence, rows, values in zip(sentences, orders, logprobs.tolist(), strict=True)
    ]


def listed_orders(sentence: Sentence, found: KBest, log_partition: float = 0.0) -> list[Reordering]:
    """One sentence's list, with its scores normalized."""
    logprobs = (found.scores - log_partition).clip(max=0.0)
    return [
        Reordering(sentence, Permutation(tuple(order)), logprob, found.exact)
        for order, logprob in zip(found.orders.tolist(), logprobs.tolist(), strict=True)
    ]


def first_order(sentence: Sentence, found: KBest) -> Reordering:
    """The best of one sentence's list, without its score."""
    return Reordering(sentence, Permutation(tuple(found.orders[0].tolist())), None, found.exact)
