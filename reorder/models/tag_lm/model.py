"""Ordering each node's children by a language model of their tags (section 3.3)."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from itertools import combinations, pairwise, starmap
from typing import Any, Self

import numpy as np

from reorder.core.ngrams import END, START, Context, NgramModel
from reorder.core.requirements import Requirements, Scheme
from reorder.core.sentence import Sentence
from reorder.core.settings import check_range
from reorder.formats.files.lines import read_lines
from reorder.formats.stored.arpa import format_arpa, parse_arpa
from reorder.models.tag_lm.members import Node, nodes_of
from reorder.models.tag_lm.precedence import Precedence
from reorder.models.tag_lm.sequences import tagged_tree
from reorder.runtime.phrase_model import PhraseModel
from reorder.runtime.scorer import SentenceScorer
from reorder.runtime.stored import StoredModel
from reorder.structs.automaton_orders import Automaton, AutomatonOrders
from reorder.structs.choices import Choice
from reorder.structs.sequences import SequenceChoice, SequenceOrders
from reorder.syntax.projection import syntax_of
from reorder.syntax.restructuring import DISAGREED, restructure
from reorder.syntax.schemes import in_scheme, relation_scheme

_FILE, _PRECEDENCE_FILE = "tags.arpa", "precedence.json"
_CACHED_CHILDREN = 5  # the graphs of wider nodes are large, and seldom met twice

Costs = tuple[float, ...]  # of swapping each pair of a node's children, in `combinations`' order


@dataclass
class TagSettings:
    """The config group `model`; `conf/model/tag_lm.yaml` explains each field.

    The defaults are those of a bare ARPA file.
    """

    order: int = 5
    min_count: int = 1
    sides: bool = False
    swap_cost: float = 0.0
    twin_cost: float = 3.0
    relations: bool = False
    ngram_weight: float = 1.0

    def __post_init__(self) -> None:
        check_range(self, "order", 2, 10)
        check_range(self, "min_count", 1)
        check_range(self, "swap_cost twin_cost ngram_weight", 0, 1000)


class TagModel(PhraseModel, StoredModel):
    """A word serves as a tag only if the language model knows it."""

    system = "tag_lm"
    requires = Requirements("a tag_lm model", trees=True, phrases=True, roles=True)

    def __init__(
        self, settings: TagSettings, language: NgramModel, precedence: Precedence | None = None
    ) -> None:
        self.settings, self.language = settings, language
        self.precedence = precedence or Precedence({})
        self._step = lru_cache(1 << 16)(language.step)
        self._cached_orders = lru_cache(1 << 12)(self.orders)
        self.tag_columns = () if settings.relations else ("own_tags",)
        # For an ARPA file, and a folder that does not record its scheme.
        tags = (gram[0] for gram in language.entries if len(gram) == 1)
        self.requires = replace(self.requires, scheme=Scheme(relation_scheme(tags)))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with empty caches."""
        state = {"threads": self.threads, "requires": self.requires}
        return TagModel, (self.settings, self.language, self.precedence), state

    @classmethod
    def from_arpa(cls, path: str | os.PathLike[str]) -> Self:
        """Open a language model that any tool made from `reorder restructure --align`'s output."""
        return cls(TagSettings(), parse_arpa(os.fspath(path), read_lines(path)))

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        checked, language = (
            TagSettings(**settings),
            parse_arpa(_FILE, files[_FILE].decode().split("\n")),
        )
        precedence = Precedence.parse(files[_PRECEDENCE_FILE]) if checked.relations else None
        return cls(checked, language, precedence)

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        files = {_FILE: "".join(f"{line}\n" for line in format_arpa(self.language)).encode()}
        if self.settings.relations:
            files[_PRECEDENCE_FILE] = self.precedence.serialized()
        return asdict(self.settings), files

    def notes_on(self, sentence: Sentence) -> Iterator[str]:
        yield from super().notes_on(sentence)
        if sentence.phrases:
            trees = syntax_of(in_scheme(sentence, self.requires.scheme))
            yield from [DISAGREED] * restructure(*trees).disagreements

    def orders(
        self, parent: str, tags: tuple[str, ...], learnt: Costs = ()
    ) -> SequenceOrders | AutomatonOrders:
        """Equation 3, less the costs of swapping, and up to a constant."""
        settings, count = self.settings, len(tags)
        costs = [[0.0] * count for _ in tags]
        for index, (a, b) in enumerate(combinations(range(count), 2)):
            costs[a][b] = settings.swap_cost + settings.twin_cost * (tags[a] == tags[b])
            costs[a][b] += learnt[index] if learnt else 0.0
        # Taking out each tag's own probability lets partial orders of different tags be compared.
        alone, scale = (
            [self._step((), tag)[0] for tag in tags],
            math.log(10) * settings.ngram_weight,
        )

        def read(context: Context, item: int) -> tuple[float, Context]:
            score, context = self._step(context, tags[item])
            return scale * (score - alone[item]), context

        def end(context: Context) -> float:
            return scale * self._step(context, END)[0]

        def step(placed: int, context: Context, item: int) -> tuple[float, Context]:
            score, context = read(context, item)
            score += end(context) if placed.bit_count() + 1 == count else 0.0
            return score - sum(costs[a][item] for a in range(item) if not placed >> a & 1), context

        start, graph = self._step((START,), parent)[1], None
        # The graph is quicker for a few children, and breaks ties as released folders expect.
        if count <= _CACHED_CHILDREN or not settings.relations:
            graph = SequenceOrders(count, start, step)
        if not (graph and graph.exact) and (
            automaton := Automaton.explored(count, start, read, end)
        ):
            return AutomatonOrders(automaton, np.array(costs))
        return graph or SequenceOrders(count, start, step)

    @property
    def _scorer(self) -> SentenceScorer:
        return SentenceScorer(self._orders)

    def _choices(self, sentence: Sentence) -> Iterator[Choice]:
        if not self.settings.relations:
            return self._choices_by_label(sentence)
        return (choice for node in nodes_of(sentence) for choice in self._node_choices(node))

    def _node_choices(self, node: Node) -> Iterator[Choice]:
        label, words, members = node
        blocks = [member.block for member in members]
        yield from _in_place(words, range(blocks[0].start, blocks[-1].stop))
        for member in members:
            yield from _in_place(member.block, member.own)
        if len(members) > 1:
            options = (member.tags(self.settings.sides) for member in members)
            tags = tuple(worded if worded in self.language else plain for worded, plain in options)
            costs = tuple(
                self.precedence.log_odds(label, *pair) for pair in combinations(members, 2)
            )
            search = self.orders if len(members) > _CACHED_CHILDREN else self._cached_orders
            yield SequenceChoice(blocks, search(label, tags, costs))

    def _choices_by_label(self, sentence: Sentence) -> Iterator[Choice]:
        """A child whose tag is unknown moves with its right neighbour, or stays at the end."""
        tree, tags = tagged_tree(sentence, self.language, self.settings.sides)
        for place, node in enumerate(tree.nodes):
            if len(node.children) < 2:
                continue
            known = [at for at in node.children if tags[at] in self.language] or node.children
            ends = [node.start, *(tree.nodes[at].end for at in known)]
            if ends[-1] < node.end:
                whole = range(node.start, ends[-1]), range(ends[-1], node.end)
                yield Choice(whole, [(0, 1)], [0.0])
            search = self.orders if len(known) > _CACHED_CHILDREN else self._cached_orders
            orders = search(tags[place], tuple(tags[at] for at in known))
            yield SequenceChoice(list(starmap(range, pairwise(ends))), orders)


def _in_place(outer: range, inner: range) -> Sequence[Choice]:
    """A choice that keeps the words round an inner span on their own sides of it."""
    if outer == inner:
        return ()
    blocks = [range(outer.start, inner.start), inner, range(inner.stop, outer.stop)]
    return [Choice(blocks, [(0, 1, 2)], [0.0])]
