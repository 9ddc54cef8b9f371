"""The regulators' own examples, from files to a run.

"Slide n" is of TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017).
The others are from the analysis of January 2021's preliminary prices,
１月のインバランス料金の速報値について (2021).
"""

import pytest

from tests.settlement.scene import (
    DAY,
    demand,
    generation,
    of_groups,
    of_plants,
    open_market,
    plans,
    prices,
    purchase,
    readings,
    reasons,
    results,
    sale,
    spot,
    table,
)
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db


def settle_generator(plant_plans, trades, *others):
    """Generator X has plants 1 and 2 in group 1, and 3 and 4 in group 2. Retailer LO is in another area."""
    groups = {"P1": "BG1", "P2": "BG1", "P3": "BG2", "P4": "BG2"}
    open_market(
        groups={"BG1": "GX", "BG2": "GX"},
        plants={plant: [group] for plant, group in groups.items()},
        retailers=["LA", "LB"],
        elsewhere=["LO"],
    )
    lines = [generation(groups[plant], plant, kwh) for plant, kwh in zip(groups, plant_plans, strict=True)]
    meters = readings(P1=0, P2=0, P3=0, P4=0, SLA=0, SLB=0)
    import_text(plans(GX=lines + trades), meters, prices(), *others)
    return settle("tokyo", DAY)


def deemed(run):
    groups, plants = of_groups(run, "plan"), of_plants(run, "plan")
    return [groups["BG1"], groups["BG2"]], [plants[key] for key in sorted(plants)]


def test_slide_3_all_three_checks_and_then_the_total():
    run = settle_generator(
        [30, 0, 30, 0],
        [purchase("LA", 70), purchase("JSPT3", 30), sale("LO", 120)],
        plans(LA=[demand(40), sale("GX", 60)]),
        spot("GX", "purchase", 20),
        table("interconnections", ("GX", "LO", DAY, 100)),
    )
    assert reasons(run, "GX") == {
        ("counterparty", "purchase", "LA"): (70, 60, 60),
        ("exchange", "purchase", "JSPT"): (30, 20, 20),
        ("interconnection", "sale", "LO"): (120, 100, 100),
        ("total", "generation", ""): (60, 20, 20),
    }
    assert deemed(run)[0] == [10, 10]


def test_slide_6_the_exchange_result_stands():
    run = settle_generator(
        [100, 50, 30, 20],
        [sale("JSPT3", 100), sale("LA", 100)],
        plans(LA=[demand(120), purchase("GX", 100)]),
        spot("GX", "sale", 200),
    )
    assert deemed(run) == ([225, 75], [150, 75, 45, 30])


def test_slide_7_the_interconnection_plan_stands():
    run = settle_generator(
        [250, 50, 130, 70],
        [sale("LO", 400), sale("LB", 200)],
        plans(LO=[demand(200), purchase("GX", 200)], LB=[demand(200), purchase("GX", 200)]),
        table("interconnections", ("GX", "LO", DAY, 200)),
    )
    assert deemed(run) == ([240, 160], [200, 40, 104, 56])


def test_slide_8_the_smaller_side_stands():
    run = settle_generator([250, 50, 70, 30], [sale("LA", 400)], plans(LA=[demand(200), purchase("GX", 200)]))
    assert deemed(run) == ([150, 50], [125, 25, 35, 15])
    assert reasons(run, "LA") == {("counterparty", "purchase", "GX"): (200, 400, 200)}


def test_slide_11_a_plan_that_does_not_add_up():
    run = settle_generator(
        [150, 100, 90, 60],
        [purchase("LA", 200), sale("LB", 400)],
        plans(LA=[sale("GX", 200)], LB=[demand(400), purchase("GX", 400)]),
    )
    assert deemed(run) == ([125, 75], [75, 50, 45, 30])
    assert reasons(run, "GX") == {("total", "generation", ""): (400, 200, 200)}


def test_the_slides_footnote_leftovers_go_from_the_top_of_the_plan():
    run = settle_generator([1, 1, 1, 1], [sale("JSPT3", 5)], spot("GX", "sale", 5))
    assert deemed(run) == ([3, 2], [2, 1, 1, 1])


def test_slide_15_one_buyers_mistake_changes_the_others_allocation():
    open_market(groups={"BX": "GX", "BY": "GY"}, plants={"P1": ["BX", "BY"]}, retailers=["LA"])
    submitted = plans(
        GX=[generation("BX", "P1", 300, priority=1), sale("LA", 300)],
        GY=[generation("BY", "P1", 0, priority=99)],
        LA=[demand(150), purchase("GX", 150)],
    )
    import_text(submitted, readings(P1=400, SLA=150), prices())
    assert of_plants(settle("tokyo", DAY, stage="kakuho"), "allocated") == {
        ("P1", "BX"): 300,
        ("P1", "BY"): 100,
    }
    assert of_plants(settle("tokyo", DAY), "allocated") == {("P1", "BX"): 150, ("P1", "BY"): 250}


def test_12_january_a_demand_plan_is_rewritten_to_what_was_bought():
    planned = [64_678, 66_157, 65_735, 64_934, 63_579, 60_382, 59_145, 61_072, 61_667, 60_906]
    bought = [78, 107, 135, 134, 129, 132, 145, 122, 117, 106]
    plan, purchases = ([0] * 19 + kwh + [0] for kwh in (planned, bought))  # Slots 20 to 29.
    open_market(retailers=["LA"])
    import_text(
        plans(LA=[demand(plan), purchase("JSPT3", purchases)]),
        spot("LA", "purchase", purchases),
        readings(SLA=plan),
        prices(),
    )
    early, final = (results(settle("tokyo", DAY, stage=stage)).imbalances for stage in ("sokuho", "shuseiho"))
    assert early["LA", DAY, "imbalance"] == [0] * 48
    assert final["LA", DAY, "plan"][19:29] == bought
    assert final["LA", DAY, "imbalance"][19:29] == [b - p for b, p in zip(bought, planned, strict=True)]


@pytest.mark.parametrize(
    ("kind", "stage", "surplus"),
    [
        ("emergency", "sokuho", 30),
        ("emergency", "kakuho", 0),
        ("emergency", "shuseiho", 0),
        ("regular", "sokuho", 0),
    ],
)
def test_emergency_orders_look_like_a_surplus_only_in_the_early_report(kind, stage, surplus):
    open_market(groups={"BX": "GX"}, plants={"P1": ["BX"]}, retailers=["LA"])
    import_text(
        plans(GX=[generation("BX", "P1", 100), sale("LA", 100)], LA=[demand(100), purchase("GX", 100)]),
        table("instructions", ("BX", DAY, kind, 30), ("LA", DAY, kind, 30)),
        readings(P1=130, SLA=70),
        prices(),
    )
    assert of_groups(settle("tokyo", DAY, stage=stage), "imbalance") == {"BX": surplus, "LA": surplus}


def test_an_estimate_gives_way_to_the_final_reading_slot_by_slot():
    open_market(retailers=["LA"])
    import_text(readings(quality="estimate", SLA=90), readings(SLA=[100, ""]), prices())
    run = settle("tokyo", DAY)
    assert results(run).imbalances["LA", DAY, "actual"] == [100] + [90] * 47
    assert run.days.get().result.estimated_points == 1
