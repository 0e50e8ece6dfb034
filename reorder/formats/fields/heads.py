"""Numbers that name words, as the heads of a dependency tree do."""

from collections.abc import Callable, Sequence, Set
from typing import Any

from reorder.core.errors import InputError
from reorder.formats.fields.cells import like, whole
from reorder.text.passage import Passage, Rewritten


def first_numbers(items: Sequence[Any], roots: Set[int]) -> list[int]:
    """The index bases, 0 or 1, under which `items` are the heads of a tree.

    From 1, the head of a root is 0. From 0 it is -1, or the root itself. `roots` has the words that
    are known to be roots, if any are.
    """
    numbers = [number for number in map(whole, items) if number is not None]
    possible = []
    for first in (0, 1) if len(numbers) == len(items) else ():
        heads = [number - first for number in numbers]
        if not first and min(heads) >= 0:
            heads = [-1 if head == word else head for word, head in enumerate(heads)]
        found = {word for word, head in enumerate(heads) if head == -1}
        if _is_forest(heads) and found == (roots or found):
            possible.append(first)
    return possible[:1] if len(items) == 1 else possible


def _is_forest(heads: Sequence[int]) -> bool:
    """Whether every word is reached from the roots, whose head is -1."""
    dependents: dict[int, list[int]] = {}
    for word, head in enumerate(heads):
        dependents.setdefault(head, []).append(word)
    reached = [-1]
    for word in reached:
        reached += dependents.get(word, ())
    return len(reached) == len(heads) + 1


def renumbered(
    name: str, items: Sequence[Any], first: int, passage: Passage
) -> Callable[[Rewritten], list[Any]]:
    """What gives each new word's head. A root, and a word with dependents, will stay one word."""
    heads = [-1 if number is None else number - first for number in map(whole, items)]
    if max(heads) >= len(heads):
        fault = f"{name} has the head {max(heads) + first}, and the words count from {first}"
        raise InputError(f"{fault} to {len(heads) - 1 + first}; mend it, or see --heads")
    passage.single.update(word if head < 0 else head for word, head in enumerate(heads))

    def follow(new: Rewritten) -> list[Any]:
        places = {word: place for place, word in enumerate(new.origins)}
        return [
            items[word] if heads[word] < 0 else like(items[word], places[heads[word]] + first)
            for word in new.origins
        ]

    return follow
