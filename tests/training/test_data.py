import random

import pytest

from reorder.training.data import LengthBatches, fitted_batch_size


def epoch(batches):
    steps = list(batches)
    batches.served += len(steps)
    return steps


def test_each_epoch_has_every_sentence_in_new_batches_of_a_fixed_number():
    lengths = random.Random(0).choices(range(1, 20), k=200)
    batches = LengthBatches(lengths, 60, seed=0)
    first, second = ([step.indices for step in epoch(batches)] for _ in range(2))
    assert sorted(first) != sorted(second)
    for own in (first, second):
        assert len(own) == len(batches)
        assert sorted(index for batch in own for index in batch) == list(range(200))


@pytest.mark.parametrize("ranks", [2, 3, 7, 50])
def test_ranks_take_the_same_number_of_steps_and_share_out_the_sentences(ranks):
    lengths = random.Random(ranks).choices(range(1, 20), k=100)
    whole = [step.indices for step in LengthBatches(lengths, 60, 0)]
    shares = [list(LengthBatches(lengths, 60, 0, rank, ranks)) for rank in range(ranks)]
    in_turn = [batch.indices for step in zip(*shares, strict=True) for batch in step]
    assert in_turn[: len(whole)] == whole
    assert len(in_turn) - len(whole) < ranks


def test_batches_go_on_from_any_step():
    lengths = random.Random(0).choices(range(1, 20), k=30)
    unbroken = LengthBatches(lengths, 60, 0)
    expected = [*epoch(unbroken), *epoch(unbroken), *epoch(unbroken)]
    for served in range(2 * len(unbroken)):
        resumed = LengthBatches(lengths, 60, 0)
        resumed.served = served
        found = [*epoch(resumed), *epoch(resumed)]
        assert found == expected[served : served + len(found)]


@pytest.mark.parametrize(
    ("sentences", "ranks", "size"),
    [(100, 1, 400), (50_000, 1, 2000), (50_000, 4, 500), (2_000_000, 1, 16_000)],
)
def test_a_fitted_batch_grows_with_the_corpus(sentences, ranks, size):
    assert fitted_batch_size([20] * sentences, ranks) == size
