"""The worked examples of Okinawa Electric Power's ネガワット取引の概要, and shared sites."""

from datetime import datetime, timedelta

import pytest

from settlement.actors import Actor
from settlement.models import Mismatch
from settlement.problems import Refused
from settlement.vocabulary import JAPAN
from tests.negawatt.scene import DAY, GROUPS, SITES, deliver, event, group, refusal, settled, trade
from tests.support.small_area import instruction, plans
from tests.support.world import import_text, run_jobs, settle

pytestmark = pytest.mark.usefixtures("area")


def one_site(method, *, plan, demand, use):
    import_text(*group("S1", "a1", method=method))
    deliver([*event("S1", "a1", 100, plan), ("LA", "demand,,,,,", demand)], {"a1": use})
    return settled()


@pytest.mark.parametrize(
    ("method", "use", "retailer_volume", "retailer", "delivered", "aggregator"),
    [
        (1, 150, 100, -50, 0, -50),
        (1, 80, 50, 0, 20, -30),
        (1, 20, 20, 30, 50, 0),
        (2, 150, 50, 0, -50, -100),
        (2, 80, 50, 0, 20, -30),
        (2, 20, 50, 0, 80, 30),
    ],
)
def test_slide_17(method, use, retailer_volume, retailer, delivered, aggregator):
    found = one_site(method, plan=50, demand=50, use=use)
    assert found["LA"] == (50, retailer_volume, retailer)
    assert found["S1"] == (50, delivered, aggregator)


@pytest.mark.parametrize(
    ("method", "plan", "retailer_volume", "retailer", "aggregator"),
    [(1, 20, 90, -10, -20), (2, 20, 80, 0, -30), (1, 0, 110, -10, 0), (2, 0, 110, -10, 0)],
)
def test_slide_24_a_plan_of_zero_leaves_everything_with_the_retailer(
    method, plan, retailer_volume, retailer, aggregator
):
    found = one_site(method, plan=plan, demand=100 - plan, use=110)
    assert found["LA"] == (100 - plan, retailer_volume, retailer)
    assert found["S1"][2] == aggregator


def totals_at_fault():
    run_jobs()
    return dict(Mismatch.objects.filter(contract="NX", rule="total").values_list("item", "corrected_kwh"))


def test_a_plan_of_60_that_buys_60_and_sells_80_is_deemed_80_for_the_aggregator_alone():
    import_text(*group("S1", "a1"))
    trades = [*trade("LA", "NX", 60, bought=70), *trade("NX", "LB", 80)]
    deliver([*event("S1", "a1", 80, 60), *trades], {"a1": 10})

    assert settled("kakuho")["S1"] == (60, 60, 0)
    corrected = settled("shuseiho")
    assert corrected["S1"] == (80, 60, -20)
    assert corrected["LA"][1] == 10  # Held to the submitted 60, not the deemed 80.
    assert totals_at_fault() == {"suppression": 20 * 48, "sale": 0}


def test_suppression_that_differs_from_balanced_trades_is_reported_but_not_changed():
    import_text(*group("S1", "a1"))
    deliver([*event("S1", "a1", 80, 60), *trade("LA", "NX", 50), *trade("NX", "LB", 50)], {"a1": 20})
    assert settled("shuseiho")["S1"] == (60, 60, 0)
    assert totals_at_fault() == {"suppression": 0}


def test_a_groups_sites_are_grossed_up_together_and_an_instruction_is_not_imbalance():
    import_text(
        *group("S1", "a1", "a2", method=2), "area,voltage,percent,valid_from\ntokyo,high,20,2026-01-01\n"
    )
    deliver([*event("S1", "a1", 60, 30), *event("S1", "a2", 40, 0)], {"a1": "24.2", "a2": "24.2"})
    import_text(instruction("S1", 5, DAY))
    assert settled()["S1"] == (30, 39, 4)  # 48.4 ÷ 0.8 = 60.5, which rounds to 61.


