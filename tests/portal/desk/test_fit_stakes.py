"""The money at stake on FIT groups and in balancing slots. Y plans 300 + 100 and sells only 200."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.workflows.desk.corrections import follow_the_prices, queue_correction
from settlement.actors import OPERATOR
from settlement.operations.mismatches import pass_gates
from settlement.operations.withdrawing import withdraw_change
from tests.support.api import Program
from tests.support.desk import EVE, at, load, row, send
from tests.support.forms import parse, words
from tests.support.small_area import DAY, series
from tests.support.snapshots import built_once
from tests.support.world import run_jobs

PLAN = ("GY", "generation,BY,P1,,,", 300), ("GY", "generation,BZ,P3,,,", 100), ("GY", "sale,,,007,,", 400)
BUYS_HALF = ("007", "demand,,,,,", 200), ("007", "purchase,,,GY,,", 200)


@built_once
def second_group(scheme):
    load(
        f"group,contract,name,scheme\nBZ,GY,Solar,{scheme}\n",
        "plant,name,group,valid_from,valid_to\nP3,Solar,BZ,2016-04-01,\n",
    )
    send(*PLAN)


def stake():
    one = row("GY", item="sale")
    return tuple(figure // 48 for figure in (one.surplus_kwh, one.fit_kwh, one.unpriced_kwh, one.cost_yen))


@pytest.mark.parametrize(
    ("scheme", "heading", "label"),
    [("fit1", "date,spot_area", "Spot price"), ("fit1_legacy", "date,cost_area", "Avoidable cost")],
)
def test_a_fit1_groups_part_takes_its_own_latest_price(clock, users, sign_in, scheme, heading, label):
    second_group(scheme)
    send(*BUYS_HALF)
    client, page = sign_in(users["y"]), f"/desk/mismatches/{row('GY', item='sale').pk}/"
    assert stake() == (200, 50, 0, 150 * 8)
    assert f"{label} (FIT 特例①): No prices have been loaded" in words(parse(client.get(page)))
    for day, yen in ((EVE - timedelta(days=3), 5), (DAY, 7)):
        load(series(heading, [(f"{day},tokyo", yen), (f"{DAY + timedelta(days=1)},tokyo", 99)]))
        follow_the_prices(timezone.now())
        assert stake() == (200, 50, 0, 150 * 8 + 50 * yen)
    text = words(parse(client.get(page)))
    assert "2,400 kWh fall on FIT 特例① groups" in text
    assert ("74,400 yen." in text, "instead of its own" in text) == (True, False)


def test_a_fit3_groups_part_costs_nothing_also_once_a_wait_is_over(clock, users, sign_in):
    second_group("fit3")
    assert stake() == (0, 0, 0, 0)
    pass_gates(at(EVE, "23:00"))
    assert stake() == (300, 0, 100, 300 * 8)
    pk = row("GY", item="sale").pk
    text = words(parse(sign_in(users["y"]).get(f"/desk/mismatches/{pk}/")))
    assert ("4,800 kWh fall on FIT 特例③" in text, "Other mismatches in this plan cancel" in text) == (
        True,
        False,
    )
    assert Program(users["y"]).get(f"mismatches/{pk}/")["unpriced_kwh"] == 4800


def test_balancing_slots_have_no_stake_until_they_are_withdrawn(clock):
    second_group("fit3")
    send(*BUYS_HALF)
    flags = series("group,date,role", [(f"BY,{DAY},balancing", 1)]).replace(
        ",1" * 24 + "\n", ",0" * 24 + "\n"
    )
    number, now = load(flags).change.number, timezone.now()
    assert stake() == (75, 0, 125, 75 * 8)
    undone = withdraw_change(number, actor=OPERATOR, now=now, reason="Wrong day", catalogue=CATALOGUE)
    queue_correction(undone.change, now=now)
    run_jobs()
    assert stake() == (150, 0, 50, 150 * 8)
