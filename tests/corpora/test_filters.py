import random
from collections import Counter

import numpy as np
import pytest

from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.sentence import Sentence
from reorder.corpora.filters import apply_filters, resampled, shares_ngram
from reorder.corpora.settings import FilterSettings


@pytest.mark.parametrize("seed", range(20))
def test_shared_ngrams_equal_comparing_all_pairs(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 5)
    sentences = [rng.choices("abcA", k=rng.randint(0, 8)) for _ in range(rng.randint(1, 12))]
    texts = ["".join(words).lower() for words in sentences]
    ngrams = [{text[i : i + size] for i in range(len(text) - size + 1)} for text in texts]
    expected = [any(one & other for other in ngrams if other is not one) for one in ngrams]
    assert shares_ngram(sentences, size).tolist() == expected


def test_resampling_makes_lengths_normal():
    lengths = np.random.default_rng(0).geometric(0.05, 50_000)
    kept = lengths[resampled(lengths, FilterSettings(resample=0.1), 0)]
    assert len(kept) == 5000
    assert (kept.mean(), kept.std()) == pytest.approx((20, 8), abs=0.3)


def test_a_rare_length_gives_all_that_it_has():
    lengths = np.array([20] * 3 + [5] * 97)
    assert Counter(lengths[resampled(lengths, FilterSettings(resample=0.5), 0)]) == {20: 3, 5: 47}


def test_each_filter_counts_what_it_takes_out():
    def example(text, links):
        return AlignedSentence(Sentence.split(text), Alignment.of((0, i) for i in range(links)))

    good = example("p q r", 2)
    corpus = [example("a", 2), example("a b c d e", 2), example("a b c", 1), good]
    corpus += [example("x y z", 2), example("w X Y", 2)]
    settings = FilterSettings(min_words=2, max_words=4, min_links=2, ngram=2)
    counts = {"length": 2, "few_links": 1, "repeated": 2}
    assert apply_filters(corpus, settings, 0) == ([good], counts)
