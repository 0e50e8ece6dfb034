"""The search on a device, against that on arrays, which is held to enumeration."""

import random

import numpy as np
import pytest
import torch

from reorder.core.constraints import Constraints
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import btg_boxes
from reorder.structs.device_btg import DeviceBTG
from tests.structs.triton_interpreter import GPU

LENGTHS = [9, 2, 7, 1, 9, 4]


def random_constraints(rng, length, free_ends):
    def spans(count):
        return [sorted(rng.choices(range(length + 1), k=2)) for _ in range(rng.randrange(count))]

    groups = [(*span, not free_ends or rng.random() < 0.3) for span in spans(4)]
    return Constraints.of(length, spans(2), rng.sample(range(length), rng.randrange(2)), groups)


@pytest.mark.parametrize("device", ["cpu", pytest.param("cuda", marks=GPU)])
@pytest.mark.parametrize("seed", range(12))
def test_it_finds_and_draws_the_same_orders(seed, device):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    boxes = btg_boxes([random_constraints(rng, n, seed % 3) for n in LENGTHS], 10)
    tables = numbers.standard_normal((len(LENGTHS), 6, 10, 10))
    dtype = torch.float64 if device == "cpu" else torch.float32
    given = torch.tensor(tables, dtype=dtype, device=device), torch.tensor(LENGTHS, device=device)
    uniform = numbers.random((len(LENGTHS), 5, 9, 2))
    found, wanted = (
        [
            chart.best(),
            chart.min_risk(),
            chart.swap_marginals,
            *chart.k_best(3),
            *chart.sample(uniform),
        ]
        for chart in (DeviceBTG(*given, boxes), ArrayBTG(tables, LENGTHS, boxes))
    )
    for ours, theirs in zip(found, wanted, strict=True):
        np.testing.assert_allclose(
            ours.cpu().numpy(), theirs, atol=1e-9 if device == "cpu" else 1e-4
        )
