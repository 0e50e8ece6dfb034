import random
from itertools import product

import pytest

from reorder.core.alignment import AlignedSentence
from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from reorder.formats.alignments.pharaoh import parse_links
from reorder.models.swap.features import FEATURES, UNKNOWN, FeatureIndex
from reorder.models.swap.model import SwapModel
from reorder.models.swap.network import SwapSettings
from reorder.models.swap.training import crossing_score, swap_items

SENTENCE = Sentence(
    ("She", ",", "read", "old", "books"),
    DependencyTree(
        (2, 2, -1, 4, 2),
        ("nsubj", "punct", "root", "amod", "obj"),
        ("PRON", "PUNCT", "VERB", "ADJ", "NOUN"),
        ("PRP", ",", "VBD", "JJ", "NNS"),
    ),
)


def test_crossing_score_equals_its_definition():
    rng = random.Random(0)
    for _ in range(200):
        a, b = (sorted(rng.sample(range(6), rng.randrange(4))) for _ in "ab")
        assert crossing_score(a, b) == sum(i > j for i, j in product(a, b))


def test_pairs_are_labelled_by_the_links_of_whole_subtrees():
    settings = SwapSettings(["a_word"], 9, 1, 2, [], 0, 0)
    model = SwapModel.untrained(settings, [AlignedSentence(SENTENCE, parse_links(""))])
    items = swap_items([AlignedSentence(SENTENCE, parse_links("0-0 2-2 3-1"))], model)
    # She-, She-read She-books ,-read ,-books read-books; then old-books
    assert items.collate(list(range(7))).gains.tolist() == [0, -1, -1, 0, 0, 1, 0]


def test_the_features_of_a_pair():
    index = FeatureIndex.learn([SENTENCE], words=99, min_count=1)
    values = ["?", *FeatureIndex.parse(index.serialized).numbers, *(f"gap={n}" for n in range(6))]
    values += ["commas=no", "commas=yes"]
    assert len(values) == len(index)
    rows = index.encode(SENTENCE, SENTENCE.tree.families()[0], FEATURES)
    she_books = [values[number].partition("=")[2] for number in rows[2]]
    assert she_books == [
        *("she", "PRON", "PRP", "nsubj", "-2", "0", "she", "she"),
        *("books", "NOUN", "NNS", "obj", "1", "1", "old", "books"),
        *("read", "VERB", "VBD", "root", "2", "yes"),
    ]


@pytest.mark.parametrize(("words", "min_count"), [(0, 1), (99, 2)])
def test_rare_words_are_unknown(words, min_count):
    index = FeatureIndex.learn([SENTENCE], words, min_count)
    assert (index.encode(SENTENCE, SENTENCE.tree.families()[0], ["a_word"]) == UNKNOWN).all()
