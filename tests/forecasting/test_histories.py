"""The load that a forecast rests on: that of the points which the contract will have."""

import numpy as np
import pytest

from forecasting.calc.model import Basis
from forecasting.formats.forecasts import WHOLE
from forecasting.models import LoadSums
from forecasting.queries import sums
from forecasting.queries.actuals import actual_loads
from forecasting.queries.histories import Histories, Origin
from settlement.formats.storage.blocks import unpack
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_actuals import demand_so_far
from settlement.queries.series import Readings
from tests.forecasting.scene import (
    NOW,
    SHAPE,
    day,
    load,
    made,
    meters,
    point,
    rows,
    size_of,
    splits,
    supply_points,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
approx = pytest.approx


def past(contract="L", account=WHOLE):
    """Each whole day of the history for the day after tomorrow, as a multiple of SHAPE."""
    origin = Origin(NOW, [day(0), day(1), day(2)])
    *_, history = Histories(Master(latest_number()), "tokyo", [contract], [origin]).of(origin)
    return history.pasts[account].kwh[:-1] / SHAPE


def test_final_readings_count_before_estimates_with_the_target_days_loss_rate():
    load([point("A")], rows("A", 9), rows("A", 8, -28, -2, quality="final"), loss=10)
    import_text(f"area,voltage,percent,valid_from\ntokyo,high,20,{day(2)}\n")
    assert past()[:-1] == approx(10)
    assert past()[-1] == approx(11.25)
    assert size_of(made(2).whole) / size_of(made(1).whole) == approx(0.9 / 0.8, rel=0.03)


def test_a_point_that_leaves_takes_its_past_with_it():
    load([point("A"), point("B", last=1), point("C", last=-9)], rows("A", 10), rows("B", 70), rows("C", 5))
    assert past() == approx(10)
    assert [size_of(made(offset).whole) for offset in (1, 2)] == approx([80, 10], rel=0.01)


def test_a_point_that_joined_is_no_jump_in_the_load():
    load([point("A"), point("B", -5)], rows("A", 30), rows("B", 7, -5))
    assert past() == approx(37)
    assert made().whole.basis == Basis.ENOUGH


def test_a_large_newcomer_makes_the_history_short():
    load([point("A"), point("B", -5)], rows("A", 1), rows("B", 50, -5))
    assert past() == approx(51)
    assert (made().whole.basis, made().whole.history_days) == (Basis.SHORT, 6)


def test_a_newcomer_counts_by_its_own_readings_or_else_as_an_average_point_of_its_voltage():
    new = [point("C", 2), point("D", 2), point("E", 2, voltage="low")]
    load([point("A"), point("B"), *new], rows("A", 10), rows("B", 30), rows("C", 100))
    assert past() == approx(10 + 30 + 100 + 20)
    assert [made(offset).whole.unread_points for offset in (1, 2)] == [0, 2]
    whole = made(2).whole  # D may use nothing, or twice the average.
    assert [kwh.sum() / whole.kwh.sum() for kwh in (whole.low, whole.high)] == approx(
        [140 / 160, 180 / 160], abs=0.02
    )


def test_readings_from_a_points_time_with_another_retailer_are_not_used():
    switching = [point("B", last=1, contract="M", retailer=4), point("B", 2)]
    load([point("A"), *switching], rows("A", 10), rows("B", 500))
    assert past() == approx(20)
    assert made(2, "M").whole.basis == Basis.NONE


def test_a_missing_meter_is_not_zero_load():
    lines = rows("A", 30), rows("B", 10, -28, -9, slots=7), rows("B", 10, -4, -2), rows("C", 3, -28, -2)
    load([point("A"), point("B"), point("C", voltage="low")], *lines)
    assert past() == approx(43)


def test_a_slot_is_unknown_if_most_of_its_load_is_unread():
    load([point("A"), point("B")], rows("A", 30, slots=10), rows("B", 1))
    assert past()[-1, :10] == approx(31)
    assert np.isnan(past()[-1, 10:]).all()


def test_a_large_pool_is_counted_by_its_average_meter(monkeypatch):
    monkeypatch.setattr("forecasting.queries.histories.LARGE_POOL", 2)
    points = [point("A"), point("B", last=-9), point("C", -4), point("D", 2), point("E")]
    load(points, rows("A", 10), rows("B", 10), rows("C", 10, -4), rows("E", 10, -28, -3))
    assert past() == approx(40)


def test_in_a_middling_pool_only_a_late_meter_that_stands_out_is_followed():
    usual = [f"U{number}" for number in range(10)]
    lines = (rows(code, 10, -9, slots=48 if code > "U0" else 5) for code in usual)
    load(map(point, [*usual, "BIG", "ODD"]), *lines, rows("BIG", 300, -9), rows("ODD", 100, -9, -2))
    made()
    assert unpack(LoadSums.objects.get(date=day(-9)).points).labels == ["ODD", "U0"]
    import_text(meters(rows("BIG", 20, -9), rows("ODD", 10, -9, -2), rows("U1", 10, -1, slots=0)))
    LoadSums.objects.all().delete()
    made()
    assert unpack(LoadSums.objects.get(date=day(-9)).points).labels == []
    assert past() == approx(130, rel=0.03)


def test_members_add_up_and_rest_on_their_own_points_alone():
    points = [point("A"), point("B", retailer=3), point("C", 2, retailer=4)]
    load(points, rows("A", 10), rows("B", 30), loss=3)
    tomorrow, later = made(1), made(2)
    assert {party: size_of(part) * 0.97 for party, part in tomorrow.members.items()} == approx(
        {"2": 10, "3": 30}, rel=0.01
    )
    assert later.members["4"].basis == Basis.NONE
    assert size_of(later.whole) * 0.97 == approx(60, rel=0.01)
    for one in (tomorrow, later):
        assert (sum(part.kwh for part in one.members.values()) == one.whole.kwh).all()


def test_a_point_that_moves_between_members_stays_in_the_contracts_forecast_only():
    points = [point("A"), point("B", retailer=3), point("C", last=1), point("C", 2, retailer=3)]
    load(points, rows("A", 10), rows("B", 5), rows("C", 100))
    later = made(2)
    assert (size_of(later.whole), size_of(later.members["3"])) == approx((115, 10), rel=0.01)


def test_a_holder_without_points_has_no_load():
    load([point("B", retailer=3)], rows("B", 30))
    holder = made().members["2"]
    assert holder.is_made.all()
    assert not holder.kwh.any()


def test_a_split_that_began_lately_applies_to_the_whole_past_and_is_carried_on():
    load([point("A"), point("B", contract="M", retailer=4)], rows("A", 100), rows("B", 10))
    import_text(splits("A", "M", 200, -3, 0))
    assert past() * SHAPE == approx(np.tile(100 * SHAPE - 200, (28, 1)))
    assert past("M") * SHAPE == approx(np.tile(10 * SHAPE + 200, (28, 1)))


def test_a_split_that_has_ended_does_not_count():
    load([point("A"), point("B", contract="M", retailer=4)], rows("A", 100), rows("B", 10))
    import_text(splits("A", "M", 200, -28, -3))
    assert (past(), past("M")) == (approx(100), approx(10))


def test_an_update_unpacks_only_the_days_that_changed_and_gives_what_a_fresh_read_does(monkeypatch):
    load([point("A"), point("B"), point("C", last=-9)], rows("A", 10), rows("B", 20, -28, -3), rows("C", 5))
    made()
    days, best = set(), Readings.best
    monkeypatch.setattr(sums.Readings, "best", lambda of, index: days.add(of.final.date) or best(of, index))
    import_text(meters(rows("A", 12, 0, 0, slots=18)), supply_points(point("D", 2)))
    monkeypatch.setattr("forecasting.queries.histories.MOST_FOLLOWED", 0)
    days.clear()
    made()
    assert days == {day(0)}
    monkeypatch.undo()
    import_text(supply_points(point("B", last=-5)))
    kept = made()
    LoadSums.objects.all().delete()
    assert made().id == kept.id


def test_actual_loads_are_those_that_the_day_page_shows():
    points = [point("A"), point("B", retailer=3, voltage="low"), point("C", contract="M", retailer=4)]
    load(points, rows("A", 100.1, -2), rows("B", 3.3, -2, slots=10), rows("C", 7, -2), loss=3.7)
    import_text(splits("A", "M", 900, -2, -2))
    master = Master(latest_number())
    loads = actual_loads(master, ["L", "M", "X", "G"], day(-3), day(0))
    assert {contract for contract, _ in loads} == {"L", "M"}
    assert len(loads) == 8
    for (contract, on), accounts in loads.items():
        kwh, coverage = demand_so_far(master, master.contract(contract), on)
        assert np.array_equal(accounts[WHOLE], (kwh, coverage.is_whole, coverage.has_some))
    members = loads["L", day(-1)]
    assert list(members) == [WHOLE, "2", "3"]
    assert list(loads["M", day(-2)]) == [WHOLE]
    assert (members["2"].is_whole.sum(), members["3"].is_whole.sum()) == (48, 10)
    assert (members["2"].kwh + members["3"].kwh == members[WHOLE].kwh).all()


def test_a_split_between_other_contracts_has_no_meter_read(monkeypatch):
    load([point("A"), point("B", contract="M", retailer=4)], rows("A", 10, -3), rows("B", 7, -3))
    import_text(
        "contract,party,kind,area,valid_from,valid_to\nN,3,demand,tokyo,2020-01-01,\n",
        splits("B", "N", 5, -3, -3),
    )
    made()
    monkeypatch.delattr(Readings, "best")
    loads = actual_loads(Master(latest_number()), ["L"], day(-3), day(-1))
    assert np.array_equal(loads["L", day(-3)][WHOLE].kwh, 10 * SHAPE)
