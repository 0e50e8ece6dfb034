"""A treebank in each target's word order: a model's orders, corrected by the manual trees.

Every phrase is kept in one piece. Each pair of a head and its dependents is then put in order by
the model's vote on this sentence, and by what the model does with such pairs in the whole treebank.
So where a language leaves no choice, as with a verb after its object, the habit overrules a slip.
A habit can be wrong too, so `Rules` overrule both.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from tree_rules import Rules

from reorder.core.dependency import ROOT, Family
from reorder.core.sentence import Sentence
from reorder.structs.linear_ordering import branch_and_bound
from reorder.syntax.projection import projective

_FUNCTION_TAGS = ("ADP", "AUX", "CCONJ", "DET", "PART", "PUNCT", "SCONJ")
_SUBORDINATE = ("acl", "advcl", "ccomp", "csubj", "xcomp")
# A vote in log-odds: 1.5 yields to a habit of 82%. Words that links often miss have little say.
_VOTE, _VOTES = 1.5, {"case": 0.5, "det": 0.5, "cc": 0.5, "punct": 3.0}
_HEAD_WEIGHT = 2.0  # of a pair that the head is in
_SMOOTHING = 10  # pairs of the coarser kind that each finer kind starts with


class Pair(NamedTuple):
    """Two members of a family, the first before the second in English."""

    first: int
    second: int
    kinds: tuple[Hashable, Hashable]  # coarse, and fine
    swapped: ndarray  # [targets]: from 0 to 1, in the model's orders


class Habits:
    """How often each target swaps each kind of pair."""

    def __init__(self, pairs: Iterator[Pair]) -> None:
        self._swapped, self._seen = defaultdict[Hashable, ndarray | float](float), Counter()
        for pair in pairs:
            for kind in pair.kinds:
                self._swapped[kind] += pair.swapped
                self._seen[kind] += 1

    def log_odds(self, pair: Pair) -> ndarray:
        coarse, fine = pair.kinds
        usual = (self._swapped[coarse] + 1) / (self._seen[coarse] + 2)
        share = (self._swapped[fine] + _SMOOTHING * usual) / (self._seen[fine] + _SMOOTHING)
        return np.log(share / (1 - share))


def corrected(
    treebank: Sequence[Sentence], positions: Sequence[ndarray], targets: Sequence[str]
) -> list[ndarray]:
    """For each sentence, where its words go, as [targets, words]. `positions` are the model's."""
    rules = Rules(targets)
    sentences = [Sentence(own.tokens, projective(own.tree)) for own in treebank]
    families = [
        [(family, list(_pairs(own, family, places))) for family in own.tree.families()]
        for own, places in zip(sentences, positions, strict=True)
    ]
    habits = Habits(pair for own in families for _, pairs in own for pair in pairs)
    found = []
    for sentence, own in zip(sentences, families, strict=True):
        starts = np.zeros((len(targets), len(sentence)), int)  # of each word's phrase so far
        for family, pairs in own:  # from the top down
            swaps = _swap_odds(sentence, family, pairs, habits) + rules.swap_odds(sentence, family)
            ranks = rules.adjusted(sentence, family, _best_ranks(swaps), starts)
            offsets = (ranks[:, :, None] > ranks[:, None]) @ list(map(len, family.blocks))
            for block, offset in zip(family.blocks, offsets.T, strict=True):
                starts[:, block] += offset[:, None]
        found.append(starts.astype(np.int16))
    return found


def _pairs(sentence: Sentence, family: Family, positions: ndarray) -> Iterator[Pair]:
    tree, head = sentence.tree, family.head
    clause = head != ROOT and tree.relations[head].partition(":")[0] in _SUBORDINATE
    tag = None if head == ROOT else tree.upos[head]
    roles = ["head" if word == head else tree.relations[word] for word in family.members]
    details = [
        sentence.tokens[word].lower() if tree.upos[word] in _FUNCTION_TAGS else tree.upos[word]
        for word in family.members
    ]
    for a, b in combinations(range(len(roles)), 2):
        left, right = (positions[:, family.blocks[member]] for member in (a, b))
        phrases = (left[:, :, None] > right[:, None]).mean((1, 2))
        heads = positions[:, family.members[a]] > positions[:, family.members[b]]
        coarse = tag, roles[a], roles[b]
        yield Pair(a, b, (coarse, (*coarse, clause, details[a], details[b])), (phrases + heads) / 2)


def _swap_odds(sentence: Sentence, family: Family, pairs: list[Pair], habits: Habits) -> ndarray:
    """[targets, members, members]: for a < b, the log-odds that b comes before a."""
    size = len(family.members)
    swaps = np.zeros((len(pairs[0].swapped), size, size))
    for pair in pairs:
        words = family.members[pair.first], family.members[pair.second]
        roles = [sentence.tree.relations[word] for word in words if word != family.head]
        vote = max((_VOTES[role] for role in roles if role in _VOTES), default=_VOTE)
        odds = habits.log_odds(pair) + vote * (2 * pair.swapped - 1)
        swaps[:, pair.first, pair.second] = odds * (_HEAD_WEIGHT if len(roles) == 1 else 1)
    return swaps


def _best_ranks(swaps: ndarray) -> ndarray:
    """[targets, members]: each member's place in the order that earns the most."""
    before = swaps.swapaxes(1, 2)
    ranks = (before < swaps).sum(2)
    has_cycle = (np.sort(ranks) != np.arange(swaps.shape[1])).any(1)
    for target in np.flatnonzero(has_cycle):
        ranks[target] = np.argsort(branch_and_bound(before[target], 1).orders[0])
    return ranks
