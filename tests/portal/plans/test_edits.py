"""Edits, differences and anomalies, which are pure calculations."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from settlement.calc import plan_edits
from settlement.calc.plan_differences import difference
from settlement.calc.plans import Item, Plan, Submission, sheets_in_force
from settlement.calc.plausibility import line_anomalies
from tests.portal.plans.scene import kwh, line, plan_of_x

PLANS = st.lists(
    st.builds(
        lambda code, figure: line("sale", figure, counterparty=code),
        st.sampled_from("ABC"),
        st.integers(0, 3),
    ),
    max_size=4,
).map(Plan.of)


@given(st.lists(st.builds(Submission, PLANS, st.integers(0, 47)), max_size=4))
def test_one_plan_has_the_figures_of_whichever_submission_is_in_force(submissions):
    found = plan_edits.as_one_plan(submissions).lines()
    for code in "ABC":
        expected = [0] * 48
        for plan, start, stop in sheets_in_force(submissions):
            for slot in range(start, stop):
                expected[slot] = sum(x.kwh[slot] for x in plan.lines() if x.counterparty == code)
        assert [sum(x.kwh[slot] for x in found if x.counterparty == code) for slot in range(48)] == expected


def test_a_trade_split_over_members_keeps_its_proportions_and_its_closed_slots():
    plan = Plan.of(
        [line("purchase", 30, counterparty="JSPT1"), line("purchase", 10, counterparty="JSPT3", group="M")]
    )
    taken = plan_edits.with_trade(plan, Item.PURCHASE, "JSPT", np.full(48, 101), first_slot=2)
    assert taken.kwh[:, 1:3].tolist() == [[30, 76], [10, 25]]


def test_balancing_scales_the_plants_and_leaves_an_idle_one_idle():
    plants = [line("generation", figure, group="B", point=f"P{figure}") for figure in (0, 100, 200)]
    plan = Plan.of(
        [*plants, line("sale", kwh(200, s2=0), counterparty="A"), line("purchase", 9, counterparty="B")]
    )
    assert plan_edits.balanced(plan, "generation", 0).kwh[:3, :2].T.tolist() == [[0, 64, 127], [0, 0, 0]]


def test_a_difference_has_figures_priorities_lines_and_order():
    own, sale = plan_of_x().lines()
    new = Plan.of(
        [sale._replace(kwh=kwh(300, s3=1)), own._replace(priority=2), line("sale", 0, counterparty="A")]
    )
    found = difference(plan_of_x(300, 300, line("purchase", 5, counterparty="A")), new)
    assert [(c.key.counterparty, c.old_rank, c.new_rank) for c in found.lines] == [
        ("007", (99, 99), (99, 99)),
        ("", (1, 99), (2, 99)),
        ("A", None, (99, 99)),
        ("A", (99, 99), None),
    ]
    assert found.is_reordered
    assert difference(new, new).is_empty


def anomalies(plan, earlier=(), first_slot=0):
    return [
        (anomaly.kind, anomaly.slot + 1, anomaly.figure, anomaly.usual)
        for anomaly in line_anomalies(plan, earlier, first_slot)
    ]


def test_anomalies_against_earlier_days():
    week = [plan_of_x(300), plan_of_x(400), plan_of_x(350)]
    assert anomalies(plan_of_x(3000), week) == [("high", 1, 3000, 400)]
    assert anomalies(plan_of_x(30), week) == [("low", 1, 30 * 48, 300 * 48)]
    assert anomalies(Plan.of(plan_of_x().lines()[:1]), week) == [("missing", 1, 0, 300 * 48)]
    assert anomalies(plan_of_x(800), week) == []


def test_anomalies_within_the_day_need_no_history():
    assert anomalies(plan_of_x(kwh(300, s48=3000))) == [("spike", 48, 3000, 300)]
    assert anomalies(plan_of_x(kwh(300, s9=30))) == [("hole", 9, 30, 300)]
    assert anomalies(plan_of_x(300, 300, line("sale", 300, counterparty="007"))) == [("twice", 1, 0, 0)]


def test_sunrise_a_single_trade_and_a_closed_slot_are_no_anomalies():
    solar = kwh(0, s12=8, s13=150, s14=900, s15=1500, s16=700, s17=20)
    assert anomalies(plan_of_x(solar, kwh(0, s30=5000))) == []
    assert anomalies(plan_of_x(kwh(300, s9=3000)), first_slot=9) == []
