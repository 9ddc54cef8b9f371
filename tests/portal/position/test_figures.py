import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forecasting.calc.model import Basis
from portal.models.forecasts import Forecast
from portal.queries.plans.days import find_plan_day
from portal.queries.plans.line_forecasts import PlanForecast
from portal.queries.position.days import own_positions
from settlement.calc.arrays import TooLargeError
from settlement.formats.storage.blocks import pack
from settlement.models import Charge
from settlement.queries import precheck
from tests.negawatt import scene as negawatt
from tests.portal.market.scene import margin_forecasts
from tests.portal.position.scene import DAY, EVE, NOW, TOMORROW, fill, forecast, last, position, send
from tests.support import tiny
from tests.support.small_area import series
from tests.support.small_special import scheme, spot
from tests.support.world import import_text, make_user, settle

CONTRACTS = "contract,party,kind,area,valid_from,valid_to,external\n"


def test_the_gap_is_what_the_settlement_finds_if_the_forecast_comes_true(staff):
    forecast(85)
    fill(3)
    assert (last(staff["retailer"]), last(staff["generator"])) == ((-2, "buy", 40), (20, "sell", 200))
    import_text(tiny.readings().replace("90", "100"), tiny.prices())
    settle("tokyo", DAY)
    charges = Charge.objects.values_list("contract", "shortage_kwh", "surplus_kwh")
    assert set(charges) == {("L", 2 * 48, 0), ("G", 0, 20 * 48)}


def test_without_a_forecast_the_plans_demand_is_expected(staff):
    forecast(0, basis=Basis.NONE)
    assert position(staff["retailer"]).slots[-1].expected == ("plan", 80, None, None)
    forecast(100, low=90, high=115)
    found = position(staff["retailer"])
    assert found.slots[-1].expected == ("forecast", 100, 90, 115)
    assert (found.shortage, found.surplus) == ((27, 27 * 20, 27 * 400), (0, 0, 0))


def test_a_slot_closes_at_its_gate(staff, move_to):
    forecast(100)
    move_to("09:29:59")
    assert position(staff["retailer"]).to_trade[0].slot == 22
    move_to("09:30")
    closed, following = position(staff["retailer"]).slots[21:23]
    assert (closed.is_open, closed.gap_kwh, closed.side, closed.yen) == (False, -20, None, None)
    assert (following.side, following.gate_closure.strftime("%H:%M")) == ("buy", "10:00")


def test_a_fill_closes_the_gap_before_the_plan_is_revised(staff):
    forecast(100)
    fill(20)
    assert last(staff["retailer"]) == (0, None, 0)
    assert position(staff["retailer"]).exchange_differs_in == list(range(22, 49))
    send(("L", "demand,,,,,", 100), ("L", "purchase,,,G,,", 80), ("L", "purchase,,,J1HR,,", 20))
    assert position(staff["retailer"]).exchange_differs_in == []


def test_a_claim_stands_only_until_the_other_figure_comes(staff):
    user = staff["retailer"]
    send(("L", "demand,,,,,", 200), ("L", "purchase,,,G,,", 150), ("L", "purchase,,,JSPT,,", 50))
    assert (last(user)[0], position(user).unconfirmed_kwh) == (-50, 27 * 50)
    assert position(user).counterparty_differs_in == list(range(22, 49))
    fill(30, market="spot")
    assert (last(user)[0], position(user).unconfirmed_kwh) == (-70, 0)


def test_an_external_counterpartys_trade_is_unconfirmed(staff):
    import_text(f"{CONTRACTS}E,1,generation,tokyo,2020-01-01,,yes\n")
    send(("L", "demand,,,,,", 80), ("L", "purchase,,,E,,", 60))
    assert (last(staff["retailer"])[0], position(staff["retailer"]).unconfirmed_kwh) == (-20, 27 * 60)
    assert {one.code for one in own_positions(staff["generator"], now=NOW)} == {"G"}


def test_without_a_plan_only_the_exchange_counts(staff):
    user = staff["retailer"]
    fill(30, market="spot", day=TOMORROW)
    assert (last(user, TOMORROW), position(user, TOMORROW).lacks_plan) == ((None, None, None), True)
    forecast(100, TOMORROW)
    assert last(user, TOMORROW) == (-70, "buy", 1400)


