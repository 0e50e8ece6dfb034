"""A node's children as tags that name their relations, for a model that learns from little text."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from reorder.core.alignment import Alignment
from reorder.core.sentence import Sentence
from reorder.models.tag_lm.sequences import token
from reorder.syntax.heads import head_words
from reorder.syntax.labels import category, plain_relations
from reorder.syntax.projection import syntax_of
from reorder.syntax.restructuring import restructure, retag
from reorder.text.folding import fold

LEFT, HEAD, RIGHT = "<", "^", ">"
_ARTICLES = frozenset(("a", "an", "the"))
_OPENERS = frozenset(("(", "[", "{", "``", "\u201c", "\u2018", "-LRB-"))
_MOST_RANK = 2


class Member(NamedTuple):
    """A child that can move.

    Attributes:
        relation: to the node's head or, for the head itself, the kind of phrase that it heads.
        side: of the head.
        rank: how many siblings with its relation stand between it and the head.
        parted: whether a mark stands next to it on the head's side, as before an aside.
        word: the paper's tag for it, if that is a word.
        own: its words, and `block` those that move with it, as articles and punctuation do.
    """

    relation: str
    side: str
    rank: int
    parted: bool
    word: str | None
    own: range
    block: range

    @property
    def role(self) -> str:
        """Its relation, side and rank."""
        return f"{self.relation}{self.side}{self.rank or ''}"

    def tags(self, sides: bool) -> tuple[str, str]:
        """Its tag with any word, and without."""
        plain = self.role if sides else self.relation
        return f"{self.word}/{plain}" if self.word else plain, plain


class Node(NamedTuple):
    """A phrase of the head-restructured tree. The punctuation at its two ends is in no member."""

    label: str
    words: range
    members: list[Member]


def nodes_of(sentence: Sentence) -> Iterator[Node]:
    """A parsed sentence's nodes that have several children."""
    phrases, dependencies = syntax_of(sentence)
    tree = restructure(phrases, dependencies).tree
    heads, relations = head_words(tree, dependencies), plain_relations(dependencies)
    folded = [token(fold(word)) for word in sentence.tokens]
    tags = retag(tree, folded)
    for place, node in enumerate(tree.nodes):
        if len(node.children) < 2:
            continue
        words = [heads[child] for child in node.children]
        spans = [range(tree.nodes[child].start, tree.nodes[child].end) for child in node.children]
        head = words.index(heads[place])
        names = [token(relations[word]) for word in words]
        names[head] = category(dependencies, words[head])
        is_mark = [name == "punct" for name in names]
        is_article = [
            n == "det" and folded[w] in _ARTICLES for n, w in zip(names, words, strict=True)
        ]
        kept = [at for at in range(len(names)) if not (is_mark[at] or is_article[at])]
        inside = [at for at in range(len(names)) if not is_mark[at]]
        edges = [spans[inside[0]].start]
        for left, right in pairwise(kept):
            cut = left + 1  # a mark goes with what it follows, unless it opens what follows it
            while (
                is_mark[cut]
                and sentence.tokens[words[cut]] not in _OPENERS
                and names[right] != "cc"
            ):
                cut += 1
            edges.append(spans[cut].start)
        members = []
        for at, block in zip(kept, pairwise([*edges, spans[inside[-1]].stop]), strict=True):
            side = HEAD if at == head else LEFT if at < head else RIGHT
            rank = min(names[min(at, head) + 1 : max(at, head)].count(names[at]), _MOST_RANK)
            parted = at != head and is_mark[at + (1 if at < head else -1)]
            child = node.children[at]
            word = tags[child] if tags[child] != tree.nodes[child].label else None
            members.append(Member(names[at], side, rank, parted, word, spans[at], range(*block)))
        yield Node(token(node.label), range(node.start, node.end), members)


def target_orders(sentence: Sentence, links: Alignment) -> Iterator[tuple[str, list[Member]]]:
    """Each node's label, and its linked members by mean target position, if it has several.

    The links of articles do not count. The paper removes those words, and aligners link them badly.
    """
    targets = {
        word: found
        for word, found in links.targets().items()
        if sentence.tokens[word].lower() not in _ARTICLES
    }
    for label, _, members in nodes_of(sentence):
        linked = ({t for word in member.own for t in targets.get(word, ())} for member in members)
        means = {m: fmean(found) for m, found in zip(members, linked, strict=True) if found}
        if len(means) > 1:
            yield label, sorted(means, key=means.__getitem__)
