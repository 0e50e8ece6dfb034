"""The rules of order that hold in a family of a dependency tree, whatever a model's habits are."""

from collections.abc import Collection, Sequence
from itertools import combinations, takewhile

import numpy as np
import typology
from numpy import ndarray

from reorder.alignment.stray_links import QUESTION_WORDS, SUBJECTS, question_words
from reorder.core.dependency import ROOT, Family
from reorder.core.sentence import Sentence

_RULE = 100.0  # in log-odds
_ARGUMENTS = ("nsubj", "obj", "iobj", "obl")
_IN_NAME = ("flat", "fixed", "goeswith")
_NOUNS = ("NOUN", "PROPN")
_ARTICLES = {"a": "a", "an": "a", "the": "the"}
_QUESTION_ADVERBS = ("how", "when", "why")
_RELATIVE = QUESTION_WORDS | {"that"}


class Rules:
    """Each method takes a family of a projective tree, and serves all the `targets` at once."""

    def __init__(self, targets: Sequence[str]) -> None:
        def among(codes: Collection[str]) -> ndarray:
            return np.array([target in codes for target in targets])

        self._every = among(targets)
        self._head_final, self._verb_last = among(typology.HEAD_FINAL), among(typology.VERB_LAST)
        self._chinese = among(typology.CHINESE)
        self._modifier_first = among(typology.MODIFIER_FIRST)
        self._after_adjectives = among(typology.ARTICLE_AFTER_ADJECTIVES)
        self._may_follow = {word: among(own) for word, own in typology.ARTICLE_MAY_FOLLOW.items()}

    def swap_odds(self, sentence: Sentence, family: Family) -> ndarray:
        """[targets, members, members]: for a < b, what the rules add to the odds of a swap."""
        size = len(family.members)
        odds = np.zeros((len(self._every), size, size))
        for a, b in combinations(range(size), 2):
            odds[:, a, b] -= _RULE * self._precedes(sentence, family, a, b)
            odds[:, a, b] += _RULE * self._precedes(sentence, family, b, a)
        return odds

    def adjusted(
        self, sentence: Sentence, family: Family, ranks: ndarray, starts: ndarray
    ) -> ndarray:
        """The members' ranks [targets, members], with those moved that belong at a fixed place.

        `starts` [targets, words] orders the words of the families above.
        """
        if family.head == ROOT:
            return ranks
        tree, head = sentence.tree, family.members.index(family.head)
        ranks = _beside_head(ranks, head, _name(sentence, family), self._every)
        ranks = _beside_head(ranks, head, _compound(sentence, family), self._modifier_first)
        content = [m for m, word in enumerate(family.members) if tree.upos[word] != "PUNCT"]
        for member in reversed(range(len(family.members))):
            word = family.members[member]
            role, leads = _role(sentence, family, member), ranks[:, member] < ranks[:, head]
            if role == "det" and member < head:
                ranks = self._with_determiner(sentence, family, ranks, member, leads)
            elif role == "case" and member > head and tree.relations[family.head] == "nmod:poss":
                owner_follows = starts[:, family.head] > starts[:, tree.heads[family.head]]
                ranks = _at_edge(ranks, member, content, owner_follows)  # 's is between the two
            elif content[:1] == [member] and _is_relative(sentence, family, word):
                ranks = _at_edge(ranks, member, content, leads)
        return ranks

    def _precedes(self, sentence: Sentence, family: Family, first: int, second: int) -> ndarray:
        """[targets]: whether one member must come before another."""
        roles = _role(sentence, family, first), _role(sentence, family, second)
        word = sentence.tokens[family.members[first]].lower()
        required = ~self._every
        if first < second and roles[1] == "conj" and roles[0] in ("head", "conj"):
            required = self._every
        if (roles[0] in _ARGUMENTS and roles[1] == "head") or roles == ("head", "case"):
            required = required | self._head_final
        if first < second and roles[0] == "nsubj" and word in SUBJECTS and roles[1] in _ARGUMENTS:
            required = required | self._head_final
        if first < second and roles == ("compound", "head"):
            required = required | self._modifier_first
        if roles[1] == "head" and _asks(sentence, family, first):
            required = required | self._verb_last | (self._chinese & (word in _QUESTION_ADVERBS))
        between = (_role(sentence, family, member) for member in range(first + 1, second))
        if _asks(sentence, family, first) and any(role in ("aux", "cop") for role in between):
            required = required | self._verb_last  # as no BTG gives `you what eat do`
        return required

    def _with_determiner(
        self, sentence: Sentence, family: Family, ranks: ndarray, member: int, leads: ndarray
    ) -> ndarray:
        """A determiner stands outside its noun's modifiers, and an article mostly before them."""
        head = family.members.index(family.head)
        article = _ARTICLES.get(sentence.tokens[family.members[member]].lower())
        if article:
            leads = leads | ~self._may_follow[article]
        found = _at_edge(ranks, member, range(member, head + 1), leads)
        if article == "a":
            noun = [m for m in (head, *_compound(sentence, family)) if m > member]
            inner = _at_edge(ranks, member, noun, self._every)
            found[self._after_adjectives] = inner[self._after_adjectives]
        return found


