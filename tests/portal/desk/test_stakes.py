"""The money at stake: a contract's rows share the cost of the change of its deemed plan."""

import numpy as np
import pytest
from django.utils import timezone

from portal.models import Notice
from portal.workflows.desk.corrections import follow_the_prices
from portal.workflows.desk.mismatch_notices import EARLIER_WORDINGS
from settlement.calc.mismatch_costs import Key, share_stakes
from settlement.models import Mismatch, PlanCheck
from settlement.operations.mismatches import pass_gates
from tests.support.api import Program
from tests.support.desk import EVE, X_PLAN, Y_PLAN, at, row, send
from tests.support.forms import parse, words
from tests.support.small_area import DAY

MISTYPED = (("007", "demand,,,,,", 300), ("007", "purchase,,,GX,,", 3000))


def stakes(contract):
    rows = Mismatch.objects.filter(contract=contract, resolved_at=None)
    return {(m.item, m.counterparty): (m.shortage_kwh, m.surplus_kwh, m.cost_yen) for m in rows}


def test_a_mistyped_purchase_that_leaves_the_deemed_plan_alone_costs_nothing_anywhere(clock, users, sign_in):
    send(*X_PLAN, *MISTYPED)
    assert stakes("007") == {("purchase", "GX"): (0, 0, 0), ("demand", ""): (0, 0, 0)}
    assert not [notice for notice in Notice.objects.all() if "yen" in notice.text]
    client = sign_in(users["r"])
    page = client.get(f"/desk/mismatches/{row('007', item='purchase').pk}/").text
    assert ("cancel 129,600 kWh of this one" in page, "leaves a shortage" in page) == (True, False)
    assert [m.yen for m in client.get(f"/plans/days/007/{DAY}/").context["report"].mismatches] == [0, 0]
    assert [words(cell) for cell in parse(client.get("/desk/mismatches/")).select("[data-label^=At]")] == [
        "0",
        "0",
    ]
    assert client.get("/", follow=True).context["at_stake"] == 0
    [day] = Program(users["clerk"]).get("areas/tokyo/months/2021-01/board/")["plans"]
    assert (day["mismatches"], day["cost_yen"]) == (2, 0)


def test_what_is_left_goes_to_the_rows_that_push_that_way_in_the_list_and_the_check(clock, users, sign_in):
    """Purchases are cut by 100 and 50, and the plan had 60 too many, so 90 are short."""
    purchases = ("007", "purchase,,,GX,,", 400), ("007", "purchase,,,GY,,", 50)
    send(*X_PLAN, *Y_PLAN, ("007", "demand,,,,,", 390), *purchases)
    assert stakes("007") == {
        ("purchase", "GX"): (60 * 48, 0, 28_800),
        ("purchase", "GY"): (30 * 48, 0, 14_400),
        ("demand", ""): (0, 0, 0),
    }
    report = sign_in(users["r"]).get(f"/plans/days/007/{DAY}/").context["report"]
    assert [m.yen for m in report.mismatches] == [28_800, 14_400, 0]
    assert report.checked.estimate.shortage_yen == PlanCheck.objects.get().cost_yen == 43_200


def test_a_waiting_trade_offsets_nothing_until_its_gate_closes(clock, users):
    send(("007", "demand,,,,,", 100), ("007", "purchase,,,GX,,", 150))
    assert stakes("007") == {("purchase", "GX"): (0, 0, 0), ("demand", ""): (0, 50 * 48, 19_200)}
    Mismatch.objects.update(reviewed_at=timezone.now(), reviewed_by=users["clerk"])
    pass_gates(at(EVE, "23:00"))
    assert stakes("007") == {("purchase", "GX"): (100 * 48, 0, 48_000), ("demand", ""): (0, 0, 0)}
    assert (PlanCheck.objects.get().cost_yen, row("007", item="demand").to_review) == (48_000, True)


def test_a_reviewed_row_returns_to_the_queue_when_another_stops_offsetting_it(clock, users):
    send(*X_PLAN, *MISTYPED)
    Mismatch.objects.update(reviewed_at=timezone.now(), reviewed_by=users["clerk"])
    send(("007", "demand,,,,,", 3000), MISTYPED[1])
    purchase = row("007", item="purchase")
    assert (purchase.cost_yen, purchase.to_review) == (2700 * 48 * 10, True)
    assert "1,296,000 yen" in Notice.objects.get(key=f"mismatch:{purchase.pk}").text


@pytest.mark.parametrize("first", ["the sweep", "another plan"])
def test_figures_that_the_first_release_stored_are_corrected_quietly(clock, users, first):
    send(*X_PLAN, ("007", "demand,,,,,", 310), MISTYPED[1])
    right, purchase = stakes("007"), row("007", item="purchase")
    stored = {"shortage_kwh": 0, "shortage_yen": 1_296_000, "changed_in": 0}
    Mismatch.objects.filter(contract="007").update(
        **stored, reviewed_at=timezone.now(), reviewed_by=users["clerk"]
    )
    PlanCheck.objects.update(has_shares=False, cost_yen=2_592_000)
    Notice.objects.filter(party="0003").update(message=EARLIER_WORDINGS[1].replace("%(yen)s", "1,296,000"))
    if first == "another plan":
        send(*Y_PLAN)
    follow_the_prices(timezone.now())
    assert (stakes("007"), PlanCheck.objects.get().cost_yen) == (right, 4800)
    assert not Mismatch.objects.filter(to_review=True).exists()
    assert Notice.objects.get(key=f"mismatch:{purchase.pk}").text.endswith("About 4,800 yen is at stake.")
    assert {notice.revision for notice in Notice.objects.all()} == {1}


def test_the_largest_figures_are_shared_exactly():
    keys = [Key("L", "exchange", item, str(n)) for n, item in enumerate(["purchase"] * 7 + ["sale"] * 2)]
    figures = np.zeros((9, 3, 48), np.int64)
    figures[:, 0] = 10**9
    shares = share_stakes(keys, figures, prices_sen=np.full((2, 48), 1))
    assert {share.shortage_kwh // 48 for share in shares[:7]} == {714_285_714, 714_285_715}
    assert np.sum(shares, axis=0).tolist() == [5 * 10**9 * 48, 0, 5 * 10**7 * 48, 0, 0, 0]
