"""A demand plan's gap is closed by a trade, and never by its demand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.models.drafts import Draft
from portal.pages.plans.editor_json import to_json
from settlement.calc.closing_trades import closing_trade, with_closing_trade
from settlement.calc.plans import Plan
from tests.portal.plans.scene import URL, at, kwh, line, plan_day_of, submit, words
from tests.support.api import Program
from tests.support.desk import row
from tests.support.forms import PageForm
from tests.support.small_area import DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import make_user

R_URL, R_DRAFT = f"/plans/days/007/{DAY}/", f"plans/007/{DAY}/draft/"
PUT = "Put the trade in the draft"


def plan_of_r(demand, bought=150, seller="GX"):
    return Plan.of([line("demand", demand), line("purchase", bought, counterparty=seller)])


def starts(plan):
    return [(one.item.name[0], one.counterparty, *one.kwh[:3]) for one in plan.lines()]


def working(user):
    return starts(plan_day_of(user, contract="007").working)


@scene_fixture
def rita(planned):
    """Staff of R, whose demand and purchase are 150, while X sells it 300."""
    return make_user("rita", staff=["0003"])


@pytest.mark.parametrize(
    ("seller", "chosen", "trades"),
    [
        ("GX", "GX", [("P", "GX", 150, 280, 100)]),
        ("GX", "J1HR", [("P", "GX", 150, 150, 150), ("P", "J1HR", 0, 130, 0), ("S", "J1HR", 0, 0, 50)]),
        ("JSPT3", "JSPT", [("P", "JSPT3", 150, 280, 100)]),
        ("J1HR3", "J1HR", [("P", "J1HR3", 150, 280, 150), ("S", "J1HR", 0, 0, 50)]),
    ],
)
def test_a_purchase_is_lowered_before_anything_is_sold_except_intraday(seller, chosen, trades):
    plan = plan_of_r(kwh(150, s1=9, s2=280, s3=100), seller=seller)
    assert starts(with_closing_trade(plan, chosen, 1)) == [("D", "", 9, 280, 100), *trades]


@settings(max_examples=30)
@given(st.lists(st.integers(0, 500), min_size=4, max_size=4), st.sampled_from(["GX", "GY", "J1HR"]))
def test_the_trade_closes_every_open_slot_and_touches_nothing_else(figures, chosen):
    demand, own, members, sold = figures
    lines = [
        line("demand", demand),
        line("purchase", own, counterparty="GX"),
        line("purchase", members, counterparty="GX", group="0004"),
        line("sale", sold, counterparty="GX"),
    ]
    closed = with_closing_trade(plan := Plan.of(lines), chosen, 5)
    assert closing_trade(closed, 5) == []
    assert closed.kwh.min() >= 0
    assert (closed.kwh[0] == demand).all()
    assert (closed.kwh[:4, :5] == plan.kwh[:, :5]).all()
    assert not closed.kwh[4:, :5].any()


def test_in_whole_lots_the_remainder_stays_open():
    closed = with_closing_trade(plan_of_r(kwh(150, s1=280, s2=160)), "J1HR", 0, whole_lots=True)
    assert closing_trade(closed, 0) == [(0, "sell", 20), (1, "buy", 10)]


@pytest.mark.parametrize("start", ["home", "day", "mismatch"])
def test_taking_their_figure_keeps_demand_and_offers_the_trade(rita, sign_in, start):
    client, pk = sign_in(rita), row("007", counterparty="GX").pk
    url = {"home": "/plans/", "day": R_URL, "mismatch": f"/desk/mismatches/{pk}/"}[start]
    assert 'name="keep_balance"' not in client.get(url).text
    preview = client.get(PageForm.at(client, url, "Take their figure").send().url)
    assert working(rita) == [("D", "", 110, 110, 110), ("D", "", 40, 40, 40), ("P", "GX", 300, 300, 300)]
    assert "00:00–24:00 Sell 150 0.300 0.3" in words(preview)
    assert "Make it add up" not in words(preview)


def test_the_box_of_a_mixed_list_spares_demand_and_the_released_form_does_as_it_did(rita, sign_in):
    client, url = sign_in(rita), f"/plans/mismatches/{row('007', counterparty='GX').pk}/take/"
    client.post(url, {"keep_balance": "output"})
    assert [one[2] for one in working(rita)] == [110, 40, 300]
    Draft.objects.all().delete()
    assert "OCCTO warns against that" in words(client.post(url, {"keep_balance": "on"}, follow=True))
    assert [one[2] for one in working(rita)] == [220, 80, 300]


@pytest.mark.parametrize(("body", "demand", "gaps"), [({}, 110, 48), ({"keep_balance": True}, 220, 0)])
def test_the_apis_keep_balance_still_moves_demand(rita, body, demand, gaps):
    answer = Program(rita).post(f"mismatches/{row('007', counterparty='GX').pk}/take-figure/", 200, body)
    assert (answer["lines"][0]["kwh"][0], len(answer["closing_trade"])) == (demand, gaps)


def test_no_page_fits_demand_to_its_trades(rita, sign_in):
    submit(rita, plan_of_r(330, 300), at(-1, 9), contract="007")
    client, pk, day = sign_in(rita), row("007", item="demand").pk, plan_day_of(rita, contract="007")
    for url in ("/plans/", f"/desk/mismatches/{pk}/", f"{R_URL}edit/"):
        text = words(client.get(url))
        assert ("Close the gap with a trade" in text, "Make it add up" in text) == (True, False)
    for url, form in (
        (f"/plans/mismatches/{pk}/take/", {"keep_balance": "on"}),
        (f"{R_URL}fix/", {"mend": "demand::", "stamp": day.stamp}),
    ):
        assert "is not fitted to the trades" in words(client.post(url, form, follow=True))
    tool = {"tool": "mend", "value": "", "plan": to_json(day.working)}
    assert client.post(f"{R_URL}edit/tool/", tool, content_type="application/json").status_code == 400
    assert not Draft.objects.exists()


def test_the_day_page_has_the_box_for_a_generation_plan(xavier, planned, sign_in):
    PageForm.at(sign_in(xavier), URL, "Take their figure").send()
    assert plan_day_of(xavier).working.kwh[:, 0].tolist() == [150, 150]
    assert Program(xavier).get(f"plans/GX/{DAY}/draft/")["closing_trade"] is None


@pytest.mark.parity("post_draft_closing_trade")
def test_the_trade_goes_into_the_open_slots_of_the_draft(same_writes, rita, sign_in, clock):
    submit(rita, plan_of_r(430, 300), at(-1, 9), contract="007")
    clock.move_to(at(-1, 23))  # The first slot has closed.
    client, program, stamp = sign_in(rita), Program(rita), plan_day_of(rita, contract="007").stamp
    offer = {"slot": 2, "side": "buy", "kwh": 130, "mw": "0.260", "lots_mw": "0.3"}
    assert program.get(R_DRAFT)["closing_trade"][0] == offer
    assert program.get(f"plans/007/{DAY}/correction/")["closing_trade"][0] == offer

    def close(counterparty, status, **options):
        body = {"stamp": stamp, "counterparty": counterparty}
        return same_writes(
            page=lambda: client.post(f"{R_URL}closing-trade/", body),
            api=lambda: program.post(f"{R_DRAFT}closing-trade/", status, body),
            **options,
        )

    for counterparty, status in (("", 400), ("007", 422), ("NOBODY", 422)):
        close(counterparty, status, refused=True)
    assert list(close("J1HR", 200, ignore=["portal.Draft.stamp"])) == ["portal.Draft"]
    assert working(rita) == [("D", "", 430, 430, 430), ("P", "GX", 300, 300, 300), ("P", "J1HR", 0, 130, 130)]
    close("J1HR", 409, refused=True)
    assert PUT not in words(client.get(R_URL))  # That page shows the plan in force, and not the draft.
    assert PUT not in words(sign_in(make_user("clerk", clerk=["tokyo"])).get(R_URL))
