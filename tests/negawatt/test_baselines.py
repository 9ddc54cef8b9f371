"""The methods on one site, in Wh; then against the plain version on awkward histories."""

import numpy as np
import pytest

from negawatt.calc.accuracy import Error, baseline_errors
from negawatt.calc.baselines import RULES, gross_up_sites
from negawatt.calc.history import DayUse, History, Lack, Settings
from settlement.calc.arrays import MISSING
from tests.negawatt import plain_baselines

SETTINGS = Settings(30, 4, 2, 1, 25, 6, 4, 3, 2, 6, 2)
EVENT = np.arange(28, 32)  # 14:00 to 16:00.


def history(*levels, suppressed=(), holidays=()):
    """Flat days, from the event's day back. The days before those have no readings."""
    wh = np.full((61, 1, 48), MISSING)
    wh[: len(levels), 0] = np.array(levels)[:, np.newaxis]
    flags = [day in holidays for day in range(61)]
    return History(wh.__getitem__, lambda day: np.array([day in suppressed]), flags, sites=1)


def work_out(method, past, event=EVENT):
    found = RULES[method](past, event, SETTINGS)
    return Lack(found.lack[0]) or found.wh[0, event[0]], found.days[1:, 0].tolist()


def test_high_4_of_5_drops_the_lowest_weekday_and_skips_holidays_and_suppression_days():
    wh, days = work_out(
        "high", history(0, 100, 900, 80, 900, 120, 140, 160, 999, holidays=[2], suppressed=[4])
    )
    assert wh == 130
    used, dropped = DayUse.USED, DayUse.DROPPED
    assert days[:8] == [
        used,
        DayUse.OTHER_KIND,
        dropped,
        DayUse.SUPPRESSED,
        used,
        used,
        used,
        DayUse.NOT_NEEDED,
    ]


def test_on_a_tie_the_oldest_is_dropped():
    assert work_out("high", history(0, 50, 90, 50, 90, 90))[1].index(DayUse.DROPPED) == 2


@pytest.mark.parametrize(("low", "expected"), [(19, 120), (20, 95)])
def test_a_day_under_a_quarter_of_the_mean_gives_way_to_an_older_one(low, expected):
    assert work_out("high", history(0, 95, 95, low, 95, 95, 195))[0] == expected


def test_four_days_are_used_as_they_are_and_fewer_are_filled_up_with_the_highest_suppression_days():
    assert work_out("high", history(0, 100, 100, 100, 60))[0] == 90
    wh, days = work_out("high", history(0, 100, 20, 60, 100, 100, suppressed=[2, 3]))
    assert (wh, days[1:3]) == (90, [DayUse.SUPPRESSED, DayUse.FILLED_UP])


def test_a_holiday_takes_the_high_2_of_3_holidays():
    assert work_out("high", history(0, 999, 40, 999, 30, 60, 90, holidays=[0, 2, 4, 5, 6]))[0] == 50


def test_the_adjustment_is_over_5_to_2_hours_before_and_never_makes_a_baseline_negative():
    past = history(999, *[100] * 5)
    past.readings(0)[0, 18:24] = [110, 110, 110, 130, 130, 130]
    assert work_out("high_adjusted", past)[0] == 120
    for day in range(1, 6):
        past.readings(day)[0, 18:24] = 500
    assert work_out("high_adjusted", past)[0] == 0


def test_similar_days_ignore_the_event_and_the_hour_on_each_side():
    past = history(100, 90, 300, 110, 130, 140)
    past.readings(0)[0, 26:34] = 10**6
    assert work_out("similar_days", past)[0] == 110
    assert work_out("similar_days", past, np.arange(1, 47))[0] == Lack.SLOTS_TO_COMPARE


def test_the_measurement_is_over_4_hours_to_1_hour_before_even_across_midnight():
    past = history(999, 40)
    past.readings(0)[0, 20:26] = [10, 20, 30, 40, 50, 60]
    past.readings(0)[0, :3] = 60
    assert work_out("before_event", past)[0] == 35
    assert work_out("before_event", past, np.arange(5, 7))[0] == 50


def test_too_little_gives_no_figure():
    assert work_out("high", history(0, 100, 100, 100))[0] == Lack.HISTORY
    assert work_out("similar_days", history(0, 100, 100))[0] == Lack.HISTORY
    for method in ("high_adjusted", "similar_days", "before_event"):
        assert work_out(method, history(MISSING, *[100] * 5))[0] == Lack.EVENT_DAY


def test_small_sites_add_up_to_the_group_instead_of_each_rounding_to_nothing():
    kwh = gross_up_sites(
        wh=np.full((1000, 48), 400), voltage=np.zeros(1000, int), loss_rates=np.array([20_000])
    )
    assert (kwh[:, 0].sum(), set(kwh[:, 0].tolist())) == (500, {0, 1})


@pytest.mark.parametrize(("gap", "shown", "passes"), [(200_000, 2000, True), (200_001, 2001, False)])
def test_an_error_of_exactly_20_percent_passes(gap, shown, passes):
    error = Error.between(np.array([10**6 + gap, 10**6 - gap]), np.array([10**6, 10**6]))
    assert (error.hundredths, error.is_within(20)) == (shown, passes)


def test_the_test_leaves_out_event_days_and_days_without_a_baseline():
    past = history(0, 80, 1, 100, 100, 100, 100, suppressed=[2])
    sites, whole = baseline_errors(RULES["high"], past, EVENT, SETTINGS, days=30)
    assert sites == [whole]
    assert (whole.days, whole.hundredths) == (1, 2500)


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("seed", range(10))
def test_many_sites_at_once_get_what_the_plain_version_gives_each(method, seed):
    rng, sites = np.random.default_rng(seed), 60
    wh = rng.integers(0, rng.choice([2, 50, 10**12 if seed % 2 else 10**6], (1, sites, 1)), (31, sites, 48))
    wh[rng.random((31, sites)) < 0.25] //= 20
    wh[rng.random((31, sites)) < rng.choice([0, 0.2, 0.8], sites), rng.integers(48)] = MISSING
    suppressed = rng.random((31, sites)) < rng.choice([0, 0.2, 0.9], sites)
    holidays = (rng.random(31) < 0.35).tolist()
    event = np.unique(rng.integers(48, size=3))

    found = RULES[method](History(wh.__getitem__, suppressed.__getitem__, holidays, sites), event, SETTINGS)

    days = np.where(wh == MISSING, None, wh).transpose(1, 0, 2).tolist()
    plain = plain_baselines.RULES[method]
    expected = [plain(days[site], suppressed[:, site], holidays, event.tolist()) for site in range(sites)]
    assert [
        None if lack else row for lack, row in zip(found.lack, found.wh.tolist(), strict=True)
    ] == expected
