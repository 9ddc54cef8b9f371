"""What the pages of plans and prices make of groups that do not take the imbalance price."""

from datetime import timedelta

import pytest

from portal.queries.plans.overview import month_so_far
from portal.queries.prices.trials import trial_file, trial_of
from settlement.models import Mismatch
from tests.portal.fit.scene import GROUPS, PLANTS, plan_with
from tests.portal.plans.scene import EARLY, URL, at, load, preview, submit
from tests.portal.prices.test_trials import run_trial
from tests.pricing import scene as pricing
from tests.support import small_area, tiny
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import DAY, meters, series
from tests.support.world import import_text, make_user, settle

OWN_GROUP = f"{GROUPS}B3,GX,The TSO's,,fit3\n", f"{PLANTS}F3,Sea wind,B3,2016-04-01,\n"


def progress(user, contract="GX"):
    return Program(user).get(f"plans/{contract}/{DAY}/progress/")


@pytest.mark.parametrize(
    ("scheme", "kwh", "yen"),
    [
        ("fit1", 200, 1204.5 + 150),
        ("fit1_legacy", 200, 1204.5 + 200),
        ("fit2", 200, 1606),
        ("fit3", 150, 1204.5),
    ],
)
def test_the_estimate_takes_each_groups_price_as_the_desk_does(xavier, sign_in, scheme, kwh, yen):
    """R buys only 200 of 400, which leaves the ordinary group 150 over, and the other 50."""
    costs = series("date,cost_area", [(f"{DAY - timedelta(days=1)},tokyo", 4)])
    buys = small_area.plans([("007", "purchase,,,GX,,", 200)])
    load(f"{GROUPS}BF,GX,Solar,,{scheme}\n", pricing.spot(DAY, tokyo=3), costs, buys)
    submit(xavier, plan_with(sale=400, F1=100), EARLY)
    found = Program(xavier).get(f"plans/GX/{DAY}/correction/")
    assert tuple(found["estimate"].values()) == (0, 0, 48 * kwh, 48 * yen)
    assert found["unbilled_kwh"] == 48 * (200 - kwh)
    assert Mismatch.objects.get(contract="GX", item="sale").cost_yen == 48 * yen
    assert f"About {48 * yen:,.0f} yen at stake" in text(sign_in(xavier).get(URL))


def test_the_estimate_has_no_yen_without_a_groups_price_and_leaves_balancing_slots_out(xavier, sign_in):
    submit(xavier, plan_with(F1=100), EARLY)
    assert preview(xavier, plan_with(F1=100)).checked[0].estimate == (0, None, 4800, None)
    assert "Spot price (FIT 特例①): No prices are loaded" in text(sign_in(xavier).get(URL))
    load(series("group,date,role", [(f"BF,{DAY},balancing", 1)]))
    assert preview(xavier, plan_with(F1=100)).checked[0].estimate == (0, 0, 3600, 28908)


def test_the_days_page_says_when_a_corrected_plan_supersedes_its_figures(xavier, sign_in):
    submit(xavier, plan_with(), EARLY)
    headings = "contract,date,corrected_by,item,group,point,counterparty,priority,sub_priority"
    load(series(headings, [(f"GX,{DAY},OCCTO,generation,BX,P1,,,", 7)]))
    for url in (URL, f"{URL}figures/"):
        assert "OCCTO's corrected plan" in text(sign_in(xavier).get(url))


def test_the_days_readings_are_not_netted_across_prices(xavier, sign_in):
    submit(xavier, plan_with(F1=10), EARLY)
    load(*OWN_GROUP, meters({"P1": 290, "F1": 20, "F2": 0, "F3": 1}))
    rows = [tuple(row.values()) for row in progress(xavier)["bases"]]
    assert rows == [("imbalance", 480, 0), ("spot", 0, 480), ("unpriced", 0, 48)]
    page = text(sign_in(xavier).get(f"{URL}readings/"))
    assert "Spot price (FIT 特例①) Shortage 0 kWh · Surplus 480 kWh" in page
    load(series("group,date,role", [(f"BX,{DAY},balancing", 1)]))
    balancing = progress(xavier)
    assert (balancing["bases"][0]["shortage_kwh"], balancing["imbalance_kwh"][0]) == (0, 11)


@pytest.mark.parametrize(("agreed", "base", "rest"), [(48, 50, 70), (500, 120, 0)])
def test_each_supplier_at_a_split_point_reads_only_its_own_part(xavier, agreed, base, rest):
    load(
        "contract,party,kind,area,valid_from,valid_to\nLX,0001,demand,tokyo,2016-04-01,\n",
        series("supply_point,date,base_contract", [(f"0301,{DAY},LX", agreed)]),
        meters(small_area.READINGS),
    )
    assert progress(xavier, "LX")["actual_kwh"] == [base] * 48
    assert progress(make_user("r", staff=["0003"]), "007")["actual_kwh"] == [rest + 50] * 48


def test_the_month_so_far_has_each_price_and_says_what_was_filled(xavier, sign_in, clock):
    submit(xavier, plan_with(F1=10), EARLY)
    readings = meters(small_area.READINGS | {"P1": 290, "F1": 5, "F3": 1})
    load(*OWN_GROUP, readings, small_area.prices(10, 8), pricing.spot(DAY, tokyo=3))
    settle("tokyo", DAY, stage="sokuho", fills_gaps=True)
    clock.move_to(at(1, 9))
    (row,) = month_so_far(xavier, DAY)
    assert (row.amounts.shortage.yen, row.amounts.surplus.kwh) == (48 * (10 * 10 + 5 * 3), 0)
    page = text(sign_in(xavier).get("/plans/month/"))
    assert "25.00% of readings filled" in page
    assert "Not billed (FIT 特例③): Shortage 0 kWh · Surplus 48 kWh" in page


@pytest.mark.django_db
@pytest.mark.parametrize(("scheme", "moves"), [("fit1", 0), ("fit2", -4000), ("fit3", 0)])
def test_a_trial_price_moves_only_groups_at_the_imbalance_price(scheme, moves):
    inputs = *pricing.whole_day(margin=[3, 20]), pricing.published([200, 12])
    import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), *inputs)
    import_text(f"{GROUPS}G1,G,Gen group,,{scheme}\n")
    settle("tokyo", tiny.DAY)
    trial = trial_of(run_trial(scarcity_c_yen=600))
    assert {one.party: one.difference for one in trial.parties} == {"1": moves, "2": 2000}
    assert (trial.has_fit_groups, trial.filled) == (not moves, None)


@pytest.mark.django_db
def test_a_trial_on_filled_readings_says_so(sign_in):
    readings = "".join(tiny.readings().splitlines(keepends=True)[:-1])
    import_text(*tiny.MASTER, tiny.plans(), readings, *pricing.whole_day(), pricing.published(12))
    settle("tokyo", tiny.DAY, stage="sokuho", fills_gaps=True)
    job, clerk = run_trial(scarcity_c_yen=600), make_user("t", clerk=["tokyo"])
    assert "33.34% of readings filled" in text(sign_in(clerk).get(f"/prices/trials/{job.pk}/"))
    assert Program(clerk).get(f"price-trials/{job.pk}/")["result"]["filled"]["percent"] == "33.34"
    assert [str(row[-1]) for row in trial_file(trial_of(job))][:2] == ["area_filled_percent", "33.34"]
