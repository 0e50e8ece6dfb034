import random
from itertools import product
from statistics import fmean, pstdev

import pytest

from reorder.metrics.bootstrap import interval, paired_p_value


def test_the_interval_of_a_large_sample_is_the_normal_one():
    rng = random.Random(0)
    values = [rng.random() for _ in range(900)]
    half = 1.96 * pstdev(values) / 30
    expected = fmean(values) - half, fmean(values) + half
    assert interval(values, 4000, 0) == pytest.approx(expected, abs=half / 12)


@pytest.mark.parametrize("seed", range(5))
def test_the_p_value_is_that_of_trying_every_swap(seed):
    rng = random.Random(seed)
    differences = [rng.choice([0, 1, 1, 2.5, -1]) for _ in range(8)]
    totals = [sum(signed) for signed in product(*((one, -one) for one in differences))]
    exact = fmean(abs(total) >= abs(sum(differences)) for total in totals)
    assert paired_p_value(differences, 20_000, seed) == pytest.approx(exact, abs=0.015)
