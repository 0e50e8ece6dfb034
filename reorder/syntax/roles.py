"""Semantic roles as spans: from their head words, or approximated from a verb's dependents."""

from collections.abc import Mapping

from reorder.core.dependency import ROOT, DependencyTree
from reorder.core.phrases import PREDICATE, Proposition, Role
from reorder.syntax.labels import category, plain_relations

APPROXIMATED = "sentences whose semantic roles are approximated from each verb's dependents"

_ROLES = {
    **dict.fromkeys(("nsubj", "csubj", "agent"), "A0"),
    **dict.fromkeys(("dobj", "nsubjpass", "csubjpass", "ccomp", "xcomp"), "A1"),
    **dict.fromkeys(("iobj", "attr", "acomp", "oprd"), "A2"),
    **dict.fromkeys(("obl", "prep", "nmod"), "AM"),
    **dict.fromkeys(("tmod", "npadvmod"), "AM-TMP"),
    **{"advmod": "AM-MNR", "advcl": "AM-ADV", "neg": "AM-NEG"},
}


def from_heads(tree: DependencyTree, predicate: int, labels: Mapping[int, str]) -> Proposition:
    """An argument is the unbroken part of its head's subtree around the head, without what hangs
    from the predicate or from another argument.
    """
    labels, owners = {**labels, predicate: PREDICATE}, [ROOT] * (len(tree.heads) + 1)
    for word in tree.top_down():
        owners[word] = word if word in labels else owners[tree.heads[word]]
    roles = []
    for head, label in sorted(labels.items()):
        start, end = head, head + 1
        while head != predicate and owners[start - 1] == head:
            start -= 1
        while head != predicate and owners[end] == head:
            end += 1
        roles.append(Role(label, start, end))
    return tuple(roles)


def approximate(tree: DependencyTree) -> tuple[Proposition, ...]:
    """A proposition for each verb that has an argument or an adjunct among its dependents."""
    relations, children, found = plain_relations(tree), tree.children(), []
    for verb in range(len(tree.heads)):
        labels = {
            child: _ROLES[relations[child]]
            for child in children[verb]
            if relations[child] in _ROLES
        }
        if labels and category(tree, verb) == "VP":
            found.append(from_heads(tree, verb, labels))
    return tuple(found)