def test_a_trade_with_ones_own_contract_that_has_no_plan_is_awaited(staff):
    both = make_user("both", staff=["1", "2"])
    send(("L", "demand,,,,,", 80), ("L", "purchase,,,G,,", 80), day=TOMORROW)
    found = {one.code: one for one in own_positions(both, now=NOW, day=TOMORROW)}
    assert (found["L"].slots[0].gap_kwh, found["L"].unconfirmed_kwh) == (0, 48 * 80)
    assert found["G"].slots[0].gap_kwh is None


def test_the_scarcity_price_counts_once_its_forecast_is_due_and_where_it_is_higher(staff, move_to):
    user = staff["retailer"]
    forecast(10, TOMORROW)
    import_text(margin_forecasts(TOMORROW, week_ahead=9.9, day_ahead=8))
    assert position(user, TOMORROW).slots[-1].prices == [("imbalance", 2000, EVE)]
    move_to("18:00")
    slot = position(user, TOMORROW).slots[-1]
    assert (slot.prices, slot.reserve, slot.yen) == ([("scarcity", 4500, TOMORROW)], 800, 450)
    import_text(margin_forecasts(TOMORROW, day_ahead=15))
    assert last(user, TOMORROW)[2] == 200


def test_without_a_price_there_is_no_amount(staff):
    forecast(10, contract="K", holder="4")
    found = position(staff["west"])
    assert (last(staff["west"]), found.shortage.yen, found.above(0)) == ((-10, "buy", None), None, [])


def test_fit_groups_take_their_own_price_or_none(staff):
    user = staff["generator"]
    import_text(scheme("G1", "G", "fit1"))
    assert last(user) == (20, "sell", None)
    import_text(spot(7, DAY))
    assert (last(user)[2], position(user).slots[-1].prices) == (140, [("spot", 700, DAY)])
    import_text(scheme("G1", "G", "fit3"))
    assert (last(user), position(user).unbilled_kwh) == ((20, None, 0), 27 * 20)
    import_text(scheme("G2", "G", "ordinary"), "plant,name,group,valid_from,valid_to\nQ,Q,G2,2020-01-01,\n")
    send(("G", "generation,G1,P,,,", 75), ("G", "generation,G2,Q,,,", 25), ("G", "sale,,,L,,", 80))
    assert last(user) == (20, "sell", 50)
    import_text(series("group,date,role", [(f"G2,{DAY},balancing", 1)]))
    assert last(user) == (20, None, 0)


@pytest.mark.parametrize(("trade_type", "expected"), [("1-2", 70), ("1-1", 70), ("2", 100)])
def test_planned_suppression_comes_off_the_retailers_forecast(move_to, trade_type, expected):
    negawatt.load()
    import_text(
        f"{negawatt.TERMS}\nNX,{trade_type},direct,yes,yes,yes\n".replace("NX", "NZ"), *own_aggregator()
    )
    lines = negawatt.event("S1", "a1", 100, 30, contract="NZ")
    if trade_type == "1-2":
        lines += [*negawatt.trade("LA", "NZ", 30), ("NZ", "sale,,,JSPT,,", 45)]
    send(*lines)
    forecast(100, contract="LA", holder="A", members={"A": 90, "M": 10})
    user = make_user("a", staff=["A"])
    found = {one.code: one.slots[-1] for one in own_positions(user, now=NOW, day=DAY)}
    assert found["LA"].expected.kwh == filled_in(user, "LA") == expected
    if trade_type == "1-2":
        assert (found["LA"].gap_kwh, found["NZ"].gap_kwh, found["NZ"].expected.kwh) == (-100, -15, 30)
    else:
        assert "NZ" not in found


@pytest.mark.parametrize(
    ("retailer", "planned", "sold", "expected"),
    [("A", 30, 0, 70), ("A", 30, 20, 70), ("A", 30, 45, 70), ("A", 0, 20, 100), ("M", None, 30, 90)],
    ids=["not yet sold", "less sold", "more sold", "called off", "more than the member's load"],
)
def test_the_editor_and_the_position_take_off_the_same(move_to, retailer, planned, sold, expected):
    negawatt.load()
    import_text(f"{negawatt.TERMS}\nNZ,1-2,direct,yes,yes,yes\n", *own_aggregator())
    event = [] if planned is None else negawatt.event("S1", "a1", 100, planned, contract="NZ")
    send(*event, ("LA", "demand,,,,,", 1), ("LA", "demand,M,,,,", 1), ("LA", f"sale,{retailer},,NZ,,", sold))
    forecast(100, contract="LA", holder="A", members={"A": 90, "M": 10})
    user = make_user("a", staff=["A"])
    found = position(user, contract="LA")
    assert found.slots[-1].expected.kwh == filled_in(user, "LA") == expected
    assert found.suppressed_kwh == (100 - expected) * 27


