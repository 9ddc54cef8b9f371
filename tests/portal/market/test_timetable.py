"""Each item appears at its time, and a forecast margin comes with its scarcity price."""

from datetime import date, timedelta

import pytest
import time_machine

from portal.pages.market.sections import sections_of
from tests.portal.market import scene
from tests.portal.market.scene import DAY, at, count, shown
from tests.pricing import scene as pricing
from tests.support.api import Program
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.django_db


def forecasts(now, **where):
    return {one.edition: (one.reserve[-1], one.scarcity[-1]) for one in shown(now, **where).margin_forecasts}


def test_each_item_appears_at_its_time():
    import_text(
        scene.actuals(demand=30000),
        scene.forecasts("demand", week_ahead=1, day_ahead=2, same_day=3),
        scene.margin_forecasts(week_ahead=12, day_ahead=8.55, same_day=5),
        scene.capacity("tohoku", "tokyo", 500),
        scene.outage("U1", 600),
        *pricing.whole_day(margin=7.76),
        pricing.margins(4, measure="index"),
        pricing.published(52.44),
        now=at(-30, 9),
    )

    def counts(now):
        day = shown(now)
        demand, price = day.totals["demand"], day.price
        assert [count(day.interconnectors[0].free_kw), count(day.outages[0].lost_kw)] == [48, 48]
        [closed] = set(map(count, (price.reserve, price.scarcity)))
        ending = demand.actual, price.shortage, price.status, price.calculated_surplus, price.basis
        [ended] = set(map(count, (*ending, price.marginal, price.net_kwh, price.price_index)))
        return sum(any(kw) for kw in demand.forecasts.values()), len(day.margin_forecasts), closed, ended

    timetable = {
        at(-8, 23, 59): (0, 0, 0, 0),
        at(-7, 0): (1, 1, 0, 0),
        at(-1, 17, 59): (1, 1, 0, 0),
        at(-1, 18): (2, 2, 0, 0),
        at(-1, 22, 59): (2, 2, 0, 0),
        at(-1, 23): (2, 3, 1, 0),
        at(0, 0, 29): (3, 3, 3, 0),
        at(0, 0, 30): (3, 3, 4, 1),
        at(1, 0): (3, 3, 48, 48),
    }
    assert {now: counts(now) for now in timetable} == timetable
    assert forecasts(at(0, 0)) == {
        "week_ahead": (1200, 0),
        "day_ahead": (855, 3263),
        "same_day": (500, 13800),
    }


def test_a_loaded_margin_is_a_forecast_until_gate_closure_and_the_index_never_is(sign_in):
    import_text(pricing.margins(9), now=at(-3, 9))
    import_text(pricing.margins(5), pricing.margins(1.23, measure="index"), now=at(-1, 10))
    assert forecasts(at(-1, 17)) == {"week_ahead": (900, 2250)}
    import_text(pricing.margins(-0.01), now=at(0, 6))
    assert forecasts(at(0, 7)) == {
        "week_ahead": (900, 2250),
        "day_ahead": (500, 13800),
        "same_day": (-1, 20000),
    }
    with time_machine.travel(at(0, 7), tick=False):
        user = make_user("clerk", clerk=["tokyo"])
        program, client = Program(user), sign_in(user)
        assert client.get(f"/prices/tokyo/{DAY}/").text.count("Forecast 200.00") == 31
        assert "would give: 200.00" in client.get(f"/prices/tokyo/{DAY}/18/").text
        day = program.get(f"prices/tokyo/{DAY}/")
        [listed] = program.rows("prices/tokyo/", first_date=DAY, last_date=DAY)
    assert day["scarcity_sen"] == [20000] * 17 + [None] * 31
    assert day["forecast_scarcity_sen"] == listed["forecast_scarcity_sen"] == [None] * 17 + [20000] * 31
    assert (day["forecast_reserve_percent"][-1], day["index_percent"][-1]) == ("-0.01", None)


def test_a_margin_from_the_units_is_a_forecast_from_the_evening_before():
    units = pricing.units(("D,demand,forecast", 1000), ("T,thermal,maximum", 1050))
    import_text(units, pricing.margin_blocks("tokyo"), now=at(-1, 10))
    assert (forecasts(at(-1, 17)), forecasts(at(-1, 18))) == ({}, {"day_ahead": (500, 13800)})


def test_the_page_opens_on_an_own_area_that_has_totals(sign_in):
    import_text(scene.forecasts("demand", same_day=3), now=at(-1, 9))
    with time_machine.travel(at(0, 7), tick=False):
        both, far = make_user("both", clerk=["tohoku", "tokyo"]), make_user("far", clerk=["kyushu"])
        opened = [sign_in(user).get("/market/").url for user in (both, far)]
    assert opened == ["/market/tokyo/", "/market/kyushu/"]


def test_no_forecast_is_drawn_like_the_price():
    margins = scene.margin_forecasts(week_ahead=5, day_ahead=6, same_day=7)
    import_text(margins, pricing.published(52.44), now=at(-30, 9))
    styles = [str(trace["line"]) for trace in sections_of(shown(at(1, 0)))[0].figure.data]
    assert len(styles) == len(set(styles)) == 4


def test_the_peak_forecast_and_okinawa():
    peak = f"date,area,peak_reserve_percent\n{DAY},tokyo,4.32\n"
    import_text(peak, scene.margin_forecasts(area="okinawa", day_ahead=-0.01))
    assert [shown(at(-1, hour)).peak_forecast for hour in (17, 18)] == [None, (432, 15908)]
    assert forecasts(at(-1, 18), area="okinawa") == {"day_ahead": (-1, None)}


def test_the_brake_caps_a_forecast_once_it_is_known_to_be_on():
    day = date(2026, 10, 5)
    import_text(scene.margin_forecasts(day, week_ahead=2))
    assert forecasts(at(95, 0), day=day) == {"week_ahead": (200, 30000)}
    import_text(pricing.spot(day - timedelta(days=3), tokyo=250))
    assert forecasts(at(95, 0), day=day) == {"week_ahead": (200, 10000)}