def stressed_words(sentence: Sentence) -> list[int]:
    """The words that links say too little of: in names, before modifiers, and in questions."""
    found = question_words(sentence.tokens)
    for word, relation in enumerate(sentence.tree.relations):
        precedes_modifier = relation == "det" and sentence.tree.heads[word] > word + 1
        if relation.startswith("flat") or precedes_modifier:
            found.append(word)
    return found


def _role(sentence: Sentence, family: Family, member: int) -> str:
    word = family.members[member]
    return "head" if word == family.head else sentence.tree.relations[word].partition(":")[0]


def _asks(sentence: Sentence, family: Family, member: int) -> bool:
    """Whether a member is the question's phrase, and not the `when` of a subordinate clause."""
    opening = sentence.tokens[family.blocks[member][0]].lower()
    clause = sentence.tree.relations[family.head].partition(":")[0]
    is_fronted = family.members[member] < family.head
    is_phrase = _role(sentence, family, member) in (*_ARGUMENTS, "advmod", "xcomp")
    return opening in QUESTION_WORDS and is_fronted and is_phrase and clause not in ("acl", "advcl")


def _is_relative(sentence: Sentence, family: Family, word: int) -> bool:
    in_clause = sentence.tree.relations[family.head] == "acl:relcl" and word < family.head
    return in_clause and sentence.tokens[word].lower() in _RELATIVE


def _name(sentence: Sentence, family: Family) -> range:
    """The members from the first word of the head's name to its last."""
    tags = sentence.tree.upos

    def is_part(member: int) -> bool:
        role = _role(sentence, family, member)
        is_proper = tags[family.members[member]] == tags[family.head] == "PROPN"
        return role in ("head", *_IN_NAME) or (role == "compound" and is_proper)

    parts = list(filter(is_part, range(len(family.members))))
    return range(parts[0], parts[-1] + 1)


def _compound(sentence: Sentence, family: Family) -> list[int]:
    """The members that make up the head's name, and the nouns right before those."""
    name = _name(sentence, family)
    if sentence.tree.upos[family.head] not in _NOUNS:
        return list(name)
    earlier = reversed(range(name.start))
    return [*takewhile(lambda m: _role(sentence, family, m) == "compound", earlier), *name]


def _beside_head(ranks: ndarray, head: int, members: Sequence[int], targets: ndarray) -> ndarray:
    """For some targets, put these members where the head is, in their English order."""
    if len(members) == 1:
        return ranks
    keys = ranks.astype(float)
    for member in members:
        keys[targets, member] = ranks[targets, head] + (member - head) / (2 * ranks.shape[1])
    return keys.argsort(1).argsort(1)


def _at_edge(ranks: ndarray, member: int, phrase: Sequence[int], leads: ndarray) -> ndarray:
    """Put a member right before the others of a phrase where it `leads`, and else right after."""
    others = ranks[:, [other for other in phrase if other != member]]
    keys = ranks.astype(float)
    keys[:, member] = np.where(leads, others.min(1) - 0.5, others.max(1) + 0.5)
    return keys.argsort(1).argsort(1)
