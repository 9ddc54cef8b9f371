"""Blocks give back exactly what went in."""

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from settlement.formats.storage.blocks import HEADER, ROWS_AT_ONCE, pack, pack_many, unpack, unpack_many

LABELS = st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\x1f"), max_size=5), max_size=4)


def curves(rng, rows, columns, bits, smoothness):
    """Noise, added up so many times, and wrapped round to fill so many bits."""
    values = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (rows, columns), dtype=np.int64)
    if smoothness:
        values[:, 1:] = rng.integers(-3, 4, (rows, columns))[:, 1:]
    for _ in range(smoothness):
        values = values.cumsum(axis=1)
    return values << (64 - bits) >> (64 - bits)


@given(
    LABELS,
    st.sampled_from([0, 1, 9, 40]),
    st.sampled_from([0, 4, 48, 51, 96]),
    st.sampled_from([1, 16, 17, 24, 25, 32, 33, 64]),
    st.integers(0, 3),
)
def test_a_round_trip(labels, rows, columns, bits, smoothness):
    values = curves(np.random.default_rng(bits), rows, columns, bits, smoothness)
    block = unpack(memoryview(pack(labels, values)))
    assert block.labels == labels
    assert block.values.dtype == np.int64
    assert np.array_equal(block.values, values)


@pytest.mark.parametrize("bits", [16, 24, 32, 64])
def test_differences_wrap_round_at_the_edges_of_each_width(bits):
    top = 2 ** (bits - 1) - 1
    values = np.array([[-top - 1] * 24 + [top] * 24] * 10)
    data = pack([], values)
    _, _, width, order, _ = HEADER.unpack_from(zstandard.decompress(data[1:]))
    assert (width, order > 0) == (bits // 8, True)
    assert np.array_equal(unpack(data).values, values)


def test_many_blocks_of_all_sorts_keep_their_order():
    rng = np.random.default_rng(1)
    sizes = [0, 3, ROWS_AT_ONCE, 20] * 4
    blocks = [([str(n)], curves(rng, rows, 48, 10 + 3 * n, n % 3)) for n, rows in enumerate(sizes)]
    together = list(pack_many((labels, [values[:2], values[2:]]) for labels, values in blocks))
    for stored in (together, [pack(*block) for block in blocks]):
        for (labels, values), block in zip(blocks, unpack_many(stored), strict=True):
            assert block.labels == labels
            assert np.array_equal(block.values, values)


def test_altering_an_unpacked_block_changes_no_other():
    data = pack(["a"], np.zeros((1, 48), dtype=np.int64))
    unpack(data).labels.append("b")
    assert unpack(data).labels == ["a"]


def test_a_damaged_or_later_block_is_an_error_not_wrong_figures():
    data = pack([], curves(np.random.default_rng(1), 1, 48, 16, 0))
    with pytest.raises(zstandard.ZstdError):
        unpack(data[:-9] + bytes([data[-9] ^ 1]) + data[-8:])
    with pytest.raises(ValueError, match="later version"):
        unpack(b"\x02" + data[1:])
