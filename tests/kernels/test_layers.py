import numba
import numpy as np
import pytest

from reorder.kernels import layers, lstm, panels, tiles


@pytest.mark.parametrize("seed", range(25))
def test_a_product_equals_numpys_and_a_row_is_the_same_alone(seed):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(1, [120, 40, 70])
    left, weights, bias = (
        rng.standard_normal(shape, np.float32)
        for shape in ((rows, inputs), (inputs, outputs), outputs)
    )
    packed = panels.pack(weights)
    found = layers.linear(left, packed, bias)
    assert found[:, :outputs] == pytest.approx(left @ weights + bias, abs=1e-4)
    alone = [layers.linear(row[None], packed, bias)[0] for row in left]
    assert np.array_equal(found, alone)


@pytest.mark.parametrize(("size", "copied"), [(2, [1, 2]), (3, [1, 2, 3]), (4, [1, 2, 3, 0])])
def test_a_copy_writes_nothing_past_its_target(size, copied):
    memory = np.zeros(5)
    layers.copy(np.array([1.0, 2, 3]), memory[:size])
    assert memory.tolist() == copied + [0] * (5 - size)


def test_a_product_reads_another_with_its_spare_columns():
    rng, width = np.random.default_rng(0), panels.UNITS
    left = rng.standard_normal((layers.BLOCK, width), np.float32)
    weights = rng.standard_normal((width, width), np.float32)
    layer = panels.pack(weights), np.zeros(width, np.float32)
    found = layers.linear(layers.linear(left, *layer), *layer)
    assert found[:, :width] == pytest.approx(left @ weights @ weights, abs=1e-4)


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
    found = layers.linear(left, packed, bias)
    errors = abs(found[:, :outputs] - left @ weights) - 1e-3 * abs(left @ weights)
    assert (errors <= 2e-3 * np.linalg.norm(weights, axis=0)).all()
    assert np.array_equal(found, [layers.linear(row[None], packed, bias)[0] for row in left])


needs_bytes = pytest.mark.skipif(not panels.HAS_INT8, reason="needs AVX2")


@needs_bytes
@pytest.mark.parametrize(
    ("pack", "most", "worst", "usual"),  # in a flat group of 128, rounding can add up to 4.7%
    [(panels.pack_int8, 700, 0.02, 0.015), (panels.pack_short_int8, 129, 0.047, 0.02)],
)
@pytest.mark.parametrize("seed", range(25))
def test_an_8_bit_product_is_close_and_cannot_overflow(seed, pack, most, worst, usual):
    rng = np.random.default_rng(seed)
    rows, inputs, outputs = rng.integers(6, [120, most, 70])
    left = (rng.standard_normal((rows, inputs)) * 10.0 ** rng.integers(-6, 6, (rows, 1))).astype(
        "f"
    )
    weights = rng.standard_normal((inputs, outputs)) * 10.0 ** rng.integers(-6, 6, outputs)
    # The largest sums that there can be: of a group, of a flat group, and of one pair. And none.
    weights[:, 1:4] = np.c_[np.ones(inputs), np.arange(inputs) < 2, np.zeros(inputs)]
    left[:4], left[4] = weights[:, :4].T, -1
    packed, bias = pack(weights), np.zeros(outputs, np.float32)
    found = layers.linear(left, packed, bias)
    lengths = np.outer(np.linalg.norm(left, axis=1), np.linalg.norm(weights, axis=0))
    errors = abs(found[:, :outputs] - left @ weights)
    assert (errors <= worst * lengths).all()
    assert np.median(errors[5:, 4:] / lengths[5:, 4:]) < usual / inputs**0.5
    assert np.array_equal(found, [layers.linear(row[None], packed, bias)[0] for row in left])


@needs_bytes
@pytest.mark.parametrize("pack", [panels.pack_int8, panels.pack_short_int8])
def test_an_8_bit_product_keeps_a_nan_to_its_row(pack):
    left = np.where(np.eye(71, 70), np.nan, 1).astype(np.float32)
    found = layers.linear(left, pack(np.ones((70, 1))), np.zeros(1, np.float32))
    assert np.isnan(found[:70, 0]).all()
    assert found[70, 0] == pytest.approx(70, rel=0.02)


@pytest.mark.parametrize("group", [panels.GROUP, panels.LONGEST_GROUP])
def test_rounding_cannot_take_a_sum_of_bytes_past_16_bits(group):
    slack = 0.5 * (group / 2) ** 0.5
    assert np.prod(np.add(panels.half_lengths(group), slack)) < 2**15


@pytest.mark.parametrize(("operands", "error"), [(np.float32, 1e-6), (np.uint8, 4e-3)])
def test_an_lstm_step_equals_its_formula(operands, error):
    rng = np.random.default_rng(0)
    gates = rng.uniform(-12, 12, (400, 4, 16)).astype(np.float32)
    gates[0], gates[1] = -np.inf, 1e30
    cells, outputs = rng.uniform(-1, 1, (2, 400, 16)).astype(np.float32)
    opened, kept, added, shown = np.tanh(gates.astype(np.float64)).swapaxes(0, 1)
    wanted = (opened + 1) / 2 * added + (kept + 1) / 2 * cells
    step = numba.njit(lambda *arrays: lstm.advance(arrays))
    step(gates.reshape(400, -1), cells, outputs, np.zeros((1, 1), operands))
    assert abs(cells - wanted).max() < error
    assert abs(outputs - (shown + 1) / 2 * np.tanh(wanted)).max() < error


@pytest.mark.parametrize("pack", ["pack", "pack_int16", "pack_int8", "pack_short_int8"])
def test_a_product_adds_to_each_of_its_rows_once_and_to_no_other(pack):
    if "int8" in pack and not panels.HAS_INT8:
        pytest.skip("this processor does not multiply bytes")

    @numba.njit
    def add_products(left, packed, height, out):
        operands = np.empty((len(left), layers.operand_sizes(packed)[1]), packed.dtype)
        tiles.write_operands((left, np.arange(len(left)), operands))
        rows = np.arange(len(left))[:height]
        tiles.product((operands, rows, packed, out, rows, out))

    packed = getattr(panels, pack)(np.full((64, panels.PANEL), 1 / 64, np.float32))
    for height in range(14):
        out = np.zeros((20, panels.PANEL), np.float32)
        add_products(np.ones((20, 64), np.float32), packed, height, out)
        assert out[:, 0].round().tolist() == [1] * height + [0] * (20 - height)
