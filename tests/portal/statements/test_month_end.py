"""The month's end. In the tiny market L is short by 2,640 yen a day with tax, and is in July 2026."""

import json
from html import unescape
from re import findall
from unittest.mock import patch

import pytest

from billing.calc.month_end import project
from billing.queries.exposure.positions import positions
from portal.workflows.exposure.updating import update_exposure
from tests.billing import scene as billing
from tests.portal.company import scene as company
from tests.portal.exposure.scene import A_DAY, CONTRACTS, july, load, morning
from tests.support import tiny
from tests.support.api import Program
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

SPIKE = 20 * A_DAY


@pytest.fixture
def tenth(time_machine):
    time_machine.move_to(morning(10), tick=False)


@scene_fixture
def staff(db, tenth):
    """Eight days are published, the third at twenty times the price. The ninth is only loaded."""
    import_text(*tiny.MASTER)
    load(*range(1, 10))
    import_text(tiny.prices(july(3), yen=200))
    settle("tokyo", july(1), july(8), stage="sokuho")
    return make_user("staff", staff=["2"])


def ends(user, **query):
    return Program(user).rows("month-ends/", **query)


def test_a_spike_counts_once_and_a_day_without_figures_is_named(staff, sign_in):
    (end,) = ends(staff)
    (statement,) = (one for one in Program(staff).get("statements/")["results"] if not one["member"])
    assert end["so_far_yen"] == statement["amounts"]["net_with_tax_yen"] == 7 * A_DAY + SPIKE
    assert (end["state"], end["whole_yen"], end["low_yen"]) == ("estimated", 30 * A_DAY + SPIKE, None)
    assert (end["gaps"], end["days_ahead"]) == (["2026-07-09"], 22)
    assert end["unusual_days"] == [{"date": "2026-07-03", "yen": SPIKE}]
    client = sign_in(staff)
    assert "71,280 8 of 31 days 64,800 yen before tax Estimate 132,000" in text(
        client.get("/statements/month-end/brief/")
    )
    assert "not carried forward: 7/3 (52,800 yen)" in text(client.get("/statements/month-end/"))
    for home in ("/plans/", "/statements/"):
        assert b"/statements/month-end/brief/" in client.get(home).content


def test_the_api_works_out_only_the_page_that_is_asked_for(staff):
    clerk = make_user("clerk", clerk=["tokyo"])
    whole = ends(clerk)
    with patch("portal.queries.statements.month_ends.project", wraps=project) as projecting:
        page = Program(clerk).get("month-ends/", page=2, page_size=1)
    assert (page["count"], page["results"], projecting.call_count) == (len(whole), whole[1:2], 1)


def test_delivered_days_are_those_of_exposure_while_it_follows_the_runs(staff):
    update_exposure("tokyo", now=morning(10))
    clerk, exposure = make_user("clerk", clerk=["tokyo"]), positions("tokyo", july(10))
    for end, position in zip(ends(clerk), exposure, strict=True):
        assert end["whole_yen"] - end["projection"]["yen"] == position.exposure_yen
        assert (end["gaps"], [line["dates"] for line in end["unreported"]]) == ([], ["2026-07-09"])
    # 速報 has G short of its plan. Corrected to what it sold, it has a surplus, and so will the other days.
    generator = ends(clerk)[0]
    assert generator["so_far_yen"] > 0
    assert generator["projection"]["usual_day_yen"] == -2 * A_DAY
    settle("tokyo", july(9), stage="sokuho")
    (end,) = ends(staff)
    assert (end["unreported"], end["whole_yen"]) == ([], 30 * A_DAY + SPIKE)


