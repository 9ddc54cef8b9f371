from datetime import date

import numpy as np
import pytest

from portal.catalogue import CATALOGUE
from portal.demo.market import Market, Spec
from settlement.models import Mismatch
from settlement.operations.mismatches import pass_gates
from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.mismatches import MismatchCase
from tests.support.api import Program
from tests.support.desk import EVE, X_PLAN, load, row, send
from tests.support.small_area import DAY, series
from tests.support.world import import_market, run_jobs


@pytest.mark.usefixtures("clock")
def test_without_a_plan_the_lowest_group_takes_it_all():
    load(series("contract,date,market,side", [(f"GX,{DAY},spot,sale", 70)]))
    [group] = MismatchCase(row("GX", rule="total")).steps(0, extra=CATALOGUE.extra).groups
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
        steps = MismatchCase(mismatch).steps(slot, extra=CATALOGUE.extra)
        own_groups = market.group_contract == market.contract_index[mismatch.contract]
        assert steps.deemed == np.sum(deemed.group_deemed[own_groups, slot])
        for group in steps.groups:
            for plant in group.parts:
                assert plant.after == deemed.link_deemed[market.link_index[group.code, plant.code], slot]


def test_a_waiting_trade_stands_as_on_the_day_page_until_its_slot_closes(clock, users, sign_in):
    send(("GX", "generation,BX,P1,,1,", 320), X_PLAN[1])
    total, trade = (row("GX", item=item).pk for item in ("generation", "sale"))
    client, program = sign_in(users["x"]), Program(users["x"])
    page = client.get(f"/desk/mismatches/{total}/")
    day = client.get(f"/plans/days/GX/{DAY}/").context["report"]
    assert page.context["steps"].deemed == day.checked.findings.deemed[0] == 300
    assert page.context["slot_ranges"][0]["figures"] == [320, 300, 300]
    assert "Waiting for the other figure" in page.text
    assert client.get(f"/desk/mismatches/{trade}/").context["slot_ranges"][0]["figures"] == [300, None, 300]

    pass_gates(clock(EVE, "23:00"))
    closed, waiting = (program.get(f"mismatches/{trade}/steps/{slot}/")["trades"][0] for slot in (1, 2))
    assert (closed["is_waiting"], closed["deemed_kwh"]) == (False, 0)
    assert (waiting["is_waiting"], waiting["other_kwh"], waiting["deemed_kwh"]) == (True, 0, 300)
    assert program.get(f"mismatches/{total}/")["deemed_kwh"][:2] == [0, 300]
