"""A target is spread exactly, and an event moves only its own trades."""

import numpy as np
import pytest

from negawatt.calc.planning import DayPlan, LineKey, NewEvent, add_event
from negawatt.calc.spreading import held_under, spread
from settlement.calc.arrays import SLOTS, ints
from settlement.calc.plans import Item


@pytest.mark.parametrize(
    ("total", "weights", "caps", "shares"),
    [
        (60, [1, 2, 3], [99, 99, 99], [10, 20, 30]),
        (60, [1, 2, 3], [99, 99, 15], [15, 30, 15]),
        (60, [1, 0, 3], [5, 99, 15], [5, 0, 15]),
        (2, [1] * 6, [1] * 6, [0, 1, 0, 0, 1, 0]),
        (10**9, [10**12] * 2, [10**9] * 2, [5 * 10**8] * 2),
    ],
)
def test_shares_follow_the_weights_up_to_their_caps(total, weights, caps, shares):
    assert spread(total, ints(weights), ints(caps)).tolist() == shares


def test_any_total_that_fits_is_met_exactly():
    rng = np.random.default_rng(0)
    for _ in range(200):
        weights, caps = rng.integers(1, 5000, 12), rng.integers(0, 9, 12)
        total = int(rng.integers(0, 60))
        shares = spread(total, weights, caps)
        assert shares.sum() == min(total, caps.sum())
        assert ((shares >= 0) & (shares <= caps)).all()


def test_what_is_above_a_new_baseline_moves_to_the_other_sites_if_it_fits():
    kwh, baselines = np.array([[10, 10], [5, 5]]), np.array([[7, 7], [20, 6]])
    assert held_under(kwh, baselines).tolist() == [[7, 10], [8, 5]]


@pytest.mark.parametrize(
    ("entered", "planned", "called_off"),
    [
        ({"purchase Z": 20, "sale Y": 20}, {"purchase LA": 30, "sale LB": 30}, {}),
        ({"purchase LA": 30, "sale LB": 30}, {}, {"purchase LA": 0, "sale LB": 0}),
    ],
    ids=["energy that is resold", "trades entered ahead of the event"],
)
def test_an_event_neither_moves_nor_doubles_other_trades(entered, planned, called_off):
    plan = DayPlan()
    for name, kwh in entered.items():
        item, partner = name.split()
        plan.line(LineKey(Item[item.upper()], counterparty=partner))[0] = kwh

    def trades_with(kwh):
        event = NewEvent("S1", range(1), kwh, np.full((1, SLOTS), 100), "LB")
        add_event(plan, event, sites={"S1": ["a1"]}, suppliers={"S1": "LA"}, first_open_slot=0)
        return {
            f"{Item(k.item).name.lower()} {k.counterparty}": v[0] for k, v in plan.kwh.items() if not k.point
        }

    assert trades_with(30) == entered | planned
    assert trades_with(0) == entered | dict.fromkeys(planned, 0) | called_off
