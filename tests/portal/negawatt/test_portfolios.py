"""One event for all of a contract's groups."""

from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from negawatt.event_requests import EventRequest, PortfolioRequest
from negawatt.models import PortfolioEvent, ProvisionalBaseline
from portal.models import Notice
from portal.workflows.negawatt.events import submit_event
from portal.workflows.negawatt.portfolios import (
    call_off_portfolio,
    preview_portfolio,
    renew_baselines,
    submit_portfolio,
)
from portal.workflows.negawatt.reminders import remind_to_renew
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.models import PlanVersion
from settlement.problems import Refused
from settlement.queries import master
from tests.negawatt import portfolio
from tests.negawatt.portfolio import by_slot, in_slot
from tests.negawatt.scene import DAY, EVE, SUPPLIED, TERMS, event, group, past_readings
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.small_area import meters, plans, prices
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

pytestmark = pytest.mark.usefixtures("_on_the_eve")
X = Actor("x", parties=frozenset("X"))
EVENT = PortfolioRequest("NX", DAY, range(26, 30), 80, "LB")
SITES = [f"p{n}" for n in range(8)]
PAGE, PATH = "/negawatt/contracts/NX/", f"negawatt/contracts/NX/events/{DAY}/"
FORM = {"day": DAY, "start": 26, "stop": 30, "kwh": 80, "buyer": "LB"}
BODY = {"first_slot": 27, "last_slot": 30, "kwh": 80, "buyer": "LB"}


@scene_fixture(autouse=True)
def _groups(area):
    import_text(*portfolio.files(4, 2))


def at(time):
    return time_machine.travel(f"{DAY} {time}+09:00", tick=False)


def preview(**changes):
    return preview_portfolio(EVENT._replace(**changes), actor=X, now=timezone.now())


def submit(**changes):
    return submit_portfolio(EVENT._replace(**changes), actor=X, now=timezone.now())[1].pk


def shares(draft):
    return {one.site: int(one.kwh[0]) for one in draft.sites if one.kwh[0]}


def causes(findings):
    return " ".join(finding.problem.cause for finding in findings)


def told(party="A"):
    return sorted(
        notice.text for notice in Notice.objects.filter(party=party, closed_at=None, topic="negawatt")
    )


def test_the_target_follows_a_sites_figure_then_its_record_then_its_baseline():
    monday = DAY - timedelta(days=2)
    used = dict.fromkeys(SUPPLIED, 0) | dict.fromkeys(SITES, 100) | {"p1": 80}
    past = [*event("G0", "p0", 100, 0), *event("G0", "p1", 100, 20), ("LA", "demand,,,,,", 0)]
    import_text(plans(past, monday), meters(used, monday), prices(20, 10, monday))
    settle("tokyo", monday, stage="kakuho")
    import_text("contract,supply_point,shed_kwh\nNX,p0,40\nNX,p2,0\n", past_readings(1, p1=100))

    assert shares(preview(kwh=55)) == {"p0": 20, "p1": 10} | dict.fromkeys(SITES[3:], 5)
    stretched = preview(kwh=640)
    assert shares(stretched) == {"p0": 40, "p1": 100} | dict.fromkeys(SITES[3:], 100)
    assert "expected to shed only 110 kWh" in causes(stretched.notes)
    assert "at 13:00–13:30 the sites can take at most 640 kWh" in causes(preview(kwh=641).problems)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"site_kwh": {"p0": 101}, "kwh": 200}, "above its baseline"),
        ({"group_kwh": {"G0": 201}, "kwh": 300}, "more than its sites can take"),
        ({"group_kwh": {"G0": 50, "G1": 50}}, "add up to 100 kWh"),
        ({"group_kwh": {"G0": 0}, "site_kwh": {"p0": 5}}, "does not take part"),
        ({"site_kwh": {"b1": 5}}, "in none of the groups"),
        ({"buyer": "NOBODY"}, "contract"),
    ],
)
def test_a_figure_that_cannot_hold_stops_the_submission(changes, cause):
    assert cause in causes(preview(**changes).problems)
    with pytest.raises(Refused, match=cause):
        submit(**changes)
    assert not PlanVersion.objects.exists()


def test_the_page_gathers_problems_takes_adjustments_and_submits_what_it_showed(staff):
    import_text(*group("S1", "a1", "a2", baseline="high"), *group("S2", "home", baseline="high"))
    page = PageForm.at(staff("X"), f"{PAGE}plan/", "Preview").fill(**FORM).send()
    assert text(page).count("too few usable days") == 1
    assert "Sites (3): a1, a2, home Groups (2): S1, S2" in text(page)
    assert "Submit this plan" not in text(page)

    page = PageForm(staff("X"), page, "Leave out").fill(**{"group_kwh:G0": "30", "site_kwh:p0": "25"}).send()
    page = PageForm(staff("X"), page, "Submit").fill(**{"group_kwh:G1": "0", "site_kwh:p7": "20"}).send()
    assert "Changed: Each site's part" in text(page)
    assert not PlanVersion.objects.exists()
    done = PageForm(staff("X"), page, "Submit").send(follow=True)
    assert "a notice went to Aoi Retail." in text(done)
    assert in_slot(26) == {"p0": 25, "p1": 5, "p4": 10, "p5": 10, "p6": 10, "p7": 20}
    assert (in_slot(29, Item.PURCHASE), in_slot(29, Item.SALE)) == ({"LA": 80}, {"LB": 80})
    assert PlanVersion.objects.count() == 1


