from datetime import date

import numpy as np
import pytest

from portal.catalogue import CATALOGUE
from portal.demo.market import Market, Spec
from settlement.calc.plans import Item, Line, Plan
from settlement.calc.steps import TradeStep, trace
from settlement.models import Mismatch
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.mismatches import MismatchCase
from tests.support.desk import load, row
from tests.support.small_area import DAY, series
from tests.support.world import import_market, run_jobs


def plan(item, figures, **trades):
    lines = [Line(item, [kwh] * 48, *key.split()) for key, kwh in figures.items()]
    for name, kwh in trades.items():
        side, _, partner = name.partition("_")
        lines.append(Line(Item[side.upper()], [kwh] * 48, counterparty=partner))
    return Plan.of(lines)


def test_the_slide_about_the_exchange():
    plants = {"BG1 1": 100, "BG1 2": 50, "BG2 3": 30, "BG2 4": 20}
    steps = trace(
        kind="generation",
        plan=plan(Item.GENERATION, plants, sale_JSPT3=100, sale_A=100),
        slot=0,
        corrected_trades=[TradeStep("sale", "JSPT", 100, 200, 200)],
        zeros_skip=False,
    )
    assert (steps.sales, steps.purchases, steps.submitted, steps.deemed) == (300, 0, 200, 300)
    assert [(g.after, [p.after for p in g.parts]) for g in steps.groups] == [(225, [150, 75]), (75, [45, 30])]


def test_the_leftover_is_shown_where_it_goes():
    steps = trace(
        kind="suppression",
        plan=plan(Item.SUPPRESSION, {"Z": 0, "A": 10, "B": 10}, purchase_R=20, sale_S=21),
        slot=0,
        corrected_trades=[],
        zeros_skip=False,
    )
    assert [(g.code, g.after, g.leftover) for g in steps.groups] == [("Z", 0, 0), ("A", 11, 1), ("B", 10, 0)]


@pytest.mark.usefixtures("clock")
def test_without_a_plan_the_lowest_group_takes_it_all():
    load(series("contract,date,market,side", [(f"GX,{DAY},spot,sale", 70)]))
    [group] = MismatchCase(row("GX", rule="total")).steps(0).groups
    assert (group.code, group.after, group.is_proportional) == ("BX", 70, False)


def test_the_steps_reach_the_plans_that_are_settled(db):
    day = date(2026, 7, 1)
    import_market(Market(Spec(mismatch_rate=0.3)), day)
    run_jobs()
    inputs = DayInputs(Markets(Master(latest_number()), "tokyo", extra=CATALOGUE.extra), day)
    market, deemed = inputs.market, inputs.corrected.deemed
    mismatches = Mismatch.objects.filter(area="tokyo")
    assert len(mismatches) > 15
    for mismatch in mismatches:
        slot = max(mismatch.gates())
        steps = MismatchCase(mismatch).steps(slot)
        own_groups = market.group_contract == market.contract_index[mismatch.contract]
        assert steps.deemed == np.sum(deemed.group_deemed[own_groups, slot])
        for group in steps.groups:
            for plant in group.parts:
                assert plant.after == deemed.link_deemed[market.link_index[group.code, plant.code], slot]
