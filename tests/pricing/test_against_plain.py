"""The array version of the marginal price, the listed merit order and the plain loop all agree."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.calc.grid import AREA_COUNT, MAX_SLICES, holds
from pricing.calc.marginal import Orders, marginal_prices
from pricing.calc.merit_order import cancelled_kwh, slice_prices
from settlement.calc.arrays import MISSING, SLOTS
from tests.pricing import plain

AREAS = 3
PARTITIONS = [(7, 7, 7), (1, 6, 6), (3, 3, 4), (5, 2, 5), (1, 2, 4)]


@st.composite
def slots(draw):
    """Few prices and volumes, so that ties and exact cancelling are common."""
    slices = draw(st.sampled_from([2, 6]))
    blocks = np.zeros((SLOTS, MAX_SLICES, AREA_COUNT), dtype=np.int64)
    blocks[0, :slices, :AREAS] = [draw(st.sampled_from(PARTITIONS)) for _ in range(slices)]
    one = st.tuples(
        st.just(0),
        st.integers(0, slices - 1),
        st.integers(0, AREAS - 1),
        st.integers(0, 1),
        st.sampled_from([0, 1, 1000, 1001, 1024, 999_900]),
        st.sampled_from([0, 1, 2, 3, 10**7]),
    )
    return Orders(*np.array(draw(st.lists(one, min_size=1, max_size=14)), dtype=np.int64).T), blocks


@settings(max_examples=200)
@given(slots())
def test_three_readings_of_the_rule_agree(slot):
    orders, blocks = slot
    expected = plain.slot_prices(*plain.as_lists(orders, blocks)[0])[:AREAS]
    found = marginal_prices(orders, blocks)[:AREAS, 0].tolist()
    assert found == [MISSING if price is None else price for price in expected]

    for area, price in enumerate(expected):
        in_block = holds(blocks[0, orders.slice, area], orders.area)
        own = Orders(*(column[in_block] for column in orders))
        left = slice_prices(own, cancelled_kwh(own))
        kwh, cost = sum(one.kwh for one in left), sum(one.kwh * one.sen for one in left)
        assert price == ((2 * cost + kwh) // (2 * kwh) if kwh else None)
