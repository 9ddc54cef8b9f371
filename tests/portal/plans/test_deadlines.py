"""Deadlines and gate closure."""

import pytest

from portal.workflows.guards.request_keys import RequestKey
from portal.workflows.plans.submissions import submit_plans
from settlement.calc.plans import Plan
from settlement.models import Change, PlanVersion
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import next_deadline, window_of
from settlement.queries.master import Master
from tests.portal.plans.scene import EARLY, at, kwh, line, load, plan_day_of, plan_of_x, preview, submit
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import make_user


def test_each_deadline_has_passed_from_its_very_moment(db):
    master = Master(latest_number())
    expected = {
        at(-2, 9, 59, 59): ((at(-2, 10), "two_days", 0), "two_days"),
        at(-2, 10): ((at(-1, 12), "next_day", 0), "next_day"),
        at(-1, 11, 59, 59): ((at(-1, 12), "next_day", 0), "next_day"),
        at(-1, 12): ((at(-1, 23), "gate_closure", 0), "between"),
        at(-1, 17): ((at(-1, 23), "gate_closure", 0), "same_day"),
        at(-1, 23): ((at(-1, 23, 30), "gate_closure", 1), "same_day"),
        at(0, 22, 29, 59): ((at(0, 22, 30), "gate_closure", 47), "same_day"),
        at(0, 22, 30): (None, "same_day"),
    }
    found = {
        t: (next_deadline(master, "tokyo", DAY, t), window_of(master, "tokyo", DAY, t)) for t in expected
    }
    assert found == expected


def test_a_deadline_is_a_dated_parameter(db):
    load(f"parameter,area,value,valid_from,source\nnext_day_plan_hour,tokyo,12.5,{NEXT_DAY},A test\n")
    master = Master(latest_number())
    assert next_deadline(master, "tokyo", DAY, EARLY).at == at(-1, 12)
    assert next_deadline(master, "tokyo", NEXT_DAY, at(0, 9)).at == at(0, 12, 30)
    assert next_deadline(master, "kansai", NEXT_DAY, at(0, 9)).at == at(0, 12)


def test_the_plan_in_force_is_the_last_received_before_each_gate(xavier):
    submit(xavier, plan_of_x(100, 100), EARLY)
    submit(xavier, plan_of_x([100] * 20 + [200] * 28, 100), at(0, 8, 59, 59))  # Slot 21 closes at 09:00.
    submit(xavier, plan_of_x([100] * 20 + [200] + [300] * 27, 100), at(0, 9))
    assert [version.first_slot for version in plan_day_of(xavier).history] == [0, 20, 21]
    assert plan_day_of(xavier).in_force.kwh[0].tolist() == [100] * 20 + [200] + [300] * 27


def test_a_change_to_a_closed_slot_is_refused_whole(xavier):
    submit(xavier, plan_of_x(), EARLY)
    changed = plan_of_x(kwh(300, s21=7, s40=1))
    with pytest.raises(Refused) as refused:
        submit(xavier, changed, at(0, 9))
    (problem,) = refused.value.problems
    assert (problem.row, problem.column, problem.value) == (1, "21", "7")
    assert problem.cause == "This slot is past gate closure, so it must stay at 300."
    assert preview(xavier, changed, at(0, 9)).problems == [problem]
    assert PlanVersion.objects.count() == 1


def test_a_line_with_closed_figures_cannot_be_left_out(xavier):
    submit(xavier, plan_of_x(), EARLY)
    with pytest.raises(Refused, match="The line sale 007 has figures past gate closure"):
        submit(xavier, Plan.of(plan_of_x().lines()[:1]), at(0, 9))


def test_after_a_missed_deadline_the_open_slots_can_still_be_planned(xavier):
    with pytest.raises(Refused, match="must stay at 0"):
        submit(xavier, plan_of_x(), at(0, 9))
    rest = [0] * 21 + [300] * 27
    assert submit(xavier, plan_of_x(rest, rest), at(0, 9)).change


def test_a_closed_day_takes_nothing_new(xavier):
    submit(xavier, plan_of_x(), EARLY)
    assert submit(xavier, plan_of_x(), at(1, 9)).change is None
    with pytest.raises(Refused, match="past gate closure"):
        submit(xavier, plan_of_x(kwh(300, s48=0)), at(1, 9))


def test_a_plan_received_in_time_counts_although_it_is_stored_later(xavier, clock):
    submit(xavier, plan_of_x(), EARLY)
    clock.move_to(at(0, 9, 5))
    change = submit(xavier, plan_of_x(kwh(300, s21=7)), at(0, 8, 59, 59)).change
    assert change.received_at == at(0, 8, 59, 59)
    assert plan_day_of(xavier).in_force.kwh[0, 20] == 7


def test_new_priorities_leave_closed_slots_alone(xavier):
    submit(xavier, plan_of_x(), EARLY)
    first, sale = plan_of_x().lines()
    submit(xavier, Plan.of([sale, first._replace(priority=5)]), at(0, 9))
    assert [(s.first_slot, s.plan.figures[:, 1].min()) for s in plan_day_of(xavier).submitted] == [
        (0, 1),
        (21, 5),
    ]


@pytest.mark.parametrize(
    ("contract", "extra", "cause"),
    [
        ("GY", line("sale", 1, counterparty="007"), "You hold no contract with this code"),
        ("GX", line("sale", 1, counterparty="NOBODY"), "neither a contract nor an exchange code"),
        ("GX", line("generation", 1, group="BY", point="P2"), "not a group of GX"),
        ("GX", line("generation", 1, group="BX", point="P2"), "does not buy from this plant"),
        ("GX", line("demand", 1), "cannot have this item"),
    ],
)
def test_the_preview_refuses_what_a_submission_refuses(xavier, contract, extra, cause):
    plan = plan_of_x(300, 300, extra)
    with pytest.raises(Refused, match=cause) as refused:
        submit(xavier, plan, EARLY, contract=contract)
    assert preview(xavier, plan, contract=contract).problems == refused.value.problems


def test_many_days_and_contracts_are_one_change_or_none(xavier):
    both = make_user("both", staff=["0001", "0003"])
    demand = Plan.of([line("demand", 300), line("purchase", 300, counterparty="GX")])
    plans = {("GX", DAY): plan_of_x(), ("GX", NEXT_DAY): plan_of_x(), ("007", DAY): demand}
    with pytest.raises(Refused):
        submit_plans(xavier, plans, now=EARLY)
    assert not PlanVersion.objects.exists()
    assert submit_plans(both, plans, now=EARLY).change.plans.count() == 3


def test_a_request_is_carried_out_once_and_its_key_is_the_senders_own(xavier, xena):
    first = submit(xavier, plan_of_x(100), EARLY, key=RequestKey("a")).change
    assert submit(xena, plan_of_x(200), EARLY, key=RequestKey("a")).change != first
    assert submit(xavier, plan_of_x(100), EARLY, key=RequestKey("a")).change == first
    assert Change.objects.filter(kind="submission").count() == 2
