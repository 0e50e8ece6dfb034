"""Telling how trees and tags are annotated, and bringing them to a model's own scheme."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reorder.core.dependency import DependencyTree
from reorder.core.requirements import Requirements, Scheme
from reorder.core.sentence import Sentence
from reorder.syntax.conversion import as_clearnlp, as_ud

# In UD a noun heads its preposition, and a predicate its copula. In ClearNLP's trees, which are
# spaCy's for English, and in Stanford's basic ones, the preposition is the head.
UD, CLEARNLP = "ud", "clearnlp"
_SIGNS = {
    **dict.fromkeys(("obj", "obl", "flat", "fixed", "nsubj:pass", "aux:pass", "nmod:poss"), UD),
    **dict.fromkeys(("acl:relcl", "compound:prt", "orphan", "vocative"), UD),
    **dict.fromkeys(("prep", "pobj", "pcomp", "attr", "acomp", "dobj", "nsubjpass"), CLEARNLP),
    **dict.fromkeys(("auxpass", "poss", "relcl", "npadvmod", "prt", "neg", "dative"), CLEARNLP),
}
_OF_UD_ALONE = ("obj", "obl")  # with any subtype
_NAMES = {UD: "UD", CLEARNLP: "ClearNLP"}
_CONVERSIONS = {UD: as_ud, CLEARNLP: as_clearnlp}
_MOST_TAGS = 200

OTHER_TAGS = "sentences with no tags, or others than the model learnt from (less accurate)"
OTHER_PHRASES = (
    "sentences with brackets, though the model learnt from projected ones (less accurate)"
)


def corpus_scheme(sentences: Sequence[Sentence], requires: Requirements) -> Scheme:
    """What a model that learns from these sentences is to record of them."""
    if not (requires.trees or requires.tags):
        return Scheme()
    trees = [sentence.tree for sentence in sentences if sentence.tree and requires.trees]
    given = 2 * sum(bool(sentence.phrases) for sentence in sentences) > len(sentences)
    tags = Counter(tag for sentence in sentences for tag in sentence.tags or ())
    own_tags = Counter(tag for sentence in sentences for tag in sentence.own_tags or ())
    return Scheme(
        _commonest(map(tree_scheme, trees)),
        ("given" if given else "projected") if requires.phrases else None,
        *(tuple(sorted(tag for tag, _ in c.most_common(_MOST_TAGS))) for c in (tags, own_tags)),
    )


def in_scheme(sentence: Sentence, scheme: Scheme) -> Sentence:
    """The sentence itself, or a copy with its dependencies converted."""
    if not (sentence.tree and scheme.dependencies and _other_scheme(sentence, scheme)):
        return sentence
    return replace(sentence, tree=_CONVERSIONS[scheme.dependencies](sentence.tree, sentence.tokens))


def mismatches(sentence: Sentence, scheme: Scheme, columns: Sequence[str]) -> Iterator[str]:
    """How a sentence differs from a model's training text. It reads those `columns` of tags."""
    if scheme.dependencies and (other := _other_scheme(sentence, scheme)):
        names = _NAMES[other], _NAMES[scheme.dependencies]
        yield "sentences whose {} trees are converted, by rules, to the model's {}".format(*names)
    if scheme.phrases == "projected" and sentence.phrases:
        yield OTHER_PHRASES
    for known, tags in ((getattr(scheme, name), getattr(sentence, name)) for name in columns):
        if known and len(sentence) > 2 and 2 * sum(t in known for t in tags or ()) < len(sentence):
            yield OTHER_TAGS
            break


def relation_scheme(relations: Iterable[str]) -> str | None:
    """The scheme that most of some relation names show, if any does."""
    return _commonest(map(_sign, relations))


def tree_scheme(tree: DependencyTree) -> str | None:
    """A tree's scheme. None if it has only relations that both have, in the same shape."""
    pairs = zip(tree.relations, tree.heads, strict=True)
    # A preposition or a copula that depends on a word is UD's, even with version 1's names.
    shapes = (name for word, (name, head) in enumerate(pairs) if name == "case" and word < head)
    if any(shapes) and "prep" not in tree.relations:
        return UD
    return relation_scheme(tree.relations) or (UD if "cop" in tree.relations else None)


def _other_scheme(sentence: Sentence, scheme: Scheme) -> str | None:
    found = sentence.tree and tree_scheme(sentence.tree)
    return found if found and found != scheme.dependencies else None


def _commonest(schemes: Iterable[str | None]) -> str | None:
    votes = Counter(filter(None, schemes))
    return max(sorted(votes), key=votes.__getitem__, default=None)


def _sign(relation: str) -> str | None:
    return _SIGNS.get(relation) or (UD if relation.partition(":")[0] in _OF_UD_ALONE else None)
