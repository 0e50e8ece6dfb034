"""Trees in brackets, such as `(S she (I read books))`."""

from collections import Counter

from reorder.core.binary_tree import BinaryTree
from reorder.core.permutation import Reordering
from reorder.core.permutation_tree import Node, factorize
from reorder.core.sentence import Sentence
from reorder.formats.files.text import unbroken

_ESCAPES = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
_BINARY: dict[tuple[int, ...], str] = {(0, 1): "S", (1, 0): "I"}


def format_tree(reordering: Reordering) -> str:
    """The tree over the words in source order. S keeps its two children's order and I swaps them.

    A wider node is labelled with where each child goes, counted from 1, as in `P2_4_1_3`.
    """
    words = _escaped(reordering.source)
    if len(words) < 2:
        return "".join(f"(S {word})" for word in words)
    parts = []
    # A stack, because a tree can be as deep as its sentence is long. None closes a bracket.
    pending: list[Node | None] = [factorize(reordering.permutation)]
    while pending:
        node = pending.pop()
        if node is None:
            parts.append(")")
        elif node.children:
            parts.append(f" ({_label(node.pattern)}")
            pending += [None, *reversed(node.children)]
        else:
            parts.append(f" {words[node.start]}")
    return "".join(parts)[1:]


def _label(pattern: tuple[int, ...]) -> str:
    return _BINARY.get(pattern) or "P" + "_".join(str(place + 1) for place in pattern)


def format_binary_tree(sentence: Sentence, tree: BinaryTree) -> str:
    """An unlabelled tree: `(N (T she) (N (T reads) (T old books)))`, with T for a terminal."""
    opened = Counter(start for start, _, _ in tree.splits)
    closed = Counter(end for _, _, end in tree.splits)
    words = _escaped(sentence)
    return " ".join(
        "(N " * opened[start] + f"(T {' '.join(words[start:end])})" + ")" * closed[end]
        for start, end in tree.terminals
    )


def _escaped(sentence: Sentence) -> list[str]:
    return [unbroken(token).translate(_ESCAPES) for token in sentence.tokens]
