"""From the chart's padded rows, tensors or arrays, to each sentence's orders."""

import math
from typing import Any

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence


def single_orders(sentences: list[Sentence], orders: Any) -> list[Reordering]:
    """`orders` is [batch, words]."""
    return [
        Reordering(sentence, Permutation(tuple(order[: len(sentence)])))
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
