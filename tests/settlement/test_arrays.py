"""The quick ways with many rows give what the obvious ones do."""

import numpy as np
import pytest

from settlement.calc.arrays import SLOTS, sum_by
from settlement.formats.storage.byte_shuffle import MANY_ROWS, shuffle, unshuffle


@pytest.mark.parametrize("rows", [300, 1000, 4000])
@pytest.mark.parametrize("lowest", [-1, 0, 1])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_sums_by_index(rows, lowest, is_sorted):
    random, size = np.random.default_rng(rows), 300
    index, values = random.integers(lowest, size, rows), random.integers(-999, 999, (rows, SLOTS))
    if is_sorted:
        index.sort()
    expected = np.zeros((size + 1, SLOTS), dtype=np.int64)
    np.add.at(expected, index, values)
    assert np.array_equal(sum_by(index, values, size), expected[:size])


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("scale", [1, 10**3, 10**5, 10**12])
def test_a_tall_smooth_matrix_comes_back_from_its_bytes(order, scale):
    values = np.random.default_rng(order).integers(-1, 2, (MANY_ROWS, 3 + SLOTS)) * scale
    for _ in range(order):
        values = values.cumsum(axis=1)
    shuffled, used = shuffle(values)
    assert used > 1
    assert np.array_equal(unshuffle(shuffled, used), values)
