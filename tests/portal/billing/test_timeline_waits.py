"""What March 2021's reports wait for: dead meters, FIT prices, OCCTO's corrected plans, or nothing at all."""

import pytest
from django.core.management import CommandError

from portal.workflows.billing import bills, timeline
from portal.workflows.master.editing import withdraw_rows
from portal.workflows.runs.corrected_plans import record_none_sent
from settlement.actors import OPERATOR
from settlement.models import Parameter, Run
from settlement.problems import Refused
from settlement.queries.filled_lists import area_share
from tests.billing import scene
from tests.billing.scene import APRIL, MARCH
from tests.portal.billing.test_timeline import FIRST, LAST, at, delivered, publish, standing, steps, tick
from tests.support import small_area as small
from tests.support import small_special as special
from tests.support.api import Program
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, settle

PAGE, PATH = "/billing/timeline/tokyo/2021-03/", "areas/tokyo/months/2021-03/"
AWAITED = "OCCTO's corrected plans, or a clerk's word that it sent none"


def corrected(contract, line, kwh, day=FIRST):
    return special.corrected((contract, line, kwh)).replace(str(small.DAY), str(day))


def stages(now):
    return [stage for stage, _ in tick(now)]


@scene_fixture
def dead_meter(db):
    plans, _, prices = delivered(LAST)
    readings = {point: kwh for point, kwh in small.READINGS.items() if point != "0302"}
    import_text(*scene.master(), *delivered(FIRST), plans, prices, small.meters(readings, LAST, "estimate"))


@scene_fixture
def awaiting(db):
    scene.load()
    import_text(scene.parameter("await_corrected_plans", 1, MARCH))


def test_the_schedule_fills_a_day_only_when_asked_to_and_once_it_is_due(dead_meter):
    import_text(scene.parameter("sokuho_fills_gaps", 1, APRIL))
    assert tick(at(4, 5)) == [("sokuho", FIRST)]
    publish(at(4, 5))
    assert standing(at(4, 5), "sokuho")[1] == ["Meter readings for 2021-03-31"]

    import_text(scene.parameter("sokuho_fills_gaps", 1, LAST))
    assert tick(at(4, 4)) == []
    assert "still missing on a day's due date is filled" in standing(at(4, 4), "sokuho")[1][0]
    with pytest.raises(Refused):  # A run that stopped for the same gap does not hold it up.
        settle("tokyo", MARCH, LAST, "sokuho")
    assert tick(at(4, 6)) == [("sokuho", LAST)]
    assert area_share(publish(at(4, 6))).points == ("0302",)
    assert tick(at(4, 20)) == []  # Later reports are never filled.

    import_text(small.meters({"0302": 40}, LAST, "estimate"))
    assert tick(at(4, 6)) == [("sokuho", LAST)]
    assert not publish(at(4, 6)).fills_gaps
    assert tick(at(4, 3)) == []


def test_prepare_now_fills_what_the_schedule_would(dead_meter):
    import_text(scene.parameter("sokuho_fills_gaps", 1, MARCH))
    runs = [
        timeline.prepare_run("tokyo", MARCH, "sokuho", actor=OPERATOR, now=at(4, day))[0] for day in (4, 5)
    ]
    assert [(run.last_date, run.fills_gaps) for run in runs] == [(FIRST, False), (LAST, True)]


def test_a_month_says_which_fit_price_it_lacks_and_is_ready_when_that_comes(market):
    import_text(special.scheme("BX", "GX", "fit1"), special.scheme("BY", "GY", "fit1_legacy"))
    import_text(special.spot(9, FIRST))
    tick(at(4, 1))
    assert not Run.objects.filter(last_date__gte=FIRST).exists()
    month = Program(make_user("clerk", clerk=["tokyo"])).get(PATH)
    assert sorted(month["steps"][2]["waits_for"]) == [
        "Avoidable costs for 2021-03-30 – 2021-03-31, for FIT 特例①: "
        "JEPX's fit_fip_2020.csv or spot_2020.csv",
        "Spot prices for 2021-03-31, for FIT 特例①: JEPX's spot_summary_2020.csv or spot_2020.csv",
    ]
    import_text(special.spot(9, LAST), special.avoidable(7, FIRST), special.avoidable(7, LAST))
    assert tick(at(4, 1)) == [("sokuho", LAST), ("kakuho", LAST)]


def test_without_the_parameter_the_date_ticks_nothing_and_holds_up_nothing(market):
    step = steps(at(4, 13))["plans"]
    assert (step.state, step.is_late) == ("waiting", False)
    scene.settle_month()
    assert steps(at(4, 13))["plans"].state == "done"


