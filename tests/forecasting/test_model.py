"""The forecast's arithmetic, on generated loads."""

from datetime import date, timedelta

import numpy as np
import pytest

from forecasting.calc.days import Occasion
from forecasting.calc.model import CHUNK, COVERAGE, HISTORY_DAYS, Basis, forecast
from forecasting.calc.weather import bridged
from forecasting.queries.calendar import calendar_of, occasion_of
from tests.forecasting.loads import KINDS, generated, replay

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LOADS = {kind: generated(kind, seed=2) for kind in KINDS}
OFFICE, HOMES = LOADS["office"], LOADS["homes"]
SOME_DAYS = np.arange(100, 330, 8)


def read_until(load, slots, days=110):
    kwh = load.kwh[:days].copy()
    kwh.reshape(-1)[slots:] = np.nan
    return kwh


def made_from(*series, days=3, temperatures=None):
    return forecast(np.stack(series), calendar_of(OFFICE.first, len(series[0])), days, temperatures)


def on(load, *days):
    return replay(load, np.array([(day - load.first).days for day in days]))


@pytest.mark.parametrize("cut", [-28, -100, 0, 17])
def test_no_later_reading_reaches_a_forecast(cut):
    def with_changes_from(slot):
        kwh = HOMES.kwh.copy()
        kwh.reshape(-1)[120 * 48 + slot :] *= 3
        return replay(HOMES._replace(kwh=kwh), np.array([120, 121]), cut, temperatures=HOMES.temperatures)

    plain, later, earlier = (np.stack(with_changes_from(slot)[2:]) for slot in (9999, cut, cut - 1))
    assert (later[:, 0] == plain[:, 0]).all()  # Even beside a series that holds the later readings.
    assert (earlier[:, 0, -1] != plain[:, 0, -1]).all()


def test_readings_older_than_the_window_are_ignored():
    kwh, oldest = read_until(HOMES, 107 * 48 + 20), (107 - HISTORY_DAYS) * 48 + 20
    changed = kwh.copy()
    changed.reshape(-1)[:oldest] *= 5
    made = made_from(kwh, changed)
    assert (made.expected[0] == made.expected[1]).all()
    assert made.history_days.tolist() == [HISTORY_DAYS] * 2


def test_a_series_is_forecast_alike_alone_and_in_any_company():
    loads = [LOADS[KINDS[row % 6]] for row in range(CHUNK + 2)]
    series = [read_until(load, 108 * 48 - row**2 * 7) * 10.0 ** (row % 7) for row, load in enumerate(loads)]
    series[3][:] = np.nan
    degrees = np.stack([load.temperatures[:110] for load in loads])
    degrees[::4] = np.nan
    degrees[1, :, 1::2] = np.nan
    together = made_from(*series, temperatures=degrees)
    for row in (0, 1, 2, 3, 9, CHUNK + 1):
        alone = made_from(series[row], temperatures=degrees[row])
        for whole, part in zip(together, alone, strict=True):
            np.testing.assert_allclose(whole[row], part[0], rtol=1e-5)


def test_a_day_is_forecast_alike_however_many_are_asked_for():
    kwh = read_until(HOMES, 107 * 48 + 20)
    three = made_from(kwh)
    np.testing.assert_allclose(made_from(kwh[:109], days=1).expected[:, 0], three.expected[:, 1], rtol=1e-5)
    for figures in three[:3]:
        assert (figures[0, 0, :20] == kwh[107, :20]).all()
    assert (three.low[0, 1:] < three.high[0, 1:]).all()


