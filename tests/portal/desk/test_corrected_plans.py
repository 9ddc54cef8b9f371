"""OCCTO's corrected plans. The portal cuts X from 300 to 150, and OCCTO says 200."""

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.workflows.desk.corrections import follow_the_prices, queue_correction
from settlement.actors import OPERATOR
from settlement.formats.storage.blocks import unpack
from settlement.models import CorrectedPlan, KnockOn
from settlement.operations.withdrawing import withdraw_change
from tests.support.api import Program
from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, corrected, load, row, send, update_board
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters, prices
from tests.support.snapshots import built_once
from tests.support.world import make_user, run_jobs

LIST, PAGE = "/desk/corrected-plans/", f"/desk/corrected-plans/GX/{DAY}/"
X_200, X_SALE = ("GX", "generation,BX,P1,,,", 200), ("GX", "sale,,,007,,", 200)


@built_once
def deliver_and_correct():
    send(*X_PLAN, *Y_PLAN, *R_PLAN)
    load(meters(READINGS))
    load(corrected(X_200, X_SALE, ("007", "demand,,,,,", 150)))


@pytest.fixture(autouse=True)
def _the_day_after(clock):
    clock(NEXT_DAY, "09:00")
    deliver_and_correct()


def withdraw():
    number, now = CorrectedPlan.objects.get(contract="GX").loaded_in, timezone.now()
    undone = withdraw_change(number, actor=OPERATOR, now=now, reason="Wrong", catalogue=CATALOGUE)
    queue_correction(undone.change, now=now)
    run_jobs()


def queue(user):
    return [
        (one["contract"], one["cost_yen"]) for one in Program(user).rows("corrected-plans/", view="queue")
    ]


def review(user):
    return Program(user).post("corrected-plans/review/", 200, {"action": "mark_reviewed", "matching": {}})


def notice(party):
    return Notice.objects.get(key=f"corrected:tokyo:2021-01:{party}")


def test_a_holder_is_told_and_sees_the_three_figures_of_its_own_contract_only(users, sign_in):
    assert notice("0001").text.endswith("Plans: 1. Those that differ from the portal's deemed plans: 1.")
    assert notice("0003").text.endswith("They agree with the portal's deemed plans.")
    client = sign_in(users["x"])
    assert [plan.contract for plan in client.get(notice("0001").url).context["plans"]] == ["GX"]
    page = parse(client.get(PAGE))
    assert [words(line) for line in page.select("tbody tr")[:3]] == [
        "BX 14,400 7,200 9,600 2,400 24,000",
        "BX / P1 Shared dam 14,400 7,200 9,600 2,400 –",
        "Sale: 007 Riverside Retail 14,400 7,200 9,600 2,400",
    ]
    assert not page.select("[name=action]")
    detail = Program(users["x"]).get(f"corrected-plans/GX/{DAY}/")
    figures = [
        [line[f"{name}_kwh"][0] for name in ("submitted", "deemed", "corrected")] for line in detail["lines"]
    ]
    assert (figures, detail["plan"]["to_review"]) == ([[300, 150, 200]] * 2, None)
    [trade] = Program(users["r"]).get(f"corrected-plans/007/{DAY}/")["trades"]
    assert (trade["counterparty"], trade["corrected_kwh"]) == ("GX", None)
    for name in ("y", "r", "far"):
        assert sign_in(users[name]).get(PAGE).status_code == 404
        Program(users[name]).get(f"corrected-plans/GX/{DAY}/", 404)
    assert (queue(users["x"]), review(users["far"])) == ([], {"count": 0})
    Program(make_user("member", retailer=["0004"])).get("corrected-plans/", 403)


def test_the_csv_has_each_line_that_differs_and_the_review_only_for_clerks(users, sign_in):
    review(users["clerk"])
    own, clerks = (
        sign_in(users[name]).get(f"{LIST}export.csv?view=all").getvalue().decode().splitlines()[1:]
        for name in ("x", "clerk")
    )
    assert own == [
        f'tokyo,{DAY},GX,"=""0001""",occto,group,BX,,14400,7200,9600,2400,24000,[1-48]',
        f'tokyo,{DAY},GX,"=""0001""",occto,plant,BX,P1,14400,7200,9600,2400,,[1-48]',
    ]
    assert clerks == [f"{line},clerk,2021-01-13 09:00" for line in own]
    assert sign_in(users["clerk"]).get(f"{LIST}export.csv?view=nothing").status_code == 400


def test_a_review_lasts_until_the_difference_changes(users):
    clerk = users["clerk"]
    assert (queue(clerk), review(clerk)) == ([("GX", 24_000)], {"count": 1})
    load(prices("20", "8"))
    follow_the_prices(timezone.now())
    assert (queue(clerk), CorrectedPlan.objects.get(contract="GX").cost_yen) == ([], 48_000)
    assert notice("0001").revision == 1
    load(corrected(X_200))
    assert (queue(clerk), notice("0001").revision, notice("0003").revision) == ([], 2, 1)
    load(corrected(("GX", "generation,BX,P1,,,", -10)))
    assert queue(clerk) == [("GX", 160 * 48 * 8)]
    assert CorrectedPlan.objects.get(contract="GX").plant_gap_kwh == 150 * 48


def test_a_difference_goes_with_a_late_plan_or_a_withdrawal(users, sign_in):
    clerk = sign_in(users["clerk"])
    form = PageForm(clerk, clerk.get(PAGE), "Mark as reviewed")
    send(("007", "demand,,,,,", 200), ("007", "purchase,,,GX,,", 200))
    assert queue(users["clerk"]) == [("007", 50 * 48 * 10)]
    withdraw()
    assert (queue(users["clerk"]), clerk.get(PAGE).status_code) == ([], 404)
    assert "no longer apply" in notice("0001").text
    assert "corrected plans that you chose no longer apply: 1" in form.send(follow=True).text


def test_the_mismatch_is_superseded_and_keeps_its_figures(users, sign_in):
    def seen():
        page = sign_in(users["x"]).get(f"/desk/mismatches/{pk}/").text
        answer = Program(users["x"]).get(f"mismatches/{pk}/")
        return "supersedes" in page, PAGE in page, answer["is_superseded"], answer["cost_yen"]

    pk = row("GX").pk
    assert seen() == (True, True, True, 57_600)
    withdraw()
    assert seen() == (False, False, False, 57_600)


def test_a_changed_allocation_follows_occtos_figures_and_the_board_leads_to_the_queue(users, sign_in):
    def allocation():
        update_board()
        return unpack(KnockOn.objects.get(ended_at=None).block).values[:, 0].tolist()

    assert allocation() == [100, 200]
    page = f"/desk/allocations/{KnockOn.objects.get(ended_at=None).pk}/"
    assert [PAGE in sign_in(users[name]).get(page).text for name in ("clerk", "y")] == [True, False]
    board = parse(sign_in(users["clerk"]).get("/desk/board/"))
    assert words(board.select_one(f"main a[href='{LIST}?area=tokyo']")) == "Corrected plans: 1"
    withdraw()
    assert allocation() == [100, 250]
