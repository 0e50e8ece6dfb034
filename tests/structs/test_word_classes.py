import math
from collections import Counter

import numpy as np
import pytest

from reorder.structs.word_classes import induce_classes


def log_likelihood(text, classes):
    """Of the class bigram model, by its definition."""
    labels = [classes[word] for word in text]
    bigrams = list(zip(labels, labels[1:] + labels[:1], strict=True))
    words, sizes, pairs = Counter(text), Counter(labels), Counter(bigrams)
    emissions = sum(math.log(words[word] / sizes[classes[word]]) for word in text)
    return emissions + sum(math.log(pairs[pair] / sizes[pair[0]]) for pair in bigrams)


@pytest.mark.parametrize("seed", range(5))
def test_no_single_move_improves_the_likelihood(seed):
    text = np.random.default_rng(seed).integers(0, 9, 80)
    classes = induce_classes(text, 3, rounds=99).tolist()
    reached = log_likelihood(text.tolist(), classes)
    for word in range(len(classes)):
        for label in range(3):
            moved = [*classes[:word], label, *classes[word + 1 :]]
            assert log_likelihood(text.tolist(), moved) <= reached + 1e-5


def test_words_with_the_same_neighbours_share_a_class():
    rng = np.random.default_rng(0)
    text = (rng.integers(0, 4, (300, 3)) + np.array([0, 4, 8])).ravel()
    groups = induce_classes(text, 3).reshape(3, 4)
    assert (groups == groups[:, :1]).all()
    assert len(set(groups[:, 0])) == 3