@pytest.mark.parametrize(
    ("method", "use", "y_plan", "first", "second"),
    [(1, 60, 20, 30, 10), (1, 10, 20, 30, 20), (2, 10, 20, 30, 60), (2, 110, 20, 0, -10), (2, 10, 0, 90, 0)],
)
def test_a_shared_site_is_split_by_priority(method, use, y_plan, first, second):
    import_text(*group("S2", "a1", method=method), *group("S1", "a1", contract="NY", method=method))
    deliver([*event("S2", "a1", 100, 30, priority=1), *event("S1", "a1", 100, y_plan, "NY", 2)], {"a1": use})
    found = settled()
    assert (found["S2"][1], found["S1"][1]) == (first, second)
    assert found["LA"][1] == use + first + second - 30 - y_plan


def test_a_method_changes_from_its_date_and_only_that_day_is_settled_anew():
    later = DAY + timedelta(days=1)
    import_text(*group("S1", "a1"))
    for day in (DAY, later):
        deliver(event("S1", "a1", 100, 50), {"a1": 20}, day)
    assert settled(day=later)["S1"] == (50, 50, 0)
    import_text(f"{GROUPS}S1,NX,Group,LA,A,2,,{later}\n")
    assert (settled()["S1"], settled(day=later)["S1"]) == ((50, 50, 0), (50, 80, 30))


def test_a_plan_sent_during_the_day_leaves_closed_slots_as_they_were():
    import_text(*group("S1", "a1", method=2))
    deliver(event("S1", "a1", 100, 50), {"a1": 20})
    later = plans(event("S1", "a1", 100, 50), DAY).replace(",100\n", ",70\n")
    staff = Actor("x", parties=frozenset("X"))
    import_text(later, actor=staff, now=datetime(2026, 7, 15, 12, tzinfo=JAPAN))
    assert (settled(slot=1)["S1"][1], settled(slot=48)["S1"][1]) == (80, 50)


def test_a_site_that_joins_after_the_plan_stops_the_run_rather_than_count_as_zero():
    import_text(*group("S1", "a1"))
    deliver(event("S1", "a1", 100, 50), {"a1": 20})
    import_text(f"{SITES}S1,a2,2020-01-01,\n")
    with pytest.raises(
        Refused, match="S1 suppresses on 2026-07-15, but its plan has no baseline for site a2"
    ):
        settle("tokyo", DAY)


@pytest.mark.parametrize(
    ("last_day", "suppressed", "is_planned_again", "notes"),
    [("14", 50, False, 1), ("15", 50, False, 0), ("14", 0, False, 0), ("14", 50, True, 0)],
)
def test_a_site_that_leaves_a_stored_event_is_noted(last_day, suppressed, is_planned_again, notes):
    import_text(*group("S1", "a1", "a2"))
    staying = event("S1", "a1", 100, suppressed)
    deliver(staying + event("S1", "a2", 70, 0), {})
    leaving = f"{SITES}S1,a2,2020-01-01,2026-07-{last_day}\n"
    outcome = import_text(leaving, *[plans(staying, DAY)] * is_planned_again)
    said = [note.cause.partition(" suppresses")[0] for note in outcome.notes]
    assert said == ["Site a2 leaves group S1, whose plan for 2026-07-15"] * notes


def test_every_site_of_a_group_that_suppresses_needs_a_baseline():
    import_text(*group("S1", "a1", "a2"))
    assert "Add a baseline line for site a2" in refusal(plans(event("S1", "a1", 100, 50), DAY))
    assert import_text(plans(event("S1", "a1", 0, 0), DAY)).change


def test_a_plan_names_only_the_groups_own_sites():
    import_text(*group("S1", "a1"))
    assert 'row 2, column point, value "a2": This site is not in group S1' in refusal(
        plans(event("S1", "a2", 0, 0), DAY)
    )


def test_groups_that_suppress_at_one_site_at_once_have_one_baseline():
    import_text(*group("S1", "a1"), *group("S2", "a1", contract="NY"))
    first, second = event("S1", "a1", 100, 30), event("S2", "a1", 90, 20, "NY")
    assert "against a baseline of 100 kWh" in refusal(plans(first + second, DAY))
    import_text(plans(first, DAY))
    assert "against a baseline of 100 kWh" in refusal(plans(second, DAY))
    assert import_text(plans(event("S2", "a1", 0, 0, "NY"), DAY)).change