def test_a_shared_site_counts_once_and_keeps_the_baseline_that_stands():
    rival = group("S9", "a1", contract="NY", baseline="high")
    import_text(*group("S1", "a1", baseline="high"), *group("S2", "a1", baseline="high"), *rival)
    import_text(past_readings(7, a1=100), plans(event("S9", "a1", 90, 5, contract="NY"), DAY))
    assert "at most 890 kWh" in causes(preview(kwh=891).problems)
    submit(kwh=890)
    assert in_slot(26)["a1"] == in_slot(26, Item.BASELINE)["a1"] == 90


def test_changing_and_calling_off_leave_the_other_events_alone():
    submit_event(EventRequest("G3", DAY, range(28, 32), 7, "NY"), actor=X, now=EVE)
    other, number = dict.fromkeys(range(28, 32), 7), submit()
    assert by_slot() == other | {26: 80, 27: 80, 28: 87, 29: 87}
    assert "left alone" in causes(preview().notes)

    submit(event=number, slots=range(26, 28))
    assert by_slot() == by_slot(Item.SALE) == by_slot(Item.PURCHASE) == other | {26: 80, 27: 80}
    submit(event=number, slots=range(31, 33), kwh=7, buyer="JSPT3")
    assert by_slot() == by_slot(Item.SALE) == other | {31: 14, 32: 7}
    assert in_slot(31, Item.SALE) == {"NY": 7, "JSPT3": 7}

    later = DAY + timedelta(days=1)
    submit(event=number, date=later)
    assert (by_slot(), in_slot(31, Item.SALE), in_slot(26, Item.SALE, later)) == (
        other,
        {"NY": 7},
        {"LB": 80},
    )
    call_off_portfolio("NX", number, actor=X, now=EVE)
    assert by_slot(day=later) == by_slot(Item.SALE, later) == by_slot(Item.BASELINE, later) == {}
    with pytest.raises(Refused, match="no longer in the plan"):
        call_off_portfolio("NX", number, actor=X, now=EVE)


def test_a_group_with_another_buyer_leaves_the_event_and_one_with_another_figure_stays():
    number = submit()
    submit_event(EventRequest("G0", DAY, EVENT.slots, 20, "NY"), actor=X, now=EVE)
    submit_event(EventRequest("G1", DAY, EVENT.slots, 5, "LB"), actor=X, now=EVE)
    assert in_slot(26, Item.SALE) == {"LB": 45, "NY": 20}
    call_off_portfolio("NX", number, actor=X, now=EVE)
    assert (in_slot(26), in_slot(26, Item.SALE)) == ({"p0": 10, "p1": 10}, {"NY": 20})


def test_an_own_baseline_follows_the_event_until_another_method_is_chosen():
    number = submit(baselines={"p0": [70]})
    submit(event=number, slots=range(34, 36))
    assert in_slot(35, Item.BASELINE) == dict.fromkeys(SITES, 100) | {"p0": 70}
    submit(event=number, baseline_method="high")
    assert in_slot(26, Item.BASELINE)["p0"] == 100


def test_an_event_under_way_changes_in_its_open_slots_only():
    number = submit()
    with at("12:10"):
        with pytest.raises(Refused, match="13:00–13:30 on 2026-07-15 is past gate closure"):
            submit(event=number, slots=range(30, 32))
        submit(event=number, slots=range(26, 29), kwh=40)
        assert by_slot(Item.SALE) == {26: 80, 27: 40, 28: 40}
    with at("12:40"):
        assert call_off_portfolio("NX", number, actor=X, now=timezone.now())[1] == range(26, 28)
        assert by_slot() == by_slot(Item.SALE) == {26: 80, 27: 40}
        with pytest.raises(Refused, match="whole event is past gate closure"):
            call_off_portfolio("NX", number, actor=X, now=timezone.now())


def test_a_retailer_with_many_groups_gets_two_notices(staff):
    number = submit()
    reflect, plan = told()
    assert "suppress 320 kWh of your customers' demand on 2026-07-15, 13:00–15:00" in plan
    assert "baseline of 3,200 kWh (groups: 4)" in plan
    assert "plans of LA for 2026-07-15 do not yet reflect" in reflect
    assert text(staff("A").get(Notice.objects.filter(party="A")[0].url)).count("13:00–15:00") == 4
    call_off_portfolio("NX", number, actor=X, now=EVE)
    (called_off,) = told()
    assert "no longer plans to suppress among your customers" in called_off


