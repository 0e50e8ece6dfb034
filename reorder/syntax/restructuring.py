"""Head-restructured trees (Zhu et al., section 2)."""

from collections.abc import Sequence
from typing import NamedTuple

from reorder.core.dependency import DependencyTree
from reorder.core.phrases import Phrase, PhraseTree, TreeBuilder
from reorder.syntax.labels import plain_relation

DISAGREED = "S nodes left as they are, because the two trees disagree about a span"

_NOUN_STARTS = ("NN", "NP", "PRP", "NML", "NX")
_NOUNS = frozenset(("NOUN", "PROPN", "PRON", "nsubj", "nsubjpass", "dobj", "iobj", "pobj"))


class Restructured(NamedTuple):
    """The new tree, and how many S nodes could not be changed."""

    tree: PhraseTree
    disagreements: int


def restructure(phrases: PhraseTree, tree: DependencyTree) -> Restructured:
    """Give each S node its head word, and a node named after the relation over each dependent.

    What the head governs outside the node, such as the `that` of an SBAR in UD, stays outside.
    """
    nodes, children = phrases.nodes, tree.children()
    highest = {(node.start, node.end): place for place, node in enumerate(nodes)}
    extents = [(word, word + 1, 1) for word in range(len(phrases))]
    for word in reversed(tree.top_down()):
        starts, ends, sizes = zip(
            extents[word], *(extents[child] for child in children[word]), strict=True
        )
        extents[word] = min(starts), max(ends), sum(sizes)

    def members(node: Phrase) -> list[tuple[str, int]] | None:
        inside = range(node.start, node.end)
        heads = [word for word in inside if tree.heads[word] not in inside]
        found = [("", heads[0])]
        for word in (word for word in children[heads[0]] if word in inside):
            start, end, size = extents[word]
            whole = node.start <= start and end <= node.end and size == end - start
            if not whole or (start, end) not in highest:
                return None
            found.append((tree.relations[word], highest[start, end]))
        return found if len(heads) == 1 else None

    plan, pending, disagreements = [], [len(nodes) - 1], 0
    for place in pending:
        if (node := nodes[place]).children:
            found = members(node) if node.label == "S" else None
            disagreements += node.label == "S" and not found
            plan.append((place, found or [("", child) for child in node.children]))
            pending += [child for _, child in plan[-1][1]]
    builder = TreeBuilder(node.label for node in nodes[: len(phrases)])
    new = {word: word for word in range(len(phrases))}
    for place, parts in reversed(plan):
        made = [builder.add(name, [new[child]]) if name else new[child] for name, child in parts]
        new[place] = builder.add(nodes[place].label, made)
    return Restructured(builder.tree(), disagreements)


def retag(tree: PhraseTree, words: Sequence[str]) -> list[str]:
    """Each node's tag: a word by section 2.2's two patterns, or else its label.

    Noun tags stay. Both patterns see through a node with one child, as the paper's `advmod` over an
    ADVP does.
    """
    found: list[str | None] = []
    for node in tree.nodes:
        children = [tree.nodes[child] for child in node.children]
        if (
            node.label.startswith(_NOUN_STARTS)
            or plain_relation(node.label) in _NOUNS
            or node.label in _NOUNS
        ):
            found.append(None)
        elif not children:
            found.append(words[node.start])
        else:
            fits = not children[0].children and any(child.children for child in children)
            found.append(found[node.children[0]] if fits or len(children) == 1 else None)
    return [word or node.label for word, node in zip(found, tree.nodes, strict=True)]
