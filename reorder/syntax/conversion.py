"""Converting English trees between UD and ClearNLP, by rules. They keep every word and tag."""

from dataclasses import replace

from reorder.core.dependency import ROOT, DependencyTree
from reorder.syntax.labels import SUBJECTS, category, plain_relation

_IN_CLEARNLP = {"acl:relcl": "relcl", "det:predet": "predet", "iobj": "dative", "discourse": "intj"}
_IN_UD = {
    **{"dobj": "obj", "dative": "iobj", "nsubjpass": "nsubj:pass", "csubjpass": "csubj:pass"},
    **{"auxpass": "aux:pass", "poss": "nmod:poss", "prt": "compound:prt", "relcl": "acl:relcl"},
    **{"predet": "det:predet", "preconj": "cc:preconj", "npadvmod": "obl:npmod", "neg": "advmod"},
    **{"intj": "discourse", "quantmod": "advmod", "nmod": "compound", "nn": "compound"},
    **dict.fromkeys(("attr", "acomp", "oprd"), "xcomp"),
}
_NOMINAL = ("obl", "nmod", "tmod", "agent")
_OF_THE_CLAUSE = SUBJECTS | {"aux", "mark", "advcl", "expl", "parataxis", "intj", "neg"}
_NEGATIONS = ("not", "n't", "n\u2019t", "never")
_BE = frozenset(("be", "am", "is", "are", "was", "were", "been", "being", "'s", "'re", "'m"))


class _Tree:
    """A tree that is being changed."""

    def __init__(self, tree: DependencyTree, relations: list[str]) -> None:
        self.old, self.heads, self.relations = tree, list(tree.heads), relations

    def children(self, head: int, *relations: str) -> list[int]:
        """A word's dependents, or only those in some relations."""
        found = (word for word, above in enumerate(self.heads) if above == head)
        return [word for word in found if not relations or self.relations[word] in relations]

    def promote(self, word: int, relation: str, followers: list[int]) -> None:
        """Put a word in its head's place, with that below it, and give it some of its siblings."""
        head = self.heads[word]
        self.heads[word], self.relations[word] = self.heads[head], self.relations[head]
        self.heads[head], self.relations[head] = word, relation
        for follower in followers:
            if follower != word:
                self.heads[follower] = word

    def is_clause(self, word: int) -> bool:
        """Whether the word is a verb, or has a subject or a copula."""
        return category(self.old, word) == "VP" or bool(self.children(word, "cop", *SUBJECTS))

    def result(self) -> DependencyTree:
        """The tree as it is now."""
        return replace(self.old, heads=tuple(self.heads), relations=tuple(self.relations))


def as_clearnlp(tree: DependencyTree, tokens: tuple[str, ...]) -> DependencyTree:
    """A UD tree with prepositions and copulas as heads, and with ClearNLP's relations."""
    new = _Tree(tree, [_IN_CLEARNLP.get(name) or plain_relation(name) for name in tree.relations])
    for word, token in enumerate(tokens):
        if new.relations[word] == "advmod" and token.lower() in _NEGATIONS:
            new.relations[word] = "neg"
        elif new.relations[word] == "mark" and token.lower() == "to":
            new.relations[word] = "aux"
    for word in tree.top_down():
        _raise_copula(new, word)
        _raise_preposition(new, word)
        if parts := [part for part in new.children(word, "flat") if part > word]:
            new.promote(parts[-1], "compound", new.children(word))
    for word in range(len(tokens)):
        _chain_conjuncts(new, word)
    renamed = {"flat": "compound", "fixed": "pcomp", **dict.fromkeys(_NOMINAL[:3], "npadvmod")}
    new.relations = [renamed.get(name, name) for name in new.relations]
    return new.result()


