import random

import pytest

from reorder.training.data import LengthBatches


def test_each_epoch_has_every_sentence_in_new_batches_of_a_fixed_number():
    lengths = random.Random(0).choices(range(1, 20), k=200)
    batches = LengthBatches(lengths, 60, seed=0)
    first, second = list(batches), list(batches)
    assert sorted(first) != sorted(second)
    for epoch in (first, second):
        assert len(epoch) == len(batches)
        assert sorted(index for batch in epoch for index in batch) == list(range(200))


@pytest.mark.parametrize("ranks", [2, 3, 7, 50])
def test_ranks_take_the_same_number_of_steps_and_share_out_the_sentences(ranks):
    lengths = random.Random(ranks).choices(range(1, 20), k=100)
    whole = list(LengthBatches(lengths, 60, 0))
    shares = [list(LengthBatches(lengths, 60, 0, rank, ranks)) for rank in range(ranks)]
    in_turn = [batch for step in zip(*shares, strict=True) for batch in step]
    assert in_turn[: len(whole)] == whole
    assert len(in_turn) - len(whole) < ranks


def test_batches_go_on_from_any_step():
    lengths = random.Random(0).choices(range(1, 20), k=30)
    unbroken = LengthBatches(lengths, 60, 0)
    expected = [*unbroken, *unbroken, *unbroken]
    for served in range(2 * len(unbroken)):
        resumed = LengthBatches(lengths, 60, 0)
        resumed.served = served
        found = [*resumed, *resumed]
        assert found == expected[served : served + len(found)]
