"""The parallel parser: the best tree that respects an alignment (sections 2.2 and 3.3.2)."""

import zlib
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.binary_tree import BinaryTree
from reorder.models.stir.projection import hashed_words, in_batches, project
from reorder.models.stir.statistics import Statistics, phrase_keys
from reorder.structs.chart import arrays
from reorder.structs.chart.tables import OTHER, PARENT

# The weights of the paper's features 2 to 4; that of feature 1, log P_C, is 1.
_SINGLE_WORD, _TOO_LONG, _UNBALANCED = 0.3, -1e4, -100.0
_BRACKETS = {"(": ")", "[": "]", "{": "}", "-LRB-": "-RRB-", "\uff08": "\uff09"}


def respecting_spans(examples: Sequence[AlignedSentence], free_unaligned: bool) -> ndarray:
    """[batch, i, j]: whether the span may be a constituent of a tree that respects the links.

    The paper also asks that two children's projections be adjacent, but that follows once they and
    their parent are all contiguous. It lets no unaligned span stand alone; `free_unaligned` does.
    """
    projection = project(examples)
    return projection.contiguous | projection.unaligned if free_unaligned else projection.contiguous


def parallel_scores(
    examples: Sequence[AlignedSentence],
    statistics: Statistics,
    max_terminal: int,
    free_unaligned: bool,
) -> ndarray:
    """`STIR`'s four tables for a batch, under the paper's four features."""
    words, _ = hashed_words(examples)
    place = np.arange(words.shape[1] + 1)
    width = place - place[:, None]
    tables = np.zeros((len(examples), 4, *width.shape))
    parents, terminals = tables[:, PARENT], tables[:, OTHER]
    for example, hashes, parent in zip(examples, words, parents, strict=True):
        length = len(example.sentence)
        parent[: length + 1, : length + 1] = _tie_breakers(hashes[:length])
        if brackets := _matched_brackets(example.sentence.tokens):
            parent += _UNBALANCED * (_unbalanced(brackets, len(place)) & (width > 1))
    parents[~respecting_spans(examples, free_unaligned)] = -np.inf
    # By the word: counted by the terminal, one over the whole sentence would beat two short ones.
    by_width = np.where(width > max_terminal, _TOO_LONG * width, _SINGLE_WORD * (width == 1))
    np.add(parents, by_width, out=terminals)
    for size, keys in enumerate(phrase_keys(words)[1:], 2):
        seen, held = statistics.phrases.look_up(keys)
        terminals[:, place[:-size], place[size:]] += np.log((held + 0.5) / (seen + 1))
    return tables


def parallel_parse(
    examples: Sequence[AlignedSentence],
    statistics: Statistics,
    max_terminal: int = 2,
    free_unaligned: bool = False,
) -> list[BinaryTree]:
    """Words that no binary tree can divide as the links ask become one terminal, however long."""
    trees = [BinaryTree(0, ())] * len(examples)
    for indices in in_batches(examples):
        batch = [examples[index] for index in indices]
        lengths = [len(example.sentence) for example in batch]
        tables = parallel_scores(batch, statistics, max_terminal, free_unaligned)
        splits = arrays.best_splits(tables, lengths, 1, max(lengths)).tolist()
        for index, length, spans in zip(indices, lengths, splits, strict=True):
            trees[index] = BinaryTree.of(length, spans)
    return trees


def _tie_breakers(words: ndarray) -> ndarray:
    """[i, j]: scores that are tiny and random, but the same for a sentence each time."""
    random = np.random.default_rng(zlib.crc32(words.astype("<u8").tobytes()))
    return 1e-6 * random.random((len(words) + 1, len(words) + 1))


def _matched_brackets(tokens: tuple[str, ...]) -> list[tuple[int, int]]:
    """The places of each opening bracket and of the one that closes it."""
    pairs = []
    for opening in _BRACKETS.keys() & tokens:
        opened = []
        for index, token in enumerate(tokens):
            if token == opening:
                opened.append(index)
            elif token == _BRACKETS[opening] and opened:
                pairs.append((opened.pop(), index))
    return pairs


def _unbalanced(brackets: list[tuple[int, int]], size: int) -> ndarray:
    """[i, j]: whether the span holds one bracket of a matched pair and not the other."""
    unbalanced = np.zeros((size, size), bool)
    for opening, closing in brackets:
        unbalanced[: opening + 1, opening + 1 : closing + 1] = True
        unbalanced[opening + 1 : closing + 1, closing + 1 :] = True
    return unbalanced