def _raise_copula(tree: _Tree, word: int) -> None:
    if not (copulas := tree.children(word, "cop")):
        return
    copula, children = copulas[-1], tree.children(word)
    later = (child for child in children if child > word)
    conjuncts = [
        child for child in later if tree.relations[child] == "conj" and tree.is_clause(child)
    ]
    followers = [
        child
        for child in children
        if child < copula < word
        or child in conjuncts
        or tree.relations[child] in _OF_THE_CLAUSE
        or (
            tree.relations[child] in ("punct", "obl")
            and child > word
            and category(tree.old, word) != "ADJP"
        )
        or (tree.relations[child] == "punct" and child == children[-1])
    ]
    kind = "acomp" if category(tree.old, word) == "ADJP" else "attr"
    tree.promote(copula, "obl" if _prepositions(tree, word) else kind, followers)


def _prepositions(tree: _Tree, word: int) -> list[int]:
    marks = tree.children(word, "mark") if tree.old.xpos[word] == "VBG" else []
    found = [mark for mark in marks if not tree.children(word, *SUBJECTS)] + tree.children(
        word, "case"
    )
    return sorted(child for child in found if child < word)


def _raise_preposition(tree: _Tree, word: int) -> None:
    for preposition in _prepositions(tree, word):
        below = "pcomp" if tree.relations[preposition] == "mark" else "pobj"
        outside = [
            child
            for child in tree.children(word)
            if child < preposition
            or (tree.relations[child] == "conj" and _prepositions(tree, child))
        ]
        tree.promote(preposition, below, outside)
        if tree.relations[preposition] not in ("agent", "conj", "root"):
            tree.relations[preposition] = "prep"


def _chain_conjuncts(tree: _Tree, first: int) -> None:
    """Each conjunct hangs from the one before it, and so do the marks between them."""
    before = first
    for conjunct in [word for word in tree.children(first, "conj") if word > first]:
        for child in tree.children(conjunct):
            if child > conjunct or tree.relations[child] not in ("cc", "punct"):
                break
            tree.heads[child] = before
        tree.heads[conjunct], before = before, conjunct


def as_ud(tree: DependencyTree, tokens: tuple[str, ...]) -> DependencyTree:
    """A ClearNLP or Stanford tree with content words as heads, and with UD's relations."""
    new = _Tree(tree, [name.lower() for name in tree.relations])
    for word in reversed(tree.top_down()):
        _gather_conjuncts(new, word)
    for word in reversed(tree.top_down()):
        if objects := new.children(word, "pobj", "pcomp"):
            _lower_preposition(new, word, objects[0])
        elif tokens[word].lower() in _BE and not new.children(word, "expl"):
            complements = new.children(word, "attr", "acomp") or new.children(word, "obl")
            if later := [child for child in complements if child > word]:
                new.promote(later[0], "cop", new.children(word))
        elif new.relations[word] == "aux" and tokens[word].lower() == "to":
            new.relations[word] = "mark"
    renamed = _IN_UD | dict.fromkeys(("prep", "agent", "pobj", "pcomp"), "obl") | {"of": "nmod"}
    new.relations = [renamed.get(name, name) for name in new.relations]
    return new.result()


def _lower_preposition(tree: _Tree, word: int, noun: int) -> None:
    is_clause, head = tree.relations[noun] == "pcomp", tree.heads[word]
    tree.promote(noun, "mark" if is_clause else "case", tree.children(word))
    if tree.relations[noun] in ("prep", "agent", "dative"):
        of_noun = head != ROOT and category(tree.old, head) == "NP"
        names = ("advcl", "acl") if is_clause else ("obl", "of")  # ClearNLP's nmod is another
        tree.relations[noun] = "obl:agent" if tree.relations[noun] == "agent" else names[of_noun]


def _gather_conjuncts(tree: _Tree, first: int) -> None:
    """Every conjunct hangs from the first, and has the marks that stand just before it."""
    children = tree.children(first)
    for conjunct in tree.children(first, "conj"):
        for child in reversed(children[: children.index(conjunct)]):
            if child < first or tree.relations[child] not in ("cc", "punct"):
                break
            tree.heads[child] = conjunct
        for later in tree.children(conjunct, "conj"):
            tree.heads[later] = first
