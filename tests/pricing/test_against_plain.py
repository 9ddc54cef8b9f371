"""The array versions of the price, the listed merit order and the plain loop all agree."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.calc import island
from pricing.calc.grid import AREA_COUNT, MAX_SLICES, holds
from pricing.calc.marginal import Orders, marginal_prices
from pricing.calc.merit_order import cancelled_kwh, price_setters, slice_prices
from pricing.formats import columns
from pricing.formats.dispatch import EVENTS, SUSPENSIONS
from pricing.formats.figures import or_none
from settlement.calc.arrays import MISSING, SLOTS
from tests.pricing import plain, scene
from tests.pricing.scene import DAY, ONE_DAY
from tests.support.world import import_text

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
        cancelled = cancelled_kwh(own)
        left, setters = slice_prices(own, cancelled), price_setters(own, cancelled)
        left = [one for one in left if one.order in setters]
        kwh, cost = sum(one.kwh for one in left), sum(one.kwh * one.sen for one in left)
        assert price == ((2 * cost + kwh) // (2 * kwh) if kwh else None)


@settings(max_examples=100)
@given(slots(), st.lists(st.integers(0, 2), min_size=14, max_size=14), st.sampled_from([1, 2, 5, 10**7]))
def test_okinawas_window_agrees(slot, numbers, window):
    orders = slot[0]._replace(slot=np.array(numbers[: len(slot[0].kwh)]))
    expected = [plain.okinawa_price(own, window) for own, _ in plain.as_lists(orders, slot[1])]
    assert or_none(island.marginal_prices(orders, window_kwh=window)) == expected


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(3))
def test_whole_days_of_random_orders_splits_and_events_agree(seed):
    rng, names, numbers = Random(seed), [*columns.AREAS[:AREAS], "okinawa"], range(1, SLOTS + 1)
    spot = {name: [rng.randrange(1, 30) for _ in range(8)] for name in (*names[:AREAS], "system")}
    files = [scene.spot(DAY - age * ONE_DAY, **{n: yen[age] for n, yen in spot.items()}) for age in range(8)]
    scarce = [rng.choice([0, 4500, 20000]) for _ in numbers]
    files += [scene.margins([{0: 10, 4500: 8, 20000: 3}[s] for s in scarce], area=n) for n in names[:AREAS]]
    files += [
        scene.okinawa_curve(),
        scene.okinawa_reserves([{0: 300, 4500: 200, 20000: 0}[s] for s in scarce]),
    ]
    split_rows, order_rows, event_rows, expected = [], [], [], {name: [] for name in names}
    for slot in numbers:
        parts = [(*rng.choice(PARTITIONS), 1 << AREAS) for _ in range(2)]
        split_rows += [
            f"{DAY},{slot},{part + 1},15,{' '.join(columns.areas_in(block))}"
            for part in range(2)
            for block in set(parts[part][:AREAS])
        ]
        orders = [
            (rng.randrange(2), area, rng.randrange(2), 100 * rng.randrange(1, 120), 1000 * rng.randrange(25))
            for area in range(len(names))
            for _ in range(3)
        ]
        order_rows += [
            f"{DAY},{slot},{part + 1},{names[area]},U{unit},{('up', 'down')[down]},{sen // 100},{kwh},0"
            for unit, (part, area, down, sen, kwh) in enumerate(orders)
        ]
        events = [{event for event in EVENTS[1:] if rng.random() < 0.17} for _ in names]
        event_rows += [
            f"{n},{one},{slot},{slot}" for n, own in zip(names, events, strict=True) for one in own
        ]
        gone = sum(1 << area for area, own in enumerate(events) if own & set(SUSPENSIONS))
        for area, name in enumerate(names):
            blocks = tuple(part[area] & ~gone for part in parts)
            own = [order for order in orders if blocks[order[0]] >> order[1] & 1]
            today, *before = (100 * yen for yen in spot.get(name, spot["system"]))
            if name == "okinawa":
                marginal, before = plain.okinawa_price(own, 20_000) or today, [today]
            else:
                (marginal,) = plain.slot_prices(orders, [blocks])
            figures = {
                "marginal": marginal,
                "scarcity": scarce[slot - 1],
                "spot": today,
                "spot_before": before,
            }
            expected[name].append(plain.whole_price(events[area], orders=own, **figures))
    import_text(
        *files,
        scene.events(DAY, *event_rows),
        scene.table("date,slot,slice,slice_minutes,block", split_rows),
        scene.table("date,slot,slice,area,unit,direction,yen_per_kwh,ordered_kwh,unused_kwh", order_rows),
    )
    days = {name: scene.calculated(name) for name in names}
    assert {name: or_none(day.sen[0]) for name, day in days.items()} == expected
    assert {rule for day in days.values() for rule in day.whole.rule.tolist()} >= set(range(8))
