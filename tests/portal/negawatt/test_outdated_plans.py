"""A site that joins or leaves after a plan: everyone is told, and a clerk settles it before the bill."""

from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from negawatt.models import Membership
from negawatt.queries.outdated_plans import outdated_plans
from portal.models import Notice
from portal.workflows.negawatt.events import queue_stale_days
from settlement.actors import Actor
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from tests.negawatt.scene import DAY, SITES, SUPPLY, TERMS, deliver, event, group, settled, trade
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.small_area import plans
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, run_jobs

pytestmark = pytest.mark.usefixtures("_on_the_eve")
EVE, NEXT = DAY - timedelta(days=1), DAY + timedelta(days=1)
LIST, ONE = "/negawatt/outdated-plans/", f"negawatt/contracts/NX/outdated-plans/{DAY}/"
LEAVES, JOINS = f"{SITES}S1,a2,2020-01-01,{EVE}\n", f"{SITES}S1,home,2026-07-01,\n"
TRADES = [*trade("LA", "NX", 50), *trade("NX", "LB", 50)]
OWN_TRADES = [line for line in TRADES if line[0] == "NX"]
LINES = [*event("S1", "a1", 100, 10), *event("S1", "a2", 800, 40), *TRADES]


@scene_fixture(autouse=True)
def _an_event_that_nobody_heeded(area):
    import_text(*group("S1", "a1", "a2", method=2))
    deliver(LINES, {"a1": 100, "a2": 800, "home": 7})


def asked():
    """Returns who has an open request about the plan. The clerks have no party."""
    run_jobs()
    queue_stale_days(timezone.now())
    run_jobs()
    open_ones = Notice.objects.filter(key__startswith="negawatt:outdated:", closed_at=None)
    return sorted(open_ones.values_list("party", flat=True))


def found():
    master = Master(latest_number())
    quickly = outdated_plans(master, ["tokyo"])
    assert quickly == outdated_plans(master, ["tokyo"], reads_all=True)
    return [([one.site for one in plan.joined], {one.site: one.kwh for one in plan.left}) for plan in quickly]


def press(clerk, button, **answers):
    return text(PageForm.at(clerk, LIST, button).fill(**answers).send(follow=True))


def periods(site):
    rows = Membership.in_force().filter(supply_point=site).order_by("valid_from")
    return [f"{row.group} {row.valid_from} {row.valid_to}" for row in rows]


def test_the_aggregator_is_asked_until_it_sends_a_new_plan():
    left, joined = map(str, import_text(LEAVES + JOINS.removeprefix(SITES)).notes)
    assert left.startswith("Site a2 leaves group S1")
    assert joined.startswith("Site home joins group S1")
    assert (found(), asked()) == ([(["home"], {"a2": 800 * 48})], ["", "X"])
    again = plans([*event("S1", "a1", 100, 50), *event("S1", "home", 7, 0), *OWN_TRADES], DAY)
    import_text(again, actor=Actor("x", parties=frozenset("X")))
    assert (found(), asked()) == ([], [])


def test_planning_the_event_again_ends_the_request_at_once(staff):
    import_text(LEAVES)
    asked()
    request = Notice.objects.filter(party="X", key__startswith="negawatt:outdated:", closed_at=None)
    assert "S1" in text(staff("X").get(request.get().url))
    body = {"first_slot": 1, "last_slot": 48, "kwh": 10, "buyer": "LB"}
    Program(make_user("planner", staff=["X"])).post(f"negawatt/groups/S1/events/{DAY}/", 200, body)
    assert (found(), request.exists()) == ([], False)


def test_a_change_on_other_days_asks_for_nothing():
    assert not import_text(f"{SITES}S1,a2,2020-01-01,{DAY}\nS1,home,{NEXT},\n").notes
    assert found() == []


def test_a_plan_after_gate_closure_gives_no_baseline_for_the_closed_slots():
    import_text(JOINS)
    late = plans([*LINES[:4], *OWN_TRADES, *event("S1", "home", 0, 0)], DAY)
    import_text(late, actor=Actor("x", parties=frozenset("X")), now=timezone.now() + timedelta(hours=20))
    assert found() == [(["home"], {})]


