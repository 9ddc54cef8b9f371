"""Trade types 1-1 and 2 are measured and never settled. A type 2 result can become an instruction."""

from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import pytest

from negawatt.models import GroupDay, InstructionProposal
from negawatt.queries.site_days import SiteDays, site_rows
from negawatt.queries.trade_types import lacking_plans
from portal.catalogue import CATALOGUE
from portal.models import Notice, User
from portal.queries.plans.overview import plan_statuses
from portal.workflows.negawatt.events import follow_day
from portal.workflows.negawatt.instructions import ACCEPTED
from portal.workflows.negawatt.notices import NOT_REFLECTED
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from tests.negawatt import scene
from tests.negawatt.scene import DAY, SITES, SUPPLY, TERMS, event, group, refusal, settled, trade
from tests.portal.negawatt import sites_scene
from tests.portal.negawatt.sites_scene import LATER, during, measured_contract, read_again
from tests.support.api import Program
from tests.support.small_area import meters, plans, series
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

PROPOSE = f"negawatt/contracts/NR/measured/{DAY}/propose/"

pytestmark = pytest.mark.usefixtures("_later")


@scene_fixture
def _market(db):
    sites_scene.load()
    make_user("x", staff=["X"])
    make_user("clerk", clerk=["tokyo"])


@pytest.fixture
def users(_market):
    return SimpleNamespace(**{user.username: Program(user) for user in User.objects.all()})


def instructions(code, kwh):
    return series("group,date", [(f"{code},{DAY}", kwh)])


def propose(program, path=PROPOSE):
    return program.post(path, 201, {})["proposals"][0]["id"]


def accept(clerk, pk, status=200, **answers):
    return clerk.post(f"negawatt/proposals/{pk}/accept/", status, answers)


def instructed(stage="kakuho"):
    """Returns what is subtracted from LB in the event's first slot."""
    plan, actual, imbalance = settled(stage, slot=27)["LB"]
    return plan - actual - imbalance


@pytest.mark.usefixtures("_market")
def test_a_measured_event_enters_no_imbalance_mismatch_or_statement():
    found = settled("shuseiho", slot=27)
    assert (found["R1"], found["LB"][1]) == ((0, 0, 0), 70)
    assert set(GroupDay.objects.values_list("group", flat=True)) == {"S1"}
    inputs = DayInputs(Markets(Master(latest_number()), "tokyo", extra=CATALOGUE.extra), DAY)
    assert "NR" not in {row.contract for row in inputs.corrections()}
    follow_day("tokyo", DAY, now=LATER)
    assert not Notice.objects.filter(message=NOT_REFLECTED, party="B").exists()
    assert "buys and sells nothing" in refusal(plans(trade("NR", "LB", 5), DAY))
    assert "no imbalance to correct" in refusal(instructions("R1", 5))


@pytest.mark.usefixtures("_market")
def test_no_plan_is_due_on_a_day_without_an_event():
    day, master = DAY + timedelta(days=1), Master(latest_number())
    assert {row.contract for row in lacking_plans(master, "tokyo", day)} == {"LA", "LB", "NX", "NY"}
    statuses = plan_statuses(User.objects.get(username="x"), [day], now=LATER)
    assert {code: status.state for (code, _), status in statuses.items()} == {
        "NX": "missed",
        "NR": "not_needed",
    }


def test_type_1_1_takes_only_the_holders_own_customers(area):
    import_text(*measured_contract("NA", "A", "1-1"), *group("O1", "a1", contract="NA"))
    assert "holder's own customers" in refusal(*group("O2", "b1", contract="NA", supplier="LB,B"))


@pytest.mark.usefixtures("_market")
def test_a_type_changes_only_from_a_day_after_its_events():
    heading = f"{TERMS},effective_from\n"
    assert "made for another trade type" in refusal(f"{heading}NX,2,direct,yes,yes,yes,{DAY}\n")
    before, day = settled(slot=27), DAY + timedelta(days=1)
    import_text(f"{heading}NX,2,direct,yes,yes,yes,{day}\n")
    scene.deliver([*event("S1", "a1", 100, 20), *event("S1", "a2", 100, 0)], {"a1": 50}, day)
    assert (settled(slot=27), settled(day=day)["S1"]) == (before, (0, 0, 0))
    assert "made for another trade type" in refusal(f"{heading}NX,1-2,direct,yes,yes,yes,{day}\n")


