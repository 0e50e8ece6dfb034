import random

from reorder.runtime.batching import batch_by_length


def test_each_sentence_is_in_one_batch_within_the_budget():
    lengths = random.Random(0).choices(range(1, 130), k=500)
    batches = batch_by_length(range(500), lengths, 100)
    assert sorted(index for batch in batches for index in batch) == list(range(500))
    for batch in batches:
        assert len(batch) == 1 or len(batch) * max(lengths[index] for index in batch) <= 100


def test_long_sentences_are_limited_by_their_charts():
    assert batch_by_length(range(2), [600, 600], 5000) == [[0], [1]]
