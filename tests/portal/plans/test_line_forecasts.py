"""The computed forecast goes into a draft's demand lines. M (0004) is a member of R's contract 007."""

import pytest

from forecasting.calc.model import Basis
from portal.access import viewer_of
from portal.models.drafts import Draft
from portal.pages.plans.editor_json import to_json
from portal.queries.members.forecast_files import DayFigures
from portal.queries.members.groups import get_group
from portal.queries.plans.line_forecasts import PlanForecast
from portal.workflows.members.forecasts import send_forecasts
from settlement.calc.plans import Plan
from settlement.queries.changes import latest_number
from tests.forecasting.support import store_forecast
from tests.portal.plans.scene import EARLY, at, kwh, line, load, plan_day_of, words
from tests.support.api import Program
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import make_user

EDITOR, FORECAST = f"/plans/days/007/{DAY}/edit/", f"plans/007/{DAY}/draft/forecast/"
OWN_DAY = f"/members/groups/007/from/0004/{DAY}/"


@scene_fixture
def rita(planned):
    """R plans 110 for itself and 40 for M, and buys 150."""
    return make_user("rita", staff=["0003"])


def store(**options):
    usual = {"holder": "0003", "members": {"0003": 123, "0004": 57}, "low": 160, "high": 210}
    return store_forecast("007", DAY, 180, made_at=EARLY, **usual | options)


def filled(user, *lines):
    forecast = PlanForecast(plan_day_of(user, contract="007"), Plan.of(lines))
    return forecast, [(one.group, one.kwh[0]) for one in forecast.filled().lines()]


def demand(group="", figure=1):
    return line("demand", figure, group=group)


def tool(client, user):
    body = {"tool": "forecast", "plan": to_json(plan_day_of(user, contract="007").working)}
    return client.post(f"{EDITOR}tool/", body, content_type="application/json").json()


def test_it_is_divided_as_the_plan_divides_its_demand(rita):
    store()
    assert filled(rita, demand(), demand("0004"))[1] == [("", 123), ("0004", 57)]
    assert filled(rita, demand("0004"))[1] == [("0004", 57), ("", 123)]
    # Y is no member, so its line is the holder's too.
    assert filled(rita, demand("0002"), demand("0003"))[1] == [("0002", 0), ("0003", 180)]
    forecast, lines = filled(rita, demand(), demand())
    (whole,) = forecast.lines
    assert (lines, whole.stands_for, whole.low[0], whole.high[0]) == (
        [("", 180), ("", 0)],
        ["0004"],
        160,
        210,
    )


def test_a_member_keeps_what_it_sent_and_is_not_counted_twice(rita, sign_in):
    store()
    group = get_group(viewer_of(make_user("mina", retailer=["0004"])), "007", member="0004")
    send_forecasts(group, "0004", [DayFigures(DAY, kwh(44))], now=EARLY)
    assert filled(rita, demand())[1] == [("", 123), ("0004", 44)]
    assert "The member's own figures: Mikan Denki." in tool(sign_in(rita), rita)["note"]


def test_a_member_that_joined_after_it_was_made_is_left_as_it_is(rita):
    store(members=None)
    forecast, lines = filled(rita, demand(), demand("0004", 9))
    assert (lines, forecast.lines[1].basis) == ([("", 180), ("0004", 9)], "none")
    assert not PlanForecast(forecast.plan_day, Plan.of([demand()])).is_made


def test_suppression_that_is_sold_to_an_aggregator_is_taken_off(rita):
    load("contract,party,kind,area,valid_from,valid_to\nN,0002,suppression,tokyo,2016-04-01,\n")
    store()
    sales = line("sale", 20, counterparty="N", group="0004"), line("sale", 5, counterparty="GY")
    forecast, lines = filled(rita, demand(), demand("0004"), *sales)
    assert (lines[:2], forecast.lines[1].suppressed_kwh) == ([("", 123), ("0004", 37)], 20 * 48)


@pytest.mark.parametrize("stored", [None, {"basis": Basis.NONE}, {"holder": "0002"}])
def test_without_a_forecast_nothing_is_set_to_zero(rita, sign_in, stored):
    if stored:
        store(**stored)
    client, program = sign_in(rita), Program(rita)
    assert "There is no computed forecast" in tool(client, rita)["error"]
    assert "There is no computed forecast" in client.get(f"{EDITOR}check/").json()["forecast"]["html"]
    program.post(FORECAST, 422, {"stamp": program.get(FORECAST)["stamp"]})
    assert not Draft.objects.exists()


def test_it_is_only_for_demand_plans(xavier, planned):
    Program(xavier).post(f"plans/GX/{DAY}/draft/forecast/", 422, {"stamp": plan_day_of(xavier).stamp})


@pytest.mark.parity("post_draft_forecast")
def test_it_fills_the_open_slots_of_the_draft_and_submits_nothing(same_writes, rita, sign_in, clock):
    store(members={"0003": 1, "0004": 1})
    clock.move_to(at(-1, 23))  # The first slot has closed.
    client, program, number = sign_in(rita), Program(rita), latest_number()
    seen, answers = program.get(FORECAST), []
    store(basis=Basis.SHORT)
    program.post(FORECAST, 409, {"stamp": seen["stamp"], "if_version": seen["version"]})

    def in_the_editor():
        answers.append(answer := tool(client, rita))
        body = {"stamp": seen["stamp"], "plan": answer["plan"]}
        client.post(f"{EDITOR}save/", body, content_type="application/json")

    changes = same_writes(
        page=in_the_editor,
        api=lambda: answers.append(program.post(FORECAST, 200, {"stamp": seen["stamp"]})),
        ignore=["portal.Draft.stamp"],
    )
    assert (list(changes), latest_number()) == (["portal.Draft"], number)
    assert answers[0]["note"].startswith("Too few recent readings: Riverside Retail, Mikan Denki.")
    assert f"buy {30 * 47:,} kWh and sell 0 kWh" in answers[0]["note"]
    assert [one["kwh"][:2] for one in answers[1]["lines"]] == [[110, 123], [40, 57], [150, 150]]
    assert answers[1]["closing_trade"][0]["kwh"] == 30
    own = answers[1]["forecast"]["lines"][0]
    assert (own["basis"], own["history_days"], own["kwh"][:2]) == ("short", 7, [None, 123])


def test_a_company_that_records_closed_slots_gets_only_the_open_ones_filled(rita, participant_mode, clock):
    store_forecast("007", NEXT_DAY, 180, made_at=EARLY, holder="0003", members={"0003": 123, "0004": 57})
    clock.move_to(now := at(0, 23))
    day = plan_day_of(rita, now, NEXT_DAY, "007")
    assert day.first_slot == 0
    answer = Program(rita).post(f"plans/007/{NEXT_DAY}/draft/forecast/", 200, {"stamp": day.stamp})
    assert (answer["lines"][0]["kwh"][:2], answer["closing_trade"][0]["slot"]) == ([0, 123], 2)


def test_a_members_form_is_offered_only_its_own_part_of_the_open_slots(rita, sign_in, clock):
    clock.move_to(at(-1, 23))
    client = sign_in(make_user("mina", retailer=["0004"]))
    assert "There is no computed forecast" in words(client.get(OWN_DAY))
    store(basis=Basis.SHORT)
    page = client.get(OWN_DAY)
    assert page.text.count("data-computed") == page.text.count('data-computed="57"') == 47
    assert "Too few recent readings" in words(page)
    assert not {"123", "180"} & set(words(page).split())
