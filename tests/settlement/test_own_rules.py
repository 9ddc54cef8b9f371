"""Where the sources are silent: the choices that docs/rules.md lists."""

import pytest

from settlement.formats.storage.blocks import unpack
from settlement.models import MemberDay
from settlement.problems import Refused
from settlement.queries.charges import charge_lines
from tests.random_market import ORIGIN
from tests.settlement.scene import (
    DAY,
    causes,
    contract,
    demand,
    figures,
    generation,
    of_groups,
    of_plants,
    open_market,
    parties,
    plans,
    prices,
    purchase,
    readings,
    sale,
    spot,
    table,
)
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db


def settle_lines(lines, net, *others):
    open_market(groups={"B1": "GX", "B2": "GX"}, plants={"P1": ["B1"], "P2": ["B2"]})
    traded = spot("GX", "sale" if net > 0 else "purchase", abs(net))
    import_text(*[plans(GX=lines)] * bool(lines), traded, readings(P1=0, P2=0), prices(), *others)
    run = settle("tokyo", DAY)
    return run, any(correction.needs_review for correction in figures(run, "GX").corrections)


@pytest.mark.parametrize(
    ("kwh", "net", "groups", "plants", "needs_review"),
    [
        ((1, 1), 5, (2, 3), (2, 3), False),
        ((0, 0), 5, (0, 5), (0, 5), True),
        ((4, 4), -5, (0, -5), (0, 0), True),
        ((0, 0), 0, (0, 0), (0, 0), False),
        (None, 5, (5, 0), (0, 0), True),
    ],
    ids=["in the plan's order", "no weight", "negative", "nothing at all", "no plan"],
)
def test_who_takes_the_total(kwh, net, groups, plants, needs_review):
    lines = [generation("B2", "P2", kwh[1]), generation("B1", "P1", kwh[0])] if kwh else []
    run, is_flagged = settle_lines(lines, net)
    assert tuple(of_groups(run, "plan").values()) == groups
    assert tuple(of_plants(run, "plan").values()) == plants
    assert is_flagged == needs_review


@pytest.mark.parametrize(("skip", "deemed"), [(0, [1, 2, 2]), (1, [0, 3, 2])])
def test_a_group_of_zeros_takes_a_leftover_unless_the_setting_says_otherwise(skip, deemed):
    groups = {"B1": "GX", "B2": "GX", "B3": "GX"}
    open_market(groups=groups, plants={f"P{group}": [group] for group in groups})
    import_text(
        table("parameters", ("zero_lines_skip", "tokyo", skip, DAY, "The tariff")),
        plans(GX=[generation(group, f"P{group}", int(group != "B1")) for group in groups]),
        spot("GX", "sale", 5),
        readings(PB1=0, PB2=0, PB3=0),
        prices(),
    )
    run = settle("tokyo", DAY)
    assert list(of_plants(run, "plan").values()) == deemed
    assert any(correction.needs_review for correction in figures(run, "GX").corrections) == (not skip)


def test_a_demand_plan_may_be_deemed_negative():
    open_market(retailers=["LA"])
    import_text(plans(LA=[demand(10), sale("JSPT3", 7)]), spot("LA", "sale", 7), readings(SLA=3), prices())
    assert of_groups(settle("tokyo", DAY), "imbalance") == {"LA": -10}


def test_a_generator_that_trades_needs_a_group():
    import_text(parties("PGX"), table("contracts", contract("GX")), spot("GX", "sale", 5), prices())
    with pytest.raises(Refused) as refused:
        settle("tokyo", DAY)
    assert causes(refused) == ["GX trades on 2021-01-12, but has no group to carry the energy. Add one."]


@pytest.mark.parametrize(
    ("reading", "loss", "kwh"), [("0.499", 0, 0), ("0.5", 0, 1), ("0.4", 20, 1), ("93.1", 6.9, 100)]
)
def test_load_is_grossed_up_and_then_rounded_half_up(reading, loss, kwh):
    open_market(retailers=["LA"], loss=loss)
    import_text(readings(SLA=reading), prices())
    assert of_groups(settle("tokyo", DAY), "actual") == {"LA": kwh}


def settle_with_members(lines, bought, **loads):
    open_market(retailers=["LA"])
    points = table("supply_points", *((f"S{m}", m, "high", "LA", m, ORIGIN, "") for m in ("M1", "M2")))
    import_text(parties("M1", "M2"), points)
    submitted = plans(LA=[*lines, purchase("JSPT3", bought)])
    import_text(submitted, spot("LA", "purchase", bought), readings(**loads), prices("10.01"))
    run = settle("tokyo", DAY)
    return run, {row.party: unpack(row.block).values[2, 0] for row in MemberDay.objects.all()}


def test_members_on_the_groups_side_share_its_imbalance_by_their_gaps():
    lines = [demand(100), demand(100, "M1"), demand(100, "M2")]
    run, shares = settle_with_members(lines, 300, SLA=90, SM1=130, SM2=110)
    assert shares == {"PLA": 0, "M1": -23, "M2": -7}
    shortages = {line.account.member: line.shortage for line in charge_lines(run.days.all())}
    assert shortages == {
        "": (1440, 14_414, 1441),
        "PLA": (0, 0, 0),
        "M1": (1104, 11_051, 1105),
        "M2": (336, 3363, 336),
    }


def test_members_share_by_load_where_one_has_no_plan_of_its_own():
    _, shares = settle_with_members([demand(360)], 360, SLA=200, SM1=100, SM2=100)
    assert shares == {"PLA": -20, "M1": -10, "M2": -10}
