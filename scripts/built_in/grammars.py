"""Made-up languages, as word orders over dependency trees.

An encoder that must order a treebank's sentences in many such ways has to learn their syntax.
"""

import random
from collections.abc import Mapping
from typing import NamedTuple, Self

from reorder.core.dependency import ROOT, DependencyTree
from reorder.syntax.projection import projective

# How far from its head each relation tends to stand. Any other keeps its English place.
_PHRASES = {
    **{"advcl": 6, "nsubj": 5, "csubj": 5, "obl": 3, "iobj": 2.5, "advmod": 2, "ccomp": 2},
    **{"obj": 1.5, "xcomp": 1, "acl": 2.2, "nmod": 1.8, "det": 1.4, "nummod": 1.0, "amod": 0.6},
}
_FUNCTION_WORDS = {"aux": 0.3, "cop": 0.3, "case": 8, "mark": 8}
_BOUND, _OUTSIDE = ("compound", "flat", "fixed", "goeswith"), 20
_CONSISTENT = 0.8  # the chance that a relation follows its grammar's direction


class Grammar(NamedTuple):
    """`places` has each relation's place beside the head, which is at 0."""

    places: Mapping[str, float]

    @classmethod
    def drawn(cls, seed: int) -> Self:
        """Even seeds put most heads last and their function words after them; odd ones, first."""
        rng, side = random.Random(seed), 1 if seed % 2 else -1
        usual = {name: side * size for name, size in _PHRASES.items()}
        usual |= {name: -side * size for name, size in _FUNCTION_WORDS.items()}
        return cls(
            {
                name: place * rng.lognormvariate(0, 0.4) * (1 if rng.random() < _CONSISTENT else -1)
                for name, place in usual.items()
            }
        )

    def order(self, tree: DependencyTree) -> list[int]:
        """Punctuation is left out, since no language fixes its place by the tree."""
        tree = projective(tree)
        children = tree.children()

        def place(word: int, head: int) -> tuple[float, int]:
            if word == head:
                return 0, 0
            relation, side = tree.relations[word].partition(":")[0], 1 if word > head else -1
            if relation in self.places:  # of equals, the nearer to the head stays nearer
                own = self.places[relation]
                return own, abs(word - head) * (1 if own > 0 else -1)
            return side * (0.01 if relation in _BOUND else _OUTSIDE), word

        def below(head: int) -> list[int]:
            members = sorted([head, *children[head]], key=lambda word: place(word, head))
            return [word for m in members for word in ([head] if m == head else below(m))]

        words = [word for root in children[ROOT] for word in below(root)]
        return [word for word in words if tree.upos[word] != "PUNCT"]
