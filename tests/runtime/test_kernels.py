import numpy as np
import pytest

from reorder.runtime import kernels, panels


@pytest.mark.parametrize("seed", range(25))
def test_a_product_equals_numpys_and_a_row_is_the_same_alone(seed):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(1, [120, 40, 70])
    left, weights, bias = (
        rng.standard_normal(shape, np.float32)
        for shape in ((rows, inputs), (inputs, outputs), outputs)
    )
    packed = kernels.pack(weights)
    found = kernels.linear(left, packed, bias)
    assert found[:, :outputs] == pytest.approx(left @ weights + bias, abs=1e-4)
    alone = [kernels.linear(row[None], packed, bias)[0] for row in left]
    assert np.array_equal(found, alone)
    kernels.add_product(left, packed, found)
    assert found[:, :outputs] == pytest.approx(2 * left @ weights + bias, abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_a_16_bit_product_is_close_and_cannot_overflow(seed):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(2, [120, 700, 70])
    left = rng.uniform(-1, 1, (rows, inputs)).astype(np.float32)
    weights = rng.standard_normal((inputs, outputs)) * 10.0 ** rng.integers(-6, 6, outputs)
    left[0], weights[:, 1] = (
        np.sign(weights[:, 0]),
        0,
    )  # the largest sum that there can be, and none
    packed, bias = panels.pack_int16(weights), np.zeros(outputs, np.float32)
    found = kernels.linear(left, packed, bias)
    errors = abs(found[:, :outputs] - left @ weights) - 1e-3 * abs(left @ weights)
    assert (errors <= 2e-3 * np.linalg.norm(weights, axis=0)).all()
    assert np.array_equal(found, [kernels.linear(row[None], packed, bias)[0] for row in left])


def test_tanh():
    values = np.array([*np.linspace(-12, 12, 10_001), -np.inf, 1e30], np.float32)
    expected = np.tanh(values.astype(np.float64))
    kernels.tanh(values)
    assert abs(values - expected).max() < 1e-6
