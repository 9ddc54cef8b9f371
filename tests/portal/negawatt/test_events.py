"""Planning an event through the pages, its baseline, and what the retailers are told."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from negawatt.models import Event
from negawatt.queries.plans import day_plans
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.workflows.negawatt.events import queue_stale_days
from settlement.actors import OPERATOR
from settlement.calc.plans import Item
from settlement.operations.withdrawing import withdraw_change
from settlement.queries.changes import latest_number
from tests.negawatt.scene import DAY, event, group, past_readings, trade
from tests.support.reading import text
from tests.support.small_area import meters, plans
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("_on_the_eve")
HOURS = {"day": DAY, "start": 34, "stop": 36}
FORM = HOURS | {"kwh": 30, "buyer": "LB", "baseline_method": "submitted", "priority": 99}
GROUPS = "/negawatt/contracts/groups"


@scene_fixture(autouse=True)
def _groups(area):
    import_text(*group("S1", "a1", "a2"), *group("S2", "m1", supplier="LA,M"))


def plan(client, code="S1", baselines="a1 100\na2 50", **changes):
    form = FORM | {"baselines": baselines, "submit": ""} | changes
    return text(client.post(f"{GROUPS}/{code}/plan/", form, follow=True))


def in_force(slot=34):
    lines = day_plans(["NX"], DAY, latest_number())["NX"].kwh
    return {
        f"{Item(key.item).name} {key.point or key.counterparty}".lower(): lines[key][slot] for key in lines
    }


def sales(slot=34):
    return {name[5:]: kwh for name, kwh in in_force(slot).items() if name.startswith("sale") and kwh}


def told(party):
    """The open notices, once the scheduler has caught up."""
    run_jobs()
    queue_stale_days(timezone.now())
    run_jobs()
    notices = Notice.objects.filter(party=party, closed_at=None, topic="negawatt")
    return {notice.key.split(":")[1 if ":plan:" in notice.key else 4]: notice.text for notice in notices}


def test_an_event_is_shared_by_baseline_and_traded_and_idle_groups_get_zeros(staff):
    preview = staff("X").post(f"{GROUPS}/S1/plan/", FORM | {"baselines": "a1 100\na2 50"})
    assert "Sold to LB 60 kWh" in text(preview)
    assert not in_force()
    assert "The plan was submitted" in plan(staff("X"))
    assert in_force() == {
        "baseline a1": 100,
        "suppression a1": 20,
        "baseline a2": 50,
        "suppression a2": 10,
    } | {
        "baseline m1": 0,
        "suppression m1": 0,
        "purchase la": 30,
        "sale lb": 30,
    }
    assert not any(in_force(36).values())


def test_a_changed_event_starts_from_its_figures_and_moves_only_its_own_sale(staff):
    plan(staff("X"), "S2", "m1 40", kwh=10, buyer="JSPT3")
    plan(staff("X"), priority=3)
    plan(staff("X"), baselines="", buyer="NY", kwh=25, start=35, priority=3)
    assert (sales(34), sales(35)) == ({"jspt3": 10, "lb": 30}, {"jspt3": 10, "ny": 25})

    plan(staff("X"), "S2", "", kwh=0, buyer="LB")
    assert (sales(34), sales(35), in_force()["purchase la"]) == ({"lb": 30}, {"ny": 25}, 30)
    form = staff("X").get(f"{GROUPS}/S1/plan/", HOURS | {"start": 35}).context["form"]
    assert [form[name].value() for name in ("kwh", "buyer", "priority")] == [25, "NY", 3]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"baselines": "a1 100"}, "Site a2 needs a baseline"),
        ({"baselines": "a1 1 2 3\na2 5"}, "Site a1 has 3 figures. Give 1, 2 or 48."),
        ({"baselines": "a1 1\na2 5\nb1 5"}, "b1: This site is not in group S1"),
        ({"baselines": "", "baseline_method": "high"}, "Site a1 has too few usable days"),
        ({"stop": 34}, "The event must end after it begins"),
    ],
)
def test_a_bad_event_is_refused(staff, changes, cause):
    refusal = plan(staff("X"), **changes)
    assert cause in refusal
    assert "['" not in refusal
    assert not in_force()


def test_closed_slots_stay_and_later_ones_can_be_called_off(staff, sign_in):
    plan(staff("X"))
    with time_machine.travel("2026-07-15 16:10+09:00"):
        client = sign_in(make_user("later", staff=["X"]))
        assert "past gate closure" in plan(client, kwh=0)
        plan(client, kwh=0, start=35)
    assert (sales(34), sales(35), in_force(34)["baseline a1"]) == ({"lb": 30}, {}, 100)


def test_a_calculated_baseline_has_its_evidence_and_goes_into_the_plan(staff):
    losses = "area,voltage,percent,valid_from\ntokyo,high,4,2026-07-01\n"
    import_text(past_readings(14, a1=96, a2=48), losses)
    import_text(meters({"a1": 10}, DAY.replace(day=13)))
    shown = text(staff("X").get(f"{GROUPS}/S1/baseline/", HOURS | {"method": "high"}))
    assert "2026-07-13 (Mon) 20.000 Unusually low use" in shown
    assert "2026-07-12 (Sun) – Another kind of day" in shown
    assert "The whole group 300" in shown
    unmetered = staff("X").get(f"{GROUPS}/S1/baseline/", HOURS | {"method": "high_adjusted"})
    assert "they are not in yet" in text(unmetered)
    assert "Site a2 a2 0.00% Passes" in text(staff("X").get(f"{GROUPS}/S1/test/", HOURS))
    plan(staff("X"), baselines="", baseline_method="high")
    assert (in_force()["baseline a1"], in_force()["baseline a2"]) == (100, 50)


def test_a_far_baseline_is_marked_once_readings_arrive_for_the_clerk_and_not_the_retailer(staff, clerk):
    plan(staff("X"))
    told("A")
    assert Event.objects.get().is_far is None
    import_text(past_readings(9, a1=70, a2=50), meters({"a1": 70, "a2": 50}, DAY))
    told("A")
    assert "25.00% Far off" in text(clerk.get("/negawatt/events/?show=far"))
    assert "42.86% Far off" in text(clerk.get(f"/negawatt/events/S1/{DAY}/"))
    for path in ("", "?show=far", f"S1/{DAY}/"):
        assert "Far off" not in text(staff("A").get(f"/negawatt/events/{path}"))


def test_a_far_baseline_is_unmarked_when_its_readings_are_withdrawn(staff):
    plan(staff("X"))
    change = import_text(past_readings(9, a1=70, a2=50), meters({"a1": 70, "a2": 50}, DAY)).change
    told("A")
    assert Event.objects.get().is_far
    withdraw_change(change.number, actor=OPERATOR, now=timezone.now(), reason="Wrong", catalogue=CATALOGUE)
    told("A")
    assert Event.objects.get().is_far is None


def test_the_retailer_and_the_holder_are_told_until_their_plan_reflects_it(staff, member):
    aggregator = [*event("S2", "m1", 100, 60, "NX"), *trade("NX", "LB", 60)]
    bought = [("LA", "purchase,,,JSPT3,,", 100), ("NX", "purchase,,,LA,,", 60)]
    import_text(plans([*aggregator, *bought, ("LA", "demand,,,,,", 100)], DAY))
    assert told("A") == told("M")
    assert told("M").keys() == {"plan", "reflect", "mismatch"}
    assert "suppress 2,880 kWh" in told("M")["plan"]
    assert "00:00–24:00, against a baseline of 4,800 kWh" in told("M")["plan"]
    assert told("B") == told("Y") == {}
    assert Notice.objects.filter(party="X", closed_at=None).exists()

    url = f"/negawatt/events/S2/{DAY}/"
    assert "00:00–00:30 100 60 0 60 100 40 " in text(staff("A").get(url))
    assert "00:00–00:30 100 60 00:30" in text(member.get(url))
    assert [staff(party).get(url).status_code for party in "BY"] == [404, 404]

    import_text(plans([bought[0], ("LA", "sale,,,NX,,", 60), ("LA", "demand,,,,,", 40)], DAY))
    assert told("A").keys() == {"plan"}
    import_text(plans(event("S2", "m1", 0, 0), DAY))
    assert "no longer plans to suppress" in told("M")["plan"]
    assert not Event.objects.exists()


def test_a_retailer_learns_of_a_mismatch_but_not_the_aggregators_buyer(staff):
    plan(staff("X"), buyer="NY")
    told("A")
    mismatches = "Sale NY", "Purchase LA"
    for party, expected in {"X": [True, True], "A": [False, True]}.items():
        shown = text(staff(party).get(f"/negawatt/events/S1/{DAY}/"))
        assert [mismatch in shown for mismatch in mismatches] == expected


def test_the_figures_of_a_suppression_plan_share_its_correction_among_its_own_groups(staff, clerk):
    import_text(*group("S9", "b1", contract="NY", supplier="LB,B"))
    suppression = [*event("S1", "a1", 100, 30), *event("S1", "a2", 50, 0), *event("S2", "m1", 100, 10)]
    another_aggregators = event("S9", "b1", 100, 7, contract="NY")
    trades = [*trade("LA", "NX", 40), *trade("NX", "LB", 40, bought=20)]
    import_text(plans([*suppression, *another_aggregators, *trades], DAY))
    url = f"/plans/days/NX/{DAY}/"
    for client in (staff("X"), clerk):
        rows = client.get(f"{url}figures/").context["rows"]
        groups = {row.title: totals for row, *totals in rows if row.key.startswith("plan:")}
        assert groups == {"S1": [48 * 30, 48 * 15, 48 * 15], "S2": [48 * 10, 48 * 5, 48 * 5]}
        assert "00:00–00:30 30 15 −15" in text(client.get(url, {"show": "plan:S1:"}))


def test_no_event_is_offered_for_a_contract_that_has_ended(sign_in):
    client, pages = sign_in(make_user("planner", staff=["X"])), ("events", "contracts/NX")
    import_text(f"contract,party,kind,area,valid_from,valid_to\nNX,X,suppression,tokyo,2020-01-01,{DAY}\n")
    assert ["Plan an event" in text(client.get(f"/negawatt/{page}/")) for page in pages] == [True, True]
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        client = sign_in(make_user("later", staff=["X"]))
        assert ["Plan an event" in text(client.get(f"/negawatt/{page}/")) for page in pages] == [False, False]
