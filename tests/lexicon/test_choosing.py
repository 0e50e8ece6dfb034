import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from reorder.lexicon.bigrams import END, START, Bigrams
from reorder.lexicon.choosing import Option, draw


def random_option(rng):
    ends = (None, None) if rng.random() < 0.25 else rng.choices("abcd", k=2)
    return Option(*ends, rng.uniform(0.1, 1))


def exact_probabilities(places, bigrams):
    weights = {}
    for choice in product(*(range(len(options)) for options in places)):
        options = [place[index] for place, index in zip(places, choice, strict=True)]
        ends = [(None, START), *(option[:2] for option in options if option.first), (END, None)]
        meetings = [bigrams.affinity(left[1], right[0]) for left, right in pairwise(ends)]
        weights[choice] = math.prod([*meetings, *(option.weight for option in options)])
    return {choice: weight / sum(weights.values()) for choice, weight in weights.items()}


@pytest.mark.parametrize("seed", range(6))
def test_draws_have_the_frequencies_that_enumeration_gives(seed):
    rng = random.Random(seed)
    bigrams = Bigrams.of(rng.choices("abc", k=3) for _ in range(seed * 2))
    places = [[random_option(rng) for _ in range(rng.randint(1, 3))] for _ in range(4)]
    counts = Counter(tuple(draw(places, bigrams, rng)) for _ in range(3000))
    for choice, probability in exact_probabilities(places, bigrams).items():
        deviation = math.sqrt(probability * (1 - probability) / 3000)
        assert counts[choice] / 3000 == pytest.approx(probability, abs=4 * deviation + 1e-3)


def test_a_long_sentence_does_not_underflow():
    bigrams = Bigrams({("a", "b"): 1e6, ("b", "a"): 1e6, ("c", "c"): 1})
    assert draw([[Option("a", "a", 1e-3)]] * 1000, bigrams, random.Random(0)) == [0] * 1000


def test_affinities_make_a_distribution_over_the_next_word():
    bigrams = Bigrams.of([["a", "b", "A"], ["b", "b"], ["c"]])
    shares = {"a": 2 / 9, "b": 3 / 9, "c": 1 / 9, END: 3 / 9}
    for first in (START, "a", "b", "unknown"):
        total = sum(bigrams.affinity(first, word) * share for word, share in shares.items())
        assert total == pytest.approx(1)
