"""From a decoder's arrays to each sentence's `Reordering`s, and the list that holds them."""

from typing import Any, TypeVar

import numpy as np

from reorder.core.permutation import (
    Permutation,
    Reordering,
    quick_reordering,
    unchecked_permutation,
)
from reorder.core.sentence import Sentence
from reorder.runtime.decoder import BestOrders
from reorder.structs.choices import KBest

Item = TypeVar("Item")

_MOST_DRAWN = 20


class Results(list[Item]):
    """A list of `Reordering`s, or of lists of them, that draws itself in a notebook."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Results(found) if isinstance(index, slice) else found

    def _repr_html_(self) -> str | None:
        """The first 20 orders. None leaves a list of anything else to the notebook."""
        orders = [order for item in self for order in (item if isinstance(item, list) else [item])]
        drawn = [order for order in orders[:_MOST_DRAWN] if isinstance(order, Reordering)]
        if not drawn or len(drawn) < len(orders[:_MOST_DRAWN]):
            return None
        rest = f"<p>and {len(orders) - len(drawn):,} more</p>" * (len(orders) > len(drawn))
        return "".join(f"<div>{order._repr_html_()}</div>" for order in drawn) + rest


def single_orders(batch: list[Sentence], found: BestOrders) -> list[Reordering]:
    """One `Reordering` a sentence, with no probability."""
    lengths = [len(sentence.tokens) for sentence in batch]
    places = np.arange(found.orders.shape[1])
    padded = np.where(places < np.array(lengths)[:, None], found.orders, places)
    # One check for the batch. If it fails, the constructor says what is wrong.
    permutation = unchecked_permutation if (np.sort(padded) == places).all() else Permutation
    orders = (order[:length] for order, length in zip(found.orders.tolist(), lengths, strict=True))
    return [
        quick_reordering(batch[row], permutation(tuple(order)), None, row not in found.inexact)
        for row, order in enumerate(orders)
    ]


def scored_orders(batch: list[Sentence], lists: list[KBest]) -> list[list[Reordering]]:
    """Each sentence's `Reordering`s, with their log-probabilities."""
    return [
        [
            Reordering(sentence, Permutation(tuple(order)), logprob, found.exact)
            for order, logprob in zip(found.orders.tolist(), found.scores.tolist(), strict=True)
        ]
        for sentence, found in zip(batch, lists, strict=True)
    ]
