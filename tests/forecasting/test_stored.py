"""Forecasts are kept as they were made, and nothing later reaches them."""

from datetime import timedelta

import numpy as np
import pytest
import time_machine

from forecasting.calc.model import Basis
from forecasting.models import Forecast, LoadSums
from forecasting.operations.forecasts import delete_superseded
from forecasting.queries.stored import at_next_day_deadline, standing, standing_for
from portal.catalogue import CATALOGUE
from portal.models import Job
from portal.workflows.forecasts.making import (
    FORECASTS_JOB,
    make_forecasts,
    make_past_forecasts,
    queue_forecasts,
)
from settlement.actors import OPERATOR
from settlement.operations.withdrawing import withdraw_change
from settlement.queries.changes import latest_number
from settlement.vocabulary import slot_start
from tests.forecasting.scene import (
    NOW,
    day,
    load,
    made,
    master,
    meters,
    point,
    rows,
    size_of,
    supply_points,
    temperatures,
)
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, run_jobs

HOUR = timedelta(hours=1)
RANDOM = np.random.default_rng(1)
DEGREES = {offset: round(RANDOM.uniform(22, 34), 1) for offset in range(-35, 3)}


@scene_fixture
def loaded(db):
    """A's load follows the temperature. B is a member's, C has a gap and D leaves."""
    points = [point("A"), point("B", retailer=3), point("C"), point("D", last=1), point("E")]
    hot = (rows("A", int(DEGREES[offset]), offset, offset) for offset in range(-35, 0))
    today = (rows(code, 9, 0, 0, slots=20) for code in "ABCDE")
    load(points, *hot, rows("B", 5), rows("C", 7, -28, -2), rows("D", 3), rows("E", 2), *today)
    past = {offset: DEGREES[offset] for offset in range(-35, 0)}
    import_text(temperatures("observed", past), temperatures("forecast", {n: DEGREES[n] for n in range(3)}))


def contents(at=NOW):
    found = standing(["L"], day(0), day(2), at=at)
    return {key: {name: one.row.tolist() for name, one in of.accounts.items()} for key, of in found.items()}


def test_no_later_reading_or_temperature_reaches_a_forecast(loaded):
    make_forecasts(now=NOW)
    first = contents()
    # Slots after 10:00, with a new gap among them, and later days.
    today = [rows(code, 9, 0, 0, slots=20).replace(",,", ",999,") for code in "ABCD"]
    import_text(meters(*today, *(rows(code, 500, 1, 3) for code in "ABCDE")))
    import_text(temperatures("observed", {0: [""] * 20 + [45] * 28, 1: 45, 2: 45}))
    assert make_forecasts(now=NOW) == 0
    Forecast.objects.all().delete()
    LoadSums.objects.all().delete()
    make_forecasts(now=NOW)
    assert contents() == first
    # What arrives later makes a new version, and alters none.
    import_text(meters(rows("A", 80, -7, quality="final")))
    assert make_forecasts(now=NOW + timedelta(minutes=1)) == 3
    assert contents(NOW + HOUR) != first
    assert contents(NOW) == first


def test_a_forecast_says_what_it_knew(loaded):
    today, tomorrow = made(0), made(1)
    assert (tomorrow.made_at, tomorrow.as_of, tomorrow.holder) == (NOW, latest_number(), "2")
    assert tomorrow.read_until() == today.read_until("3") == NOW
    assert tomorrow.whole.has_temperatures
    assert ((tomorrow.whole.low <= tomorrow.whole.kwh) & (tomorrow.whole.kwh <= tomorrow.whole.high)).all()
    assert today.whole.is_made.tolist() == [False] * 23 + [True] * 25
    assert set(Forecast.objects.values_list("contract", flat=True)) == {"L", "M"}


def test_the_record_outlives_the_superseded_versions(loaded):
    moments = [slot_start(day(0), slot) for slot in (20, 23, 24, 48 + 10, 48 + 30)]
    for size, at in enumerate(moments, 20):
        import_text(meters(rows("E", size, last=0, slots=20)))
        make_forecasts(now=at)
    stood = [standing_for("L", day(1), at=at).whole.kwh for at in moments]
    assert len({kwh.tobytes() for kwh in stood}) == 5
    assert delete_superseded(moments[0] + 47 * HOUR) == 0
    later = NOW + 100 * HOUR
    delete_superseded(later)
    assert Forecast.objects.filter(contract="L", date=day(1)).count() == 2
    assert at_next_day_deadline(["L"], day(1), day(1), at=later)["L", day(1)].made_at == moments[1]
    at_closure = np.concatenate((stood[2][:13], stood[3][13:33], stood[4][33:]))
    assert (standing_for("L", day(1), at=later).whole.kwh == at_closure).all()


def test_many_moments_at_once_give_what_each_gives_alone(loaded):
    moments = [NOW - 30 * HOUR, NOW - HOUR, NOW]
    for at in moments:
        make_forecasts(now=at)
    alone = [contents(at) for at in moments]
    Forecast.objects.all().delete()
    make_past_forecasts(moments)
    assert [contents(at) for at in moments] == alone


def test_withdrawn_readings_leave_no_forecast_for_the_open_slots(db):
    import_text(*master(point("A")))
    change = import_text(meters(rows("A", 10))).change
    assert size_of(made(0).whole) == pytest.approx(10, rel=0.01)
    withdraw_change(change.number, actor=OPERATOR, now=NOW, reason="Wrong", catalogue=CATALOGUE)
    after = made(0, now=NOW + HOUR).whole
    assert (after.basis, np.flatnonzero(after.is_made).tolist()) == (Basis.NONE, [23, 24])


def test_a_contract_that_ends_loses_its_later_forecasts(db):
    load([point("A")], rows("A", 10))
    assert made(2).whole.basis == Basis.ENOUGH
    ended = (
        f"contract,party,kind,area,valid_from,valid_to,external\nL,2,demand,tokyo,2020-01-01,{day(1)},no\n"
    )
    import_text(ended, supply_points(point("A", last=1)))
    assert [made(offset).whole.basis for offset in (1, 2)] == [Basis.ENOUGH, Basis.NONE]


def test_the_sweep_queues_an_update_only_for_what_forecasts_read(db, django_assert_max_num_queries):
    def queued(now=NOW):
        with time_machine.travel(now, tick=False):
            before = Job.objects.filter(kind=FORECASTS_JOB).count()
            queue_forecasts(now)
            queue_forecasts(now)
            run_jobs()
        return Job.objects.filter(kind=FORECASTS_JOB).count() - before

    import_text(*master(point("A")))
    assert queued() == 0
    import_text(meters(rows("A", 10)))
    assert queued() == 1
    assert standing_for("L", day(2), at=NOW).whole.basis == Basis.ENOUGH
    with django_assert_max_num_queries(4):
        queue_forecasts(NOW + HOUR)
    import_text(tiny.prices(day(-1)))
    assert queued() == 0
    for text in (
        meters(rows("A", 9, 0, 0, slots=5)),
        supply_points(point("B", 1)),
        temperatures("forecast", {1: 9}),
    ):
        import_text(text)
        assert queued() == 1
    assert [queued(NOW + hours * HOUR) for hours in (13, 14, 15)] == [0, 1, 0]
    assert queued() == 1  # The clock was ahead.


def test_a_hot_day_that_is_forecast_raises_the_load(loaded):
    import_text(temperatures("forecast", {1: 22}))
    mild = made().members["2"].kwh.sum()
    import_text(temperatures("forecast", {1: 34}))
    assert made().members["2"].kwh.sum() > 1.05 * mild