def test_the_corrected_report_waits_in_every_way_but_a_trial(awaiting):
    assert "shuseiho" not in stages(at(4, 20))
    assert standing(at(4, 20), "plans") == standing(at(4, 20), "shuseiho") == ("waiting", [AWAITED])
    assert steps(at(4, 20))["plans"].is_late
    assert not steps(at(4, 20))["shuseiho"].can_prepare
    for start in (
        lambda: scene.settle_month(is_held=True),
        lambda: settle("tokyo", FIRST),
        lambda: timeline.prepare_run("tokyo", MARCH, "shuseiho", actor=OPERATOR, now=at(4, 20)),
    ):
        with pytest.raises(Refused, match="2021-03 waits for OCCTO's corrected plans"):
            start()
    with pytest.raises(CommandError, match="no_corrected_plans to 1 from 2021-03-01"):
        command("settle", "--area", "tokyo", "--month", "2021-03", "--stage", "shuseiho", "--bill")
    assert scene.settle_month(is_trial=True).state == "complete"

    import_text(corrected("007", "demand,,,,,", 160))
    assert "shuseiho" in stages(at(4, 20))
    assert standing(at(4, 20), "plans") == ("done", [])
    with pytest.raises(Refused, match="are loaded"):
        record_none_sent("tokyo", MARCH, actor=OPERATOR, now=at(4, 20))


def test_a_clerks_word_frees_one_month_until_it_is_withdrawn(awaiting):
    tick(at(4, 20))
    record_none_sent("tokyo", MARCH, actor=OPERATOR, now=at(4, 20))
    assert stages(at(4, 20)) == ["shuseiho"]
    held = Run.objects.latest("pk")
    with pytest.raises(Refused, match="2021-04 waits"):
        scene.settle_month(APRIL)
    withdraw_rows(Parameter.in_force().filter(parameter="no_corrected_plans"), actor=OPERATOR, now=at(4, 20))
    with pytest.raises(Refused, match="2021-03 waits"):
        publish(at(4, 20), held)


def test_a_billed_month_is_settled_again_without_waiting(billed):
    import_text(scene.parameter("await_corrected_plans", 1, MARCH))
    assert scene.settle_month().published_at


def test_the_timeline_says_whose_corrected_plans_were_used_and_which_came_later(market, sign_in):
    import_text(corrected("007", "demand,,,,,", 160))
    run = scene.settle_month()
    import_text(corrected("GX", "generation,BX,P1,,1,", 140, LAST), corrected("007", "demand,,,,,", 160))
    used, later = [{"contract": "007", "dates": [str(FIRST)]}], [{"contract": "GX", "dates": [str(LAST)]}]
    for roles, use, words in (
        ({"clerk": ["tokyo"]}, {"used": used, "pending": later}, "Not in the report yet"),
        ({"staff": ["0003"]}, {"used": used, "pending": []}, "corrected plans for these"),
        ({"staff": ["0001"]}, {"used": [], "pending": later}, "own deemed plans for your contracts"),
        ({"retailer": ["0004"]}, None, "Corrected plans"),
    ):
        user = make_user(str(*roles.values()), **roles)
        assert Program(user).get(PATH)["steps"][3]["corrected_plans"] == (use and use | {"run": run.pk})
        assert words in sign_in(user).get(PAGE).text


def test_a_month_that_another_system_billed_is_never_overdue(market, sign_in):
    import_text(scene.outside(*(f"{code},2021-03,1920,19000,1900,0,0,0" for code in ("007", "GX", "GY"))))
    now = at(12, 1)
    assert not any(step.is_late for step in steps(now).values())
    skipped = [name for name, step in steps(now).items() if step.state == "skipped"]
    assert skipped == ["sokuho", "kakuho", "bill", "payment"]
    assert "Billed by another system" in sign_in(make_user("holder", staff=["0003"])).get(PAGE).text
    assert [stage for stage, last in tick(now) if last == LAST] == ["shuseiho"]
    run = publish(now, Run.objects.get(last_date=LAST))
    assert (steps(now)["bill"].state, steps(now)["bill"].is_late) == ("review", False)
    bills.bill_now(run, actor=OPERATOR, now=at(7, 1))
    assert [name for name, step in steps(now).items() if step.is_late] == ["payment"]


def test_only_a_party_with_documents_is_led_to_them(billed, sign_in):
    for name, roles, has_link in (
        ("holder", {"staff": ["0003"]}, True),
        ("member", {"retailer": ["0004"]}, False),
    ):
        assert (
            "/billing/documents/?billing=" in sign_in(make_user(name, **roles)).get(PAGE).text
        ) == has_link
