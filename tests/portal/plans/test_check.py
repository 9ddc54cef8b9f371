"""The check before submitting."""

from datetime import timedelta

import numpy as np
import pytest

from portal.catalogue import CATALOGUE
from portal.demo.market import Market, Spec
from portal.queries.plans.checks import Proposal, check
from portal.queries.plans.days import find_plan_day
from portal.queries.plans.monitor import progress
from portal.workflows.plans.previews import preview_plans
from settlement.calc.plans import Plan
from settlement.formats.storage.results import unpack_contract
from settlement.models import Change, Contract, ContractDay, Mismatch, PlanVersion
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from tests.portal.plans.scene import EARLY, at, kwh, line, load, plan_of_x, preview, submit
from tests.support import small_area
from tests.support.small_area import DAY
from tests.support.world import import_market, import_paths, make_user, run_jobs, settle


def mismatches(found):
    rows = found.checked[0].findings.mismatches
    return [(m.item, m.counterparty, int(m.before[-1]), int(m.reference[-1]), int(m.after[-1])) for m in rows]


def anomalies(found):
    return [(anomaly.kind, anomaly.key.counterparty) for anomaly in found.anomalies["GX", DAY]]


def exchange(*rows):
    return small_area.series("contract,date,market,side", [(f"{c},{DAY},{what}", k) for c, what, k in rows])