def test_zeros_that_another_event_gave_a_joiner_are_no_new_plan(clerk):
    import_text(JOINS)
    import_text(plans([*LINES, *event("S1", "home", 0, 0)], DAY))
    assert (found(), asked()) == ([(["home"], {})], ["", "X"])
    assert "The plan is accepted" in press(clerk, "Accept it as it is", reason="It was shut that day.")
    assert asked() == []


def test_a_site_that_joined_is_left_out_for_the_day_and_the_run_goes_on(clerk):
    import_text(JOINS)
    with pytest.raises(CommandError, match="no baseline for site home"):
        command("settle", "--area=tokyo", "--stage=kakuho", f"--from={DAY}", f"--to={DAY}")
    assert "Accept it as it is" not in text(clerk.get(LIST))
    assert "It is mended" in press(clerk, "Settle with the sites as planned")
    assert periods("home") == [f"S1 2026-07-01 {EVE}", f"S1 {NEXT} None"]
    assert (settled()["S1"], found(), asked()) == ((50, 0, -50), [], [])


def test_a_site_that_moved_is_put_back_for_the_day(clerk):
    import_text(LEAVES, *group("S2", "a2", period=f"{DAY},"))
    assert settled()["S1"] == (50, 800, 750)
    press(clerk, "Settle with the sites as planned")
    assert periods("a2") == [f"S1 2020-01-01 {EVE}", f"S1 {DAY} {DAY}", f"S2 {NEXT} None"]
    assert settled()["S1"] == (50, 0, -50)


def test_a_site_whose_supply_ended_loses_its_baseline_and_the_group_keeps_its_plan(clerk):
    import_text(LEAVES, f"{SUPPLY}a2,Site a2,high,LA,A,2020-01-01,{EVE}\n")
    assert "Site a2 is not supplied" in press(clerk, "Settle with the sites as planned")
    assert "It is mended" in press(clerk, "Take out the baselines")
    assert (settled()["S1"], found()) == ((50, 0, -50), [])
    assert "a2 (S1)" in Notice.objects.get(party="X", key__contains="outdated-settled").text


def test_a_group_with_no_site_left_has_no_plan(clerk):
    import_text(f"{LEAVES}S1,a1,2020-01-01,{EVE}\n")
    press(clerk, "Take out the baselines")
    assert (settled()["S1"], found()) == ((0, 0, 0), [])


@pytest.mark.parity("post_outdated_plan_settle")
def test_each_remedy_by_page_and_api(same_writes, sign_in):
    import_text(LEAVES)
    user = make_user("both", clerk=["tokyo"])
    page, program = sign_in(user), Program(user)
    for body, status in [
        ({"remedy": "accept"}, 422),
        ({"remedy": "accept", "reason": "Agreed"}, 200),
        ({"remedy": "keep_sites"}, 200),
        ({"remedy": "drop_baselines"}, 409),
    ]:
        same_writes(
            page=lambda body=body: page.post(f"/{ONE}", body),
            api=lambda body=body, status=status: program.post(ONE, status, body),
            refused=status != 200,
        )


def test_a_plan_that_enters_no_imbalance_concerns_only_its_aggregator():
    import_text(f"{TERMS}\nNY,2,direct,yes,yes,yes\n", *group("S2", "b1", contract="NY", supplier="LB,B"))
    import_text(plans(event("S2", "b1", 100, 10, contract="NY"), DAY))
    import_text(f"{SITES}S2,b1,2020-01-01,{EVE}\n")
    assert (found(), asked()) == ([], ["Y"])


def test_only_the_areas_clerks_see_and_settle_it(staff, sign_in):
    import_text(LEAVES)
    far = sign_in(make_user("far", clerk=["kansai"], staff=["X"]))
    assert "a2" not in text(far.get(f"{LIST}?area=tokyo"))
    answers = far.post(f"/{ONE}", {"remedy": "keep_sites"}), staff("X").post(f"/{ONE}"), staff("X").get(LIST)
    assert [answer.status_code for answer in answers] == [404, 403, 403]