def test_a_provisional_baseline_is_marked_and_its_owner_reminded_until_it_is_renewed(staff):
    submit(baseline_method="high_adjusted", baselines={"p7": [100]})
    assert in_slot(26, Item.BASELINE) == dict.fromkeys(SITES, 100)
    assert "Provisional baseline" in text(staff("A").get(f"/negawatt/events/G0/{DAY}/"))
    assert "readings are in, before gate closure at 2026-07-15 12:00" in told("X")[0]
    with at("11:05"):
        remind_to_renew(timezone.now())
        assert told("X")[0].startswith("Renew the provisional baselines of NX")
        import_text(meters(dict.fromkeys(SITES[2:], 120) | {"p2": 4}, DAY))
        outcome = renew_baselines("NX", DAY, actor=X, now=timezone.now()).outcome
        assert outcome.notes[0].cause.endswith(": G0")
        assert list(in_slot(29, Item.BASELINE).values()) == [100, 100, 4, 120, 120, 120, 120, 100]
        assert (in_slot(29)["p2"], in_slot(29)["p3"], by_slot(Item.SALE)[29]) == (4, 16, 80)
        import_text(meters({"p0": 90, "p1": 90}, DAY))
        renew_baselines("NX", DAY, actor=X, now=timezone.now())
    assert (told("X"), ProvisionalBaseline.objects.count()) == ([], 0)


def test_the_reminder_ends_with_a_plan_that_has_other_baselines():
    submit(baseline_method="before_event")
    import_text(plans([*event("G0", "p0", 70, 10), *event("G0", "p1", 70, 10)], DAY))
    remind_to_renew(EVE)
    assert not Notice.objects.filter(key__startswith="negawatt:renew:", closed_at=None).exists()


def test_an_event_that_is_only_measured_has_no_trades_and_the_agreed_quantity_is_a_baseline():
    import_text(f"{TERMS},agreed_kwh\nNX,2,fixed_quantity,yes,yes,yes,400\n")
    submit(buyer="", baseline_method="agreed_quantity")
    assert (sum(in_slot(26, Item.BASELINE).values()), by_slot()[26]) == (400, 80)
    assert by_slot(Item.SALE) == by_slot(Item.PURCHASE) == {}


def test_ten_times_the_sites_take_as_many_queries(staff, monkeypatch):
    def queries():
        client.get(PAGE)  # The menu is cached until master data changes.
        with CaptureQueriesContext(connection) as captured:
            assert "Submit this plan" in text(client.post(f"{PAGE}plan/", form))
        return len(captured)

    monkeypatch.setattr(master, "FEW", 60)  # Between the two sizes, as it is between 300 and 3,000.
    client, form = staff("X"), FORM | {"priority": 99, "baseline_method": "high_adjusted"}
    few = queries()
    import_text(*portfolio.files(36, 2, first=4))
    assert queries() == few


@pytest.mark.parity("post_portfolio", "post_portfolio_renew", "post_portfolio_call_off", "post_capacities")
def test_the_pages_and_the_api_write_the_same(same_writes, sign_in):
    user = make_user("x", staff=["X"])
    page, api, method = sign_in(user), Program(user), {"baseline_method": "high_adjusted"}
    same_writes(
        page=lambda: page.post(f"{PAGE}capacities/", {"figures": "p0\t1,200\np1 2.5"}),
        api=lambda: api.post(
            "negawatt/contracts/NX/capacities/", 200, {"shed_wh": {"p0": 1_200_000, "p1": 2500}}
        ),
    )
    assert api.get("negawatt/contracts/NX/capacities/")["sites"][0]["shed_wh"] == 1_200_000
    assert "b1" in str(api.post("negawatt/contracts/NX/capacities/", 422, {"shed_wh": {"b1": 1}}))
    checked = api.post(f"{PATH}check/", 200, BODY | method)
    assert (checked["sites"][1]["able_by"], checked["sites"][1]["baseline_source"]) == (
        "figure",
        "provisional",
    )
    same_writes(
        page=lambda: page.post(f"{PAGE}plan/", FORM | method | {"priority": 99, "submit": ""}),
        api=lambda: api.post(PATH, 200, BODY | method),
    )
    import_text(meters(dict.fromkeys(SITES, 120), DAY))
    assert api.get(PATH)["renewals"][0]["renewed_kwh"] == 960
    same_writes(
        page=lambda: page.post(f"{PAGE}events/{DAY}/renew/"), api=lambda: api.post(f"{PATH}renew/", 200, {})
    )
    which = {"event": api.get(PATH)["events"][0]["event"]}
    same_writes(
        page=lambda: page.post(f"{PAGE}events/{DAY}/call-off/", which),
        api=lambda: api.post(f"{PATH}call-off/", 200, which),
    )
    assert not PortfolioEvent.objects.exists()


def test_the_preview_has_no_baseline_of_a_group_whose_part_rounds_to_nothing(staff):
    shown = staff("X").post(f"{PAGE}plan/", FORM | {"kwh": 1, "priority": 99}).context["slots"]
    submit(kwh=1)
    assert shown[0][1] == by_slot(Item.BASELINE)[26] == 200