def test_at_a_shared_site_a_measured_group_gets_what_the_settled_one_leaves(area):
    import_text(*group("S1", "a1"), *measured_contract("NR", "Y"), *group("R1", "a1", contract="NR"))
    scene.deliver([*event("S1", "a1", 100, 20), *event("R1", "a1", 100, 30, "NR", 1)], {"a1": 65})
    rows = list(site_rows(settle("tokyo", DAY, stage="kakuho")))
    assert {row[0]: row[4] for row in rows if row[3] == "delivered"} == {"S1": 20, "R1": 0}  # As settled.
    (measured,) = SiteDays(Master(latest_number()), "tokyo", {"NR"}).on(DAY)
    assert measured.figures.delivered[0, 0] == 15


def test_a_result_is_grossed_up_and_replaces_only_its_own_earlier_one(users):
    import_text(
        f"{SUPPLY}b2,Two,high,LB,B,2020-01-01,\nb3,Three,high,LB,B,2020-01-01,\n",
        "area,voltage,percent,valid_from\ntokyo,high,12.5,2020-01-01\n",
        *group("R2", "b2", contract="NR", supplier="LB,B"),
        *measured_contract("NS", "Y"),
        *group("R3", "b3", contract="NS", supplier="LB,B"),
    )
    lines = [*event("R1", "b1", 100, during(40), "NR"), *event("R2", "b2", 10, during(5), "NR")]
    import_text(plans([*lines, *event("R3", "b3", 9, during(9), "NS")], DAY), meters({"b2": 7, "b3": 7}, DAY))
    accept(users.clerk, propose(users.x))
    assert (instructed(), instructed("sokuho")) == (20 + 2, 0)
    assert set(Notice.objects.filter(message=ACCEPTED).values_list("party", flat=True)) == {"X", "B"}
    users.x.post(PROPOSE, 409, {})

    accept(users.clerk, propose(Program(make_user("y", staff=["Y"])), PROPOSE.replace("NR", "NS")))
    read_again(b1=63)
    accept(users.clerk, propose(users.x), kind="regular")
    assert (instructed(), instructed("sokuho")) == (28 + 2 + 1, 28 + 2)


@pytest.mark.parametrize(("loaded", "kwh"), [("add", 70), ("replace", 30)])
def test_the_clerk_says_what_becomes_of_a_loaded_instruction(users, loaded, kwh):
    import_text(instructions("LB", 40))
    pk = propose(users.x)
    assert users.x.get(f"negawatt/proposals/{pk}/")["in_force_kwh"] is None
    accept(users.clerk, pk, 422)
    accept(users.clerk, pk, loaded=loaded)
    accept(users.clerk, pk, 409, loaded=loaded)
    assert users.clerk.get(f"negawatt/proposals/{pk}/")["in_force_kwh"][25:28] == [40, kwh, kwh]


def test_a_proposal_that_the_readings_have_overtaken_is_not_accepted(users):
    first = propose(users.x)
    read_again(b1=80)
    accept(users.clerk, first, 409)
    accept(Program(make_user("west", clerk=["kansai"])), second := propose(users.x), 404)
    assert InstructionProposal.objects.get(pk=first).state == "replaced"
    assert accept(users.clerk, second)["kwh"][26] == 20


def test_a_site_that_left_saves_nothing_and_missing_readings_give_no_result(users):
    day = DAY + timedelta(days=1)
    import_text(plans(event("R1", "b1", 100, during(40), "NR"), day))
    assert "not in yet" in str(users.x.post(PROPOSE.replace(str(DAY), str(day)), 409, {}))
    import_text(f"{SITES}R1,b1,2020-01-01,{DAY - timedelta(days=1)}\n")
    assert not any(users.x.get(PROPOSE.removesuffix("propose/"))["results"][0]["kwh"])


@pytest.mark.parity("post_proposal_send", "post_proposal_accept", "post_proposal_send_back")
def test_the_page_and_the_api_propose_and_decide_alike(same_writes, users, sign_in):
    staff, clerk = (sign_in(User.objects.get(username=name)) for name in ("x", "clerk"))
    same_writes(page=lambda: staff.post(f"/negawatt/proposals/new/NR/{DAY}/"), api=lambda: propose(users.x))
    for page, api, body in (
        ("return", "send-back", {"reason": "No"}),
        ("accept", "accept", {"kind": "regular"}),
    ):
        waiting = InstructionProposal.objects.filter(state="waiting").first()
        pk = waiting.pk if waiting else propose(users.x)
        same_writes(
            page=partial(clerk.post, f"/negawatt/proposals/{pk}/{page}/", body),
            api=partial(users.clerk.post, f"negawatt/proposals/{pk}/{api}/", 200, body),
        )