@pytest.mark.parametrize(("yen", "nearby", "gaps"), [(10, [2], 0), (200, [], 2)])
def test_exposures_mean_of_nearby_days_is_taken_unless_it_has_a_spike(staff, time_machine, yen, nearby, gaps):
    import_text(tiny.prices(july(3), yen=yen))
    settle("tokyo", july(3), stage="sokuho")
    time_machine.move_to(morning(12), tick=False)
    update_exposure("tokyo", now=morning(12))
    (end,) = ends(staff)
    assert [line["days"] for line in end["unreported"] if line["source"] == "nearby_days"] == nearby
    assert (len(end["gaps"]), end["whole_yen"]) == (gaps, 30 * A_DAY + A_DAY * yen // 10)


def test_a_member_gets_only_its_share_and_a_stranger_nothing(staff):
    member = make_user("member", retailer=["3"])
    (end,), (share,) = ends(member), Program(member).get("statements/")["results"]
    assert (end["member"], end["so_far_yen"]) == ("3", share["amounts"]["net_with_tax_yen"])
    assert ends(member, contract="G") == ends(make_user("west", clerk=["kansai"]), contract="L") == []


def test_only_the_days_on_which_it_holds_the_contract_are_estimated(staff):
    import_text(f"{CONTRACTS}L,4,demand,tokyo,2020-01-01,,{july(21)}\n")
    held, share = ends(staff)  # Its supply point stays, so it becomes a member.
    assert (held["days"], held["whole_yen"], share["days"]) == (20, 19 * A_DAY + SPIKE, 11)
    (heir,) = ends(make_user("heir", staff=["4"]), contract="L")
    assert (heir["state"], heir["so_far_yen"], heir["whole_yen"], heir["recent"]) == (
        "too_few_days",
        None,
        None,
        [],
    )


def test_last_months_days_carry_a_new_month_until_they_are_too_old(staff, time_machine, sign_in):
    time_machine.move_to(morning(32), tick=False)
    assert ends(staff, month="2026-09") == []
    assert "That takes 7 recent days with figures, and there are 5" in text(
        sign_in(staff).get("/statements/month-end/")
    )
    settle("tokyo", july(9), stage="sokuho")
    load(10)
    settle("tokyo", july(10), stage="sokuho")
    assert [(end["so_far_yen"], end["whole_yen"]) for end in ends(staff)] == [(None, 31 * A_DAY)]


def test_a_finished_month_is_the_statement_and_a_billed_one_the_bill(db, tenth):
    import_text(*tiny.one_day_month())
    settle("tokyo", july(1))
    staff = make_user("staff", staff=["2"])
    assert [(end["state"], end["is_estimate"], end["whole_yen"]) for end in ends(staff)] == [
        ("reported", False, A_DAY)
    ]
    import_text(billing.outside("L,2026-07,240,2000,200,0,0,0"))
    assert [(end["state"], end["whole_yen"]) for end in ends(staff)] == [("billed", 2200)]


def test_a_month_with_every_days_first_report_keeps_what_correcting_the_plans_adds(db, tenth):
    import_text(*tiny.one_day_month())
    settle("tokyo", july(1), stage="sokuho")
    update_exposure("tokyo", now=morning(10))
    (end,) = ends(make_user("generator", staff=["1"]))
    assert end["so_far_yen"] > 0
    assert (end["state"], end["reported_days"], end["whole_yen"]) == ("estimated", 1, -2 * A_DAY)


def test_a_billed_month_stays_as_billed_when_its_statement_moves(db, tenth):
    billing.load()
    billing.bill()
    clerk = make_user("clerk", clerk=["tokyo"])
    billed = {end["contract"]: end["so_far_yen"] for end in ends(clerk, month="2021-03")}
    billing.set_prices("99.00")
    billing.settle_month()
    after = ends(clerk, month="2021-03")
    assert {end["contract"]: end["whole_yen"] for end in after if end["state"] == "billed"} == billed
    assert any(end["so_far_yen"] != end["whole_yen"] for end in after)


def test_the_companys_estimate_starts_from_its_home_pages_figure(db, tenth, participant_mode, sign_in):
    days = company.july(*range(1, 10))
    import_text(
        *company.MASTER, company.plans(*days[:4], *days[5:]), company.readings(*days), *map(tiny.prices, days)
    )
    company.update()
    staff = make_user("staff", staff=["2"])
    (end,) = ends(staff)
    assert end["statement"]["amounts"] == Program(staff).get("company/estimates/")["months"][0]["amounts"]
    assert (end["doubted_days"], len(end["recent"])) == (["2026-07-05"], 8)
    assert end["whole_yen"] == end["so_far_yen"] + 22 * A_DAY
    assert b"/statements/month-end/brief/?month=2026-07" in sign_in(staff).get("/company/").content


def test_a_statements_chart_has_its_tables_signs(staff, sign_in):
    page = sign_in(staff).get("/statements/months/2026-07/L/").content.decode()
    (figure,) = findall(r'data-figure="([^"]+)"', page)
    shortage = json.loads(unescape(figure))["data"][0]
    assert (shortage["name"], shortage["y"][0]) == ("Shortage", 2400)