def test_it_gives_the_deemed_plan_and_its_cost_and_saves_nothing(xavier, planned):
    before = Change.objects.count(), list(Mismatch.objects.values())
    found = preview(xavier, plan_of_x(200, 200))
    assert mismatches(found) == [("sale", "007", 200, 150, 150), ("generation", "", 200, 200, 150)]
    assert found.checked[0].estimate == (0, 0, 50 * 48, 50 * 48 * 803 // 100)
    assert found.checked[0].prices.imbalance.date == DAY - timedelta(days=2)
    assert (Change.objects.count(), list(Mismatch.objects.values())) == before


def test_a_retailer_that_buys_too_little_pays_for_a_shortage(xavier, planned):
    plan = Plan.of([line("demand", 400), line("purchase", 400, counterparty="GX")])
    found = preview(make_user("riverside", staff=["0003"]), plan, contract="007")
    assert found.checked[0].estimate == (100 * 48, 100 * 48 * 1001 // 100, 0, 0)


def test_a_trade_only_waits_until_the_other_plan_comes(xavier):
    (checked,) = preview(xavier, plan_of_x()).checked
    assert [trade.counterparty for trade in checked.findings.waiting] == ["007"]
    assert (checked.findings.mismatches, checked.estimate) == ([], (0, 0, 0, 0))


def test_the_wait_ends_slot_by_slot_at_gate_closure(xavier):
    submit(xavier, plan_of_x(), EARLY)
    (checked,) = preview(xavier, plan_of_x(), at(0, 9)).checked
    assert checked.findings.deemed.tolist() == [0] * 21 + [300] * 27


def test_spot_results_come_for_the_whole_area_and_intraday_ones_singly(xavier):
    plan = plan_of_x(30, 0, line("sale", 10, counterparty="JSPT3"), line("sale", 20, counterparty="J1HR3"))
    assert mismatches(preview(xavier, plan)) == []
    load(exchange(("GY", "spot,sale", 5), ("GY", "intraday,sale", 5)))
    assert mismatches(preview(xavier, plan)) == [("sale", "JSPT", 10, 0, 0), ("generation", "", 30, 30, 20)]


def test_it_finds_a_trade_that_only_the_other_side_lists(xavier):
    load(small_area.plans([("007", "purchase,,,GX,,", 150), ("007", "demand,,,,,", 150)]))
    found = preview(xavier, Plan.of([line("generation", 0, group="BX", point="P1")]))
    assert mismatches(found) == [("sale", "007", 0, 150, 0)]


def test_plans_that_are_checked_together_are_matched_with_each_other(xavier, planned):
    demand = Plan.of([line("demand", 77), line("purchase", 77, counterparty="GX")])
    plans = {("GX", DAY): plan_of_x(77, 77), ("007", DAY): demand}
    found = preview_plans(make_user("both", staff=["0001", "0003"]), plans, now=EARLY)
    assert [checked.findings.mismatches for checked in found.checked] == [[], []]


def test_what_a_mismatch_says_about_its_cause(xavier):
    load(small_area.plans([("007", "purchase,,,GX,,", 150)]))
    assert anomalies(preview(xavier, plan_of_x(300, 300))) == [("doubled", "007")]
    assert anomalies(preview(xavier, plan_of_x(0, 0, line("purchase", 150, counterparty="007")))) == [
        ("same_side", "007")
    ]
    block = Plan.of([line("purchase", kwh(0, s20=50, s21=50), counterparty="GX")])
    submit(make_user("riverside", staff=["0003"]), block, EARLY, contract="007")
    assert anomalies(preview(xavier, plan_of_x(0, kwh(0, s21=50, s22=50)))) == [("shifted", "007")]


def test_it_warns_of_trades_that_cannot_stand(xavier):
    load(
        "contract,party,kind,area,valid_from,valid_to\nFAR,0003,demand,kansai,2016-04-01,\nOLD,0003,demand,tokyo,2016-04-01,2020-03-31\n"
    )
    plan = plan_of_x(3, 0, *(line("sale", 1, counterparty=code) for code in ("FAR", "OLD", "GX")))
    assert sorted(anomalies(preview(xavier, plan))) == [
        ("not_valid", "OLD"),
        ("other_area", "FAR"),
        ("self", "GX"),
    ]
    load(small_area.series("seller,buyer,date", [(f"GX,FAR,{DAY}", 1)]))
    assert ("other_area", "FAR") not in anomalies(preview(xavier, plan))


def test_ten_times_the_usual_figure_is_a_warning_and_no_more(xavier):
    load(small_area.plans(small_area.PLANS, DAY - timedelta(days=1)))
    assert anomalies(preview(xavier, plan_of_x(3000))) == [("high", "")]
    assert submit(xavier, plan_of_x(3000), EARLY).change


@pytest.fixture(params=["generated", "negawatt"])
def area_day(request, db):
    if request.param == "generated":
        import_market(Market(Spec(mismatch_rate=0.3, shared_plants=0.3)), DAY)
        area, day = "tokyo", DAY
    else:
        case = request.getfixturevalue("shared") / "cases" / "negawatt-2026"
        import_paths(
            *sorted(path for path in case.rglob("*.csv") if "expected" not in str(path.relative_to(case)))
        )
        area = Contract.objects.filter(kind="suppression").first().area
        day = PlanVersion.objects.earliest("date").date
    run_jobs()
    return area, day


def test_for_every_contract_it_agrees_with_the_run(area_day):
    area, day = area_day
    later, as_of = at(5000, 0), latest_number()
    whole = DayInputs(Markets(Master(as_of), area, extra=CATALOGUE.extra), day).corrections()
    runs = {stage: settle(area, day, stage=stage).days.get().result for stage in ("sokuho", "shuseiho")}
    clerk = make_user("clerk", clerk=[area])
    assert len(whole) > 3
    for contract in Contract.objects.filter(area=area):
        code = contract.contract
        (checked,) = check([Proposal(contract, day)], as_of=as_of, now=later)
        found, expected = checked.findings.mismatches, [c for c in whole if c.contract == code]
        assert {c[1:4]: np.stack(c[4:7]).tolist() for c in found} == {
            c[1:4]: np.stack(c[4:7]).tolist() for c in expected
        }
        early, final = (
            unpack_contract(code, ContractDay.objects.get(result=r, contract=code).block)
            for r in runs.values()
        )
        groups = {g.group: g.deemed.tolist() for g in checked.groups() if g.deemed.any()}
        assert groups == {g.group: g.plan.tolist() for g in final.groups if g.plan.any()}
        plants = {p[:2]: p.deemed.tolist() for p in checked.plants() if p.deemed.any()}
        assert plants == {p[:2]: p.plan.tolist() for p in final.plants if p.plan.any()}
        if contract.kind != "suppression":
            metered = progress(find_plan_day(clerk, code, day, later))
            assert metered.actual.tolist() == sum(g.actual - g.adjustment for g in early.groups).tolist()