def test_odd_series_get_sound_figures():
    rng = np.random.default_rng(0)
    kwh = read_until(OFFICE, 107 * 48 + 20)
    slot = np.arange(kwh.size).reshape(kwh.shape)
    kept = [rng.random(kwh.shape) < share for share in (0.01, 0.5)]
    kept += [slot == 0, slot == 5000, slot % 48 == 7, slot // 48 % 2 == 0, slot > 5140, slot < 0]
    series = [np.where(keep, kwh, np.nan) for keep in kept]
    series += [kwh * 0, kwh * 1e-9, kwh * 1e12, kwh - 100, kwh * (slot == 5155)]
    series += [np.where(slot == at, value, kwh) for at in (4000, 5155) for value in (1e15, np.inf)]
    wild = rng.choice([np.nan, np.inf, -999, -60, 0, 25, 60], kwh.shape)
    for degrees in (None, wild, OFFICE.temperatures[:110], np.full(kwh.shape, np.nan)):
        expected, low, high, *_ = made_from(*series, temperatures=degrees)
        assert np.isfinite(high).all()
        assert ((low >= 0) & (low <= expected) & (expected <= high)).all()


@pytest.mark.parametrize("size", [0, 1e-6, 1, 1e8])
def test_a_flat_load_stays_flat(size):
    kwh = np.where(np.isnan(read_until(OFFICE, 107 * 48)), np.nan, size)
    np.testing.assert_allclose(made_from(kwh).expected, size, rtol=0.01)


@pytest.mark.parametrize(
    ("first", "end", "basis"),
    [
        (0, 0, Basis.NONE),
        (106, 107, Basis.SHORT),
        (87, 107, Basis.SHORT),
        (86, 107, Basis.ENOUGH),
        (0, 94, Basis.ENOUGH),
        (0, 93, Basis.SHORT),
    ],
)
def test_the_basis_says_when_readings_are_few_or_old(first, end, basis):
    kwh = read_until(OFFICE, end * 48)
    kwh[:first] = np.nan
    made = made_from(kwh)
    assert (made.basis[0], made.history_days[0]) == (basis, min(end - first, HISTORY_DAYS))


def test_more_days_than_were_given_are_refused():
    with pytest.raises(ValueError, match="last 111 of 110"):
        made_from(OFFICE.kwh[:110], days=111)


@pytest.mark.parametrize(
    ("day", "occasion"),
    [
        ("2025-07-21", Occasion.HOLIDAY),
        ("2025-11-24", Occasion.HOLIDAY),  # In place of a Sunday's.
        ("2025-08-12", Occasion.BRIDGE),
        ("2025-08-14", Occasion.BREAK),
        ("2025-02-10", Occasion.BRIDGE),
        ("2025-12-29", Occasion.BREAK),
        ("2026-01-01", Occasion.NEW_YEAR),
        ("2026-01-02", Occasion.NEW_YEAR),
        ("2026-01-05", Occasion.NONE),
        ("2025-05-31", Occasion.NONE),
    ],
)
def test_occasions(day, occasion):
    assert occasion_of(date.fromisoformat(day)) == occasion


@pytest.mark.parametrize(
    ("day", "most"),
    [(date(2023, 9, 18), 0.55), (date(2023, 8, 14), 0.7), (date(2024, 1, 2), 0.55)],
    ids=["holiday", "obon", "new year"],
)
def test_an_office_is_expected_to_be_quiet_on(day, most):
    made = on(OFFICE, day, day + timedelta(7))
    assert made.expected[0].sum() < most * made.actual[1].sum()
    assert made.expected.sum(1) == pytest.approx(made.actual.sum(1), rel=0.2)


def test_a_series_own_habits_overrule_the_usual_ones():
    holiday, wednesday = on(LOADS["factory"], date(2023, 11, 23)), on(LOADS["shop"], date(2023, 11, 15))
    assert holiday.expected.sum() == pytest.approx(holiday.actual.sum(), rel=0.2)
    assert wednesday.expected.sum() == pytest.approx(wednesday.actual.sum(), rel=0.1)


@pytest.mark.parametrize("kind", KINDS)
def test_it_beats_last_week_and_the_range_holds(kind):
    made = replay(LOADS[kind], SOME_DAYS)
    assert made.ratio < 0.9
    assert COVERAGE - 0.1 < made.coverage < 0.95  # A slot of 0 kWh is always in range.


@pytest.mark.parametrize("case", [{"history": 7}, {"history": 14}, {"cut": -48 * 10}, {"cut": -48 * 40}])
def test_short_or_old_history_is_no_worse_than_last_week(case):
    assert replay(HOMES, SOME_DAYS, **case).ratio < 1


@pytest.mark.parametrize("factor", [0, 0.5, 2])
def test_a_lasting_change_is_followed_within_a_week(factor):
    kwh = HOMES.kwh.copy()
    kwh[200:] *= factor
    made = replay(HOMES._replace(kwh=kwh), np.array([207]))
    assert made.expected.sum() / HOMES.kwh[207].sum() == pytest.approx(factor, rel=0.15, abs=0.05)


@pytest.mark.parametrize("factor", [0, 1000])
def test_one_freak_day_is_forgotten(factor):
    kwh, days = OFFICE.kwh.copy(), np.array([205, 207, 214])
    kwh[200] *= factor
    plain, upset = (replay(load, days).expected.sum(1) for load in (OFFICE, OFFICE._replace(kwh=kwh)))
    assert upset == pytest.approx(plain, rel=0.15)


def test_temperatures_help_and_wrong_ones_do_no_harm():
    rng, degrees = np.random.default_rng(0), HOMES.temperatures

    def error(temperatures):
        return replay(HOMES, SOME_DAYS, temperatures=temperatures).error

    without = error(None)
    assert error(degrees) < 0.75 * without
    assert error(np.where(np.arange(48) % 6, np.nan, degrees)) < 0.75 * without
    assert error(np.where(rng.random((len(degrees), 1)) < 0.3, np.nan, degrees)) < without
    assert error(np.roll(degrees, 100, axis=0)) < 1.05 * without


def test_a_day_without_temperatures_is_forecast_as_if_there_were_none():
    kwh, degrees = read_until(HOMES, 107 * 48), HOMES.temperatures[:110].copy()
    degrees[-1] = np.nan
    same = made_from(kwh, temperatures=degrees).expected == made_from(kwh).expected
    assert same[0].all(1).tolist() == [False, False, True]


def test_only_short_gaps_in_temperatures_are_bridged():
    degrees = np.full((1, 1, 48), np.nan)
    degrees[0, 0, [2, 6, 30, 44]] = 10, 12, 999, 20
    filled = bridged(degrees)[0, 0]
    assert filled[:7].tolist() == [10, 10, 10, 10.5, 11, 11.5, 12]
    assert np.isnan(filled[7:44]).all()
    assert (filled[44:] == 20).all()
