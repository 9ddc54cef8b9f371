from datetime import timedelta

import pytest

from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import BoardMonth, Mismatch, PlanCheck
from settlement.operations.mismatch_pricing import reprice
from settlement.operations.mismatches import pass_gates
from settlement.queries.changes import latest_number
from settlement.queries.estimates import latest_prices
from tests.support.desk import EVE, R_AGREES, R_PLAN, X_PLAN, at, load, row, send
from tests.support.small_area import DAY, NEXT_DAY, plans, prices, series
from tests.support.world import run_jobs

pytestmark = pytest.mark.usefixtures("clock")
X_ON_SPOT = (("GX", "generation,BX,P1,,1,", 300), ("GX", "sale,,,JSPT3,,", 300))


def exchange(key, kwh):
    contract, market, side = key.split()
    return series("contract,date,market,side", [(f"{contract},{DAY},{market},{side}", kwh)])


def states():
    return {(m.contract, m.item): (m.state, m.awaited, m.cost_yen) for m in Mismatch.objects.all()}


def test_a_trade_waits_without_cost_until_the_other_plan_arrives():
    send(*X_PLAN)
    assert states() == {
        ("GX", "sale"): ("waiting", "other_plan", 0),
        ("007", "purchase"): ("waiting", "own_plan", 0),
    }
    assert PlanCheck.objects.get().mismatches == 0


def test_only_the_larger_figure_costs_and_the_total_that_follows_is_not_listed_again():
    send(*X_PLAN)
    send(*R_PLAN)
    assert states() == {("GX", "sale"): ("open", "", 150 * 48 * 8), ("007", "purchase"): ("open", "", 0)}
    seller = row("GX")
    assert (seller.slots, seller.gap_kwh, seller.other_party) == (48, 7200, "0003")
    assert (seller.first_gate, seller.last_gate) == (at(EVE, "23:00"), at(DAY, "22:30"))
    check = PlanCheck.objects.get()
    assert (check.mismatches, check.cost_yen, check.by_slot, check.missing_plans) == (1, 57_600, [1] * 48, 1)


def test_a_purchase_that_is_cut_is_priced_as_shortage():
    send(*X_PLAN, ("007", "demand,,,,,", 310), ("007", "purchase,,,GX,,", 310))
    assert (row("007").shortage_yen, row("007").surplus_yen) == (10 * 48 * 10, 0)


def test_a_total_answers_only_for_its_own_gap():
    send(("GX", "generation,BX,P1,,1,", 320), X_PLAN[1], *R_PLAN)
    assert row("GX", rule="total").cost_yen == 20 * 48 * 8
    assert row("GX", rule="total").figures[:, 0].tolist() == [320, 300, 150]


def test_a_negative_deemed_plan_goes_to_a_clerk_though_the_plan_adds_up():
    load(exchange("GX spot purchase", 200))
    send(("GX", "generation,BX,P1,,1,", 100), ("GX", "purchase,,,JSPT3,,", 200), X_PLAN[1], *R_PLAN)
    total = row("GX", rule="total")
    assert (total.needs_review, total.to_review, total.figures[2, 0], total.cost_yen) == (True, True, -50, 0)


def test_agreement_closes_it_and_a_new_difference_opens_the_same_row():
    send(*X_PLAN, *R_PLAN)
    pk = row("GX").pk
    send(*R_AGREES)
    assert set(states().values()) == {("agreed", "", 0)}
    send(*R_PLAN)
    assert (row("GX").pk, row("GX").state, row("GX").resolved_at) == (pk, "open", None)


def test_spot_results_arrive_for_all_at_once():
    send(*X_ON_SPOT)
    assert states() == {("GX", "sale"): ("waiting", "exchange", 0)}
    load(exchange("GY spot sale", 0))
    assert states() == {("GX", "sale"): ("open", "", 300 * 48 * 8)}
    load(exchange("GX spot sale", 300))
    assert row("GX").state == "agreed"


def test_an_intraday_trade_waits_for_its_own_result():
    send(X_ON_SPOT[0], ("GX", "sale,,,J1HR3,,", 300))
    load(exchange("GY intraday sale", 0))
    assert row("GX").state == "waiting"
    load(exchange("GX intraday sale", 290))
    assert row("GX").cost_yen == 10 * 48 * 8


def test_waiting_ends_at_the_first_gate_and_the_rule_applies_at_the_last():
    send(*X_PLAN)
    for day, clock, state in [
        (EVE, "22:59:59", "waiting"),
        (EVE, "23:00", "open"),
        (DAY, "22:29:59", "open"),
        (DAY, "22:30", "corrected"),
    ]:
        pass_gates(at(day, clock))
        assert row("GX").state == state
    assert row("GX").cost_yen == PlanCheck.objects.get().cost_yen == 300 * 48 * 8


def test_the_next_gate_is_that_of_the_next_slot_that_can_be_mended():
    send(*X_PLAN, *R_PLAN)
    assert row("GX").next_gate(at(DAY, "09:00")) == at(DAY, "09:30")
    assert row("GX").next_gate(at(DAY, "22:30")) is None


def test_a_review_lasts_only_while_the_figures_do(users):
    send(*X_PLAN, *R_PLAN)
    Mismatch.objects.update(reviewed_at=at(EVE, "09:00"), reviewed_by=users["clerk"])
    send(("GY", "generation,BY,P1,,99,", 0))
    assert not row("GX").to_review
    send(("007", "demand,,,,,", 160), ("007", "purchase,,,GX,,", 160))
    assert (row("GX").to_review, row("GX").reviewed_by) == (True, None)


def test_estimates_follow_prices_as_they_come_and_go():
    send(*X_PLAN, *R_PLAN)
    change = load(prices("30", "20", DAY)).change
    reprice()
    assert (row("GX").cost_yen, PlanCheck.objects.get().priced_on) == (7200 * 20, DAY)
    withdraw_import(change.number, actor=OPERATOR, now=at(EVE, "09:00"), reason="Wrong file")
    run_jobs()
    reprice()
    assert PlanCheck.objects.get().cost_yen == 7200 * 8


def test_latest_prices_skip_a_day_that_is_not_complete():
    load(prices("30", "20", DAY).replace(",20\n", ",\n"))
    sen, priced = latest_prices("tokyo", NEXT_DAY, latest_number())
    assert (sen[:, 0].tolist(), priced) == ([1000, 800], EVE - timedelta(days=1))
    assert latest_prices("kansai", DAY, latest_number()) is None


def test_a_repeat_offender_is_at_fault_on_more_than_one_day():
    send(*X_PLAN, *R_PLAN)
    assert BoardMonth.objects.get().offenders == []
    load(plans([*X_PLAN, *R_PLAN], NEXT_DAY))
    assert BoardMonth.objects.get().offenders == [
        {"contract": "GX", "party": "0001", "days": 2, "mismatches": 2, "yen": 115_200}
    ]
