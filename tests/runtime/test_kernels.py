import numpy as np
import pytest

from reorder.runtime import kernels


@pytest.mark.parametrize("seed", range(25))
def test_a_product_equals_numpys_and_a_row_is_the_same_alone(seed):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(1, [120, 40, 70])
    left, weights, bias = (
        rng.standard_normal(shape, np.float32)
        for shape in ((rows, inputs), (inputs, outputs), outputs)
    )
    panels = kernels.pack(weights)
    found = kernels.linear(left, panels, bias)
    assert found[:, :outputs] == pytest.approx(left @ weights + bias, abs=1e-4)
    alone = [kernels.linear(row[None], panels, bias)[0] for row in left]
    assert np.array_equal(found, alone)


def test_tanh():
    values = np.array([*np.linspace(-12, 12, 10_001), -np.inf, 1e30], np.float32)
    expected = np.tanh(values.astype(np.float64))
    kernels.tanh(values)
    assert abs(values - expected).max() < 1e-6
