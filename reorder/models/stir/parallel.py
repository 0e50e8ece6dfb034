"""The parallel parser: the best tree that respects an alignment (sections 2.2 and 3.3.2)."""

import zlib

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence
from reorder.core.binary_tree import BinaryTree
from reorder.models.stir.projection import project
from reorder.models.stir.statistics import Statistics, phrase_keys
from reorder.structs.chart import arrays
from reorder.structs.chart.tables import OTHER, PARENT
from reorder.text.hashing import hash_words

# The weights of the paper's features 2 to 4; that of feature 1, log P_C, is 1.
_SINGLE_WORD, _TOO_LONG, _UNBALANCED = 0.3, -1e4, -100.0
_BRACKETS = [("(", ")"), ("[", "]"), ("{", "}"), ("-LRB-", "-RRB-"), ("\uff08", "\uff09")]


def respecting_spans(example: AlignedSentence, free_unaligned: bool) -> ndarray:
    """[i, j]: whether the span may be a constituent of a tree that respects the links.

    The paper also asks that two children's projections be adjacent, but that follows once they and
    their parent are all contiguous. It lets no unaligned span stand alone; `free_unaligned` does.
    """
    projection = project(example)
    return projection.contiguous | projection.unaligned if free_unaligned else projection.contiguous


def parallel_scores(
    example: AlignedSentence, statistics: Statistics, max_terminal: int, free_unaligned: bool
) -> ndarray:
    """`STIR`'s four tables for one sentence, under the paper's four features."""
    tokens = example.sentence.tokens
    words = hash_words(tokens)
    place = np.arange(len(tokens) + 1)
    width = place - place[:, None]
    tables = np.zeros((4, *width.shape))
    tables[PARENT] = np.where(respecting_spans(example, free_unaligned), 0.0, -np.inf)
    tables[PARENT] += _UNBALANCED * (_unbalanced(tokens) & (width > 1))
    # Ties are broken at random, but the same way each time.
    random = np.random.default_rng(zlib.crc32(words.astype("<u8").tobytes()))
    tables[PARENT] += 1e-6 * random.random(width.shape)
    # By the word: counted by the terminal, one over the whole sentence would beat two short ones.
    terminals = np.where(width > max_terminal, _TOO_LONG * width, _SINGLE_WORD * (width == 1))
    for size, keys in enumerate(phrase_keys(words)[1:], 2):
        seen, held = statistics.phrases.look_up(keys)
        terminals[place[:-size], place[size:]] += np.log((held + 0.5) / (seen + 1))
    tables[OTHER] = tables[PARENT] + terminals
    return tables


def parallel_parse(
    example: AlignedSentence,
    statistics: Statistics,
    max_terminal: int = 2,
    free_unaligned: bool = False,
) -> BinaryTree:
    """Words that no binary tree can divide as the links ask become one terminal, however long."""
    length = len(example.sentence)
    tables = parallel_scores(example, statistics, max_terminal, free_unaligned)
    return BinaryTree.of(length, arrays.best_splits(tables[None], [length], 1, length)[0].tolist())


def _unbalanced(tokens: tuple[str, ...]) -> ndarray:
    """[i, j]: whether the span holds one bracket of a matched pair and not the other."""
    place = np.arange(len(tokens) + 1)
    unbalanced = np.zeros((len(place), len(place)), bool)
    for opening, closing in _BRACKETS:
        opened = []
        for index, token in enumerate(tokens):
            if token == opening:
                opened.append(index)
            elif token == closing and opened:
                first, last = ((place[:, None] <= i) & (i < place) for i in (opened.pop(), index))
                unbalanced |= first != last
    return unbalanced
