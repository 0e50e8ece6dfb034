import random

from reorder.training.data import LengthBatches


def test_each_epoch_has_every_sentence_in_new_batches_of_a_fixed_number():
    lengths = random.Random(0).choices(range(1, 20), k=200)
    batches = LengthBatches(lengths, 60, seed=0)
    first, second = list(batches), list(batches)
    assert sorted(first) != sorted(second)
    for epoch in (first, second):
        assert len(epoch) == len(batches)
        assert sorted(index for batch in epoch for index in batch) == list(range(200))
