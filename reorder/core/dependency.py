"""Dependency trees."""

from dataclasses import dataclass

from reorder.core.errors import InputError

ROOT = -1


class TreeError(InputError):
    """Heads that form no tree. `word` is the index of a word at fault."""

    def __init__(self, word: int, message: str) -> None:
        super().__init__(message)
        self.word = word


@dataclass(frozen=True, slots=True)
class DependencyTree:
    """Each word's head, counted from 0, with its relation and its universal and own tags.

    Arcs may cross, and several words may hang from `ROOT`, as in the output of a parser that took
    one line for two sentences.
    """

    heads: tuple[int, ...]
    relations: tuple[str, ...]
    upos: tuple[str, ...]
    xpos: tuple[str, ...]

    def __post_init__(self) -> None:
        for word, head in enumerate(self.heads):
            if not ROOT <= head < len(self.heads):
                raise TreeError(
                    word,
                    f"head {head + 1} is out of range; "
                    f"HEAD is 0 for the root, or a word from 1 to {len(self.heads)}",
                )
        if self.heads and ROOT not in self.heads:
            raise TreeError(0, "the sentence has no root; one word needs HEAD 0")
        stranded = set(range(len(self.heads))).difference(self.top_down())
        if stranded:
            word = min(stranded)
            for _ in stranded:  # this many steps up must end on the cycle itself
                word = self.heads[word]
            raise TreeError(
                word, f"word {word + 1} is in a cycle of heads; every word must lead to HEAD 0"
            )

    def children(self) -> list[list[int]]:
        """Each word's dependents from left to right. The last list, at `ROOT`, holds the roots."""
        children: list[list[int]] = [[] for _ in range(len(self.heads) + 1)]
        for word, head in enumerate(self.heads):
            children[head].append(word)
        return children

    def top_down(self) -> list[int]:
        """The words, each after its head."""
        children = self.children()
        words = children[ROOT]
        for word in words:
            words += children[word]
        return words

    def families(self) -> list["Family"]:
        """Every head that has dependents, top down; first the roots, if there are several."""
        children = self.children()
        subtrees = [[word] for word in range(len(self.heads))]
        families = []
        for head in [*reversed(self.top_down()), ROOT]:
            members = children[head] if head == ROOT else sorted([head, *children[head]])
            blocks = tuple((word,) if word == head else tuple(subtrees[word]) for word in members)
            if head != ROOT:
                subtrees[head] = sorted(word for block in blocks for word in block)
            if len(members) > 1:
                families.append(Family(head, tuple(members), blocks))
        return families[::-1]


@dataclass(frozen=True, slots=True)
class Family:
    """A head and its dependents in source order: the things that move at one node of a tree.

    `blocks` has the words that move with each member: the head alone, and a dependent's subtree.
    """

    head: int
    members: tuple[int, ...]
    blocks: tuple[tuple[int, ...], ...]