def filled_in(user, contract):
    """The demand that the editor's one click gives the last slot."""
    day = find_plan_day(user, contract, DAY, NOW)
    return sum(line.kwh[-1] for line in PlanForecast(day, day.working).lines)


@pytest.mark.parametrize(("external", "closed"), [("yes", 70), ("no", 100)])
def test_a_sale_to_an_aggregator_whose_plan_is_not_known_is_not_to_be_bought_back(staff, external, closed):
    import_text(f"{CONTRACTS}N,4,suppression,tokyo,2020-01-01,,{external}\n")
    send(("L", "demand,,,,,", 70), ("L", "purchase,,,G,,", 100), ("L", "sale,,,N,,", 30))
    forecast(100, members={"2": 60, "3": 40})
    slots = position(staff["retailer"]).slots
    assert (slots[-1].expected.kwh, slots[-1].gap_kwh, filled_in(staff["retailer"], "L")) == (70, 0, 70)
    assert slots[0].expected.kwh == closed


def test_a_members_own_figures_count_as_in_the_editor(staff, sign_in):
    user = staff["retailer"]
    forecast(100, low=90, high=110, members={"2": 60, "3": 40})
    for holder, kwh in (("2", 1), ("2", 55), ("1", 999)):
        sent = {"block": pack([], np.full((1, 48), kwh)), "user": user, "sent_at": NOW, "first_slot": 0}
        Forecast.objects.create(contract="L", holder=holder, member="3", date=DAY, **sent)
    assert position(user).slots[-1].expected[1:] == (115, 105, 125)
    assert filled_in(user, "L") == 115
    assert position(user).from_members_kwh == 15 * 27
    assert "members have sent (3)" in sign_in(user).get("/position/").text


def test_a_forecast_that_was_made_for_another_holder_is_not_used(staff):
    forecast(500, holder="4")
    assert position(staff["retailer"]).slots[-1].expected[:2] == ("plan", 80)


def own_aggregator():
    yield f"{CONTRACTS}NZ,A,suppression,tokyo,2020-01-01,,no\n"
    yield f"{negawatt.AGREEMENTS}NZ,A,fixed,12.50,2020-01-01,\n"
    yield from negawatt.group("S1", "a1", contract="NZ")


def test_one_contracts_refused_figures_spoil_no_others(staff, monkeypatch, sign_in):
    def look_ahead(market, *args, **options):
        if market.links:
            raise TooLargeError
        return real(market, *args, **options)

    real, both = precheck.look_ahead, make_user("both", staff=["1", "2"])
    monkeypatch.setattr(precheck, "look_ahead", look_ahead)
    assert [one.slots[-1].gap_kwh for one in own_positions(both, now=NOW, day=DAY)] == [None, 0]
    assert "too large to calculate" in sign_in(both).get("/position/").text


def test_more_contracts_and_areas_take_no_more_queries(staff):
    def queries(name):
        user = make_user(name, staff=["2"])
        own_positions(user, now=NOW)[0].slots  # noqa: B018
        with CaptureQueriesContext(connection) as captured:
            slots = [one.slots for one in own_positions(user, now=NOW)]
        return len(slots), len(captured)

    forecast(100)
    forecast(100, TOMORROW)
    (_, for_one), codes = queries("first"), [f"L{n}" for n in range(5)]
    areas = dict(zip(codes, ("tokyo", "tokyo", "tokyo", "chubu", "kyushu"), strict=True))
    import_text(CONTRACTS + "".join(f"{code},2,demand,{areas[code]},2020-01-01,,no\n" for code in codes))
    sellers = {code: "G" if area == "tokyo" else "J1HR" for code, area in areas.items()}
    send(*((code, line, 5) for code in codes for line in ("demand,,,,,", f"purchase,,,{sellers[code]},,")))
    for code in codes:
        forecast(9, contract=code)
    assert queries("second") == (12, for_one)
