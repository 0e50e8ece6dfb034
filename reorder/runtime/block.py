"""Sentences as a model is to see them, and the way back to the words as they were typed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice
from typing import Any, TypeVar

from reorder.core.permutation import Permutation, Reordering, quick_reordering
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.runtime.results import Results
from reorder.structs.choices import Choice, k_best_choices
from reorder.structs.nearest import nearest_allowed
from reorder.syntax.schemes import in_scheme
from reorder.text.guards import guarded
from reorder.text.plain import PlainForm

Found = TypeVar("Found")


class Block:
    """Some checked sentences. `seen` has what the model orders: their plain forms, in parts.

    Their trees are in the model's own scheme. Unless the model is `constrainable`, an order that
    breaks a constraint gives way to the nearest that does not.
    """

    def __init__(
        self, sentences: list[Sentence], requires: Requirements, constrainable: bool = True
    ) -> None:
        self._sentences, self._constrainable = sentences, constrainable
        self._changed: dict[int, tuple[PlainForm | None, int]] = {}  # with its number of parts
        self.seen: list[Sentence] = []
        has_guards, converts = any(requires.guards), requires.scheme.dependencies is not None
        for index, typed in enumerate(sentences):
            form = PlainForm.of(typed, requires) if requires.plain and not typed.fault else None
            parts = None
            if has_guards and not typed.fault:
                parts = form.guarded(requires) if form else guarded(typed, requires)
            if converts and not typed.fault:
                converted = [in_scheme(part, requires.scheme) for part in parts or [typed]]
                parts = parts if converted[0] is typed else converted
            if parts or form:
                self._changed[index] = form, len(parts or [form])
            self.seen += parts or [form.sentence if form else typed]

    def orders(self, found: list[Reordering | None]) -> Results[Reordering]:
        """An order of each sentence's typed words. Where none was found, they stay in order."""
        orders = [
            result or _unchanged(sentence, None)
            for sentence, result in zip(self.seen, found, strict=True)
        ]
        return self._typed(orders if self._constrainable else list(map(_allowed, orders)), _joined)

    def lists(self, found: list[list[Reordering] | None], k: int) -> Results[list[Reordering]]:
        """Up to k distinct orders of each sentence's typed words, best first."""

        def joined(
            typed: Sentence, form: PlainForm | None, parts: list[list[Reordering]]
        ) -> list[Reordering]:
            orders = _k_best_of_parts(parts, k)
            return _distinct([_joined(typed, form, [order]) for order in orders])

        lists = self._filled(found, 1)
        lists = lists if self._constrainable else list(map(_distinct, lists))
        return Results(map(Results, self._typed(lists, joined)))

    def samples(self, found: list[list[Reordering] | None], n: int) -> Results[list[Reordering]]:
        """The n draws of each sentence's typed words."""

        def joined(
            typed: Sentence, form: PlainForm | None, parts: list[list[Reordering]]
        ) -> list[Reordering]:
            return [_joined(typed, form, draw) for draw in zip(*parts, strict=True)]

        return Results(map(Results, self._typed(self._filled(found, n), joined)))

    def _filled(self, found: list[list[Reordering] | None], count: int) -> list[list[Reordering]]:
        lists = [
            orders or [_unchanged(sentence, 0.0)] * count
            for sentence, orders in zip(self.seen, found, strict=True)
        ]
        return lists if self._constrainable else [list(map(_allowed, orders)) for orders in lists]

    def _typed(
        self, found: list[Found], join: Callable[[Sentence, PlainForm | None, list[Found]], Found]
    ) -> Results[Found]:
        """One result for each sentence, from one for each of `seen`."""
        results, done = Results[Found](), 0
        rest: Iterator[Any] = iter(found)
        for index, (form, parts) in self._changed.items():
            results += islice(rest, index - done)
            results.append(join(self._sentences[index], form, list(islice(rest, parts))))
            done = index + 1
        results += rest
        return results


def _unchanged(sentence: Sentence, logprob: float | None) -> Reordering:
    return Reordering(sentence, Permutation.identity(len(sentence)), logprob)


def _allowed(found: Reordering) -> Reordering:
    if constraints := found.source.constraints:
        return replace(found, permutation=nearest_allowed(found.permutation, constraints))
    return found


def _distinct(orders: list[Reordering]) -> list[Reordering]:
    """Of orders that have come to be the same, the first is kept."""
    distinct: dict[Permutation, Reordering] = {}
    for order in orders:
        distinct.setdefault(order.permutation, order)
    return list(distinct.values())


def _joined(typed: Sentence, form: PlainForm | None, parts: Sequence[Reordering]) -> Reordering:
    """The order of a sentence's typed words, from that of each of its parts."""
    permutation, logprob, exact = parts[0].permutation, parts[0].logprob, parts[0].exact
    if len(parts) > 1:
        order: list[int] = []
        for part in parts:
            order += map(len(order).__add__, part.permutation.order)
        permutation, exact = Permutation.unchecked(tuple(order)), all(p.exact for p in parts)
        logprob = None if logprob is None else sum(part.logprob or 0.0 for part in parts)
    found = quick_reordering(typed, permutation, logprob, exact)
    return form.restored(found) if form else found


def _k_best_of_parts(parts: list[list[Reordering]], k: int) -> list[Reordering]:
    """The k best ways to take one order from each part's list. Their `source` is the first's."""
    if len(parts) == 1:
        return parts[0]
    edges = list(accumulate((len(orders[0].source) for orders in parts), initial=0))
    blocks = list(map(range, edges, edges[1:]))
    choices = [Choice(blocks, [tuple(range(len(blocks)))], [0.0])]
    for block, orders in zip(blocks, parts, strict=True):
        ranked = [order.permutation.order for order in orders]
        choices.append(
            Choice([(word,) for word in block], ranked, [o.logprob or 0 for o in orders])
        )
    found, exact = k_best_choices(edges[-1], choices, k), all(orders[0].exact for orders in parts)
    return [
        Reordering(parts[0][0].source, Permutation(tuple(order)), logprob, exact)
        for order, logprob in zip(found.orders.tolist(), found.scores.tolist(), strict=True)
    ]
