"""A treebank in each target's word order: a model's orders, corrected by the manual trees.

Every phrase is kept in one piece. Each pair of a head and its dependents is then put in order by
the model's vote on this sentence, and by what the model does with such pairs in the whole treebank.
So where a language leaves no choice, as with a verb after its object, the habit overrules a slip.
In the strictly head-final languages, arguments come before their head and adpositions after it.
In every language, a name stays whole and the members of a list keep their order.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from stems import ordered_row, write_corpus

import reorder
from reorder.core.dependency import ROOT, DependencyTree, Family
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.folder import load_model
from reorder.structs.linear_ordering import branch_and_bound
from reorder.syntax.projection import projective
from reorder.text.plain import PlainForm

_WORDS = range(3, 51)
_FUNCTION_TAGS = ("ADP", "AUX", "CCONJ", "DET", "PART", "PUNCT", "SCONJ")
_SUBORDINATE = ("acl", "advcl", "ccomp", "csubj", "xcomp")
# A vote in log-odds: 1.5 yields to a habit of 82%. Words that links often miss have little say.
_VOTE, _VOTES = 1.5, {"case": 0.5, "det": 0.5, "cc": 0.5, "punct": 3.0}
_HEAD_WEIGHT = 2.0  # of a pair that the head is in
_HEAD_FINAL = ("bn", "hi", "ja", "ko", "mr", "tr")
_BEFORE_HEAD = {"nsubj": 1, "obj": 1, "iobj": 1, "obl": 1, "case": -1}
_BOUND = ("flat", "fixed", "goeswith")
_RULE = 100.0  # in log-odds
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


def tree_corpora(data: Path, work: Path, model_name: str | Path) -> dict[str, str]:
    """Stems by target. Those that `work` has already are kept."""
    model = load_model(model_name, several=True)
    assert isinstance(model, MultiBTGModel)
    stems = {code: work / f"trees.{code}" for code in model.targets}
    if not all(Path(f"{stem}.align").exists() for stem in stems.values()):
        treebank = reorder.read(data / "english" / "ewt-train.conllu.gz")
        sentences = list({own.tokens: own for own in treebank if len(own) in _WORDS}.values())
        orders = corrected(sentences, model_positions(model, sentences), model.targets)
        for row, stem in enumerate(stems.values()):
            pairs = zip(sentences, orders, strict=True)
            write_corpus(stem, (ordered_row(sentence.tokens, own[row]) for sentence, own in pairs))
    return {code: str(stem) for code, stem in stems.items()}


def model_positions(model: MultiBTGModel, sentences: Sequence[Sentence]) -> list[ndarray]:
    """For each sentence, [targets, words]: where each word goes."""
    forms = [PlainForm.of(Sentence(sentence.tokens), model.requires) for sentence in sentences]
    seen = [form.sentence if form else own for form, own in zip(forms, sentences, strict=True)]
    orders = model.orders(dict.fromkeys((sentence.tokens for sentence in seen), model.targets))

    def positions(sentence: Sentence, form: PlainForm | None, target: str) -> Sequence[int]:
        found = Reordering(sentence, Permutation(tuple(orders[sentence.tokens, target].tolist())))
        return (form.restored(found) if form else found).positions

    return [
        np.array([positions(sentence, form, target) for target in model.targets])
        for sentence, form in zip(seen, forms, strict=True)
    ]


def corrected(
    sentences: Sequence[Sentence], positions: Sequence[ndarray], targets: Sequence[str]
) -> list[list[list[int]]]:
    """For each sentence, its order in each target."""
    rule = _RULE * np.isin(targets, _HEAD_FINAL)
    families = [
        [(family, list(_pairs(own, family, places))) for family in projective(own.tree).families()]
        for own, places in zip(sentences, positions, strict=True)
    ]
    habits = Habits(pair for own in families for _, pairs in own for pair in pairs)
    orders = []
    for sentence, own, places in zip(sentences, families, positions, strict=True):
        members = {
            family.head: _arranged(sentence, family, pairs, habits, rule) for family, pairs in own
        }
        top = own[0][0].head
        orders.append([list(_words(members, top, target)) for target in range(len(places))])
    return orders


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


def _arranged(
    sentence: Sentence, family: Family, pairs: list[Pair], habits: Habits, rule: ndarray
) -> ndarray:
    """[targets, members]: the family's words in their best order."""
    size = len(family.members)
    before = np.zeros((len(pairs[0].swapped), size, size))
    for pair in pairs:
        words = family.members[pair.first], family.members[pair.second]
        roles = [sentence.tree.relations[word] for word in words if word != family.head]
        vote = max((_VOTES[role] for role in roles if role in _VOTES), default=_VOTE)
        odds = habits.log_odds(pair) + vote * (2 * pair.swapped - 1)
        if len(roles) == 1:
            side = _BEFORE_HEAD.get(roles[0].partition(":")[0], 0)
            odds = _HEAD_WEIGHT * odds + rule * (side if words[0] == family.head else -side)
        if set(roles) == {"conj"}:
            odds = -_RULE
        before[:, pair.second, pair.first] = odds
    behind = (before < before.swapaxes(1, 2)).sum(2)
    orders = behind.argsort(1)
    for target in np.flatnonzero((np.sort(behind) != np.arange(size)).any(1)):  # it has a cycle
        orders[target] = branch_and_bound(before[target], 1).orders[0]
    return _with_whole_name(sentence.tree, family, np.array(family.members)[orders])


def _with_whole_name(tree: DependencyTree, family: Family, orders: ndarray) -> ndarray:
    """Put the other words of the head's name beside it, as English has them."""

    def is_part(word: int) -> bool:
        relation = tree.relations[word].partition(":")[0]
        proper = tree.upos[word] == tree.upos[family.head] == "PROPN"
        return word == family.head or relation in _BOUND or (relation == "compound" and proper)

    name = list(filter(is_part, family.members))
    if len(name) < 2 or family.head == ROOT:
        return orders
    parts = {word: [] if word in name else [word] for word in family.members} | {family.head: name}
    return np.array([[part for word in order for part in parts[word]] for order in orders.tolist()])


def _words(members: dict[int, ndarray], head: int, target: int) -> Iterator[int]:
    for word in members[head][target].tolist():
        if word != head and word in members:
            yield from _words(members, word, target)
        else:
            yield word
