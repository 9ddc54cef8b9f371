"""Articles 27 and 27-2 of 一般送配電事業託送供給等約款料金算定規則, paragraph by paragraph."""

import pytest
from django.utils import timezone

from pricing.models import Finding
from pricing.operations.recalculation import catch_up
from pricing.queries.days import price_days
from settlement.queries.changes import latest_number
from tests.pricing.scene import (
    DAY,
    ONE_DAY,
    dispatch,
    events,
    margin_blocks,
    margins,
    okinawa_curve,
    okinawa_reserves,
    order,
    parameters,
    price,
    published,
    refusal,
    splits,
    spot,
    units,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
THREE = (1, 2, 3)


def tokyo(*orders, margin=20, during=()):
    """Tokyo alone, in three slots."""
    files = [splits("tokyo", "tokyo", slots=THREE), dispatch(*orders, slots=THREE), margins(margin)]
    import_text(*files, events(DAY, *(f"tokyo,{period}" for period in during or ["none,,"])))


def okinawa(*orders, mw=400, during=()):
    """Each order is its MWh and its price, and perhaps what was left unused."""
    orders = [order(1, mwh, yen, "okinawa", *unused) for mwh, yen, *unused in orders]
    periods = events(DAY, *(f"okinawa,{period}" for period in during or ["none,,"]))
    import_text(okinawa_curve(), dispatch(*orders, slots=THREE), okinawa_reserves(mw), periods)


def prices(area="tokyo", **options):
    return [price(slot, area=area, **options) for slot in THREE]


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        pytest.param([order(1, 10, 8), order(1, 20, 10), order(2, 10, 14)], "11.00", id="イ up only"),
        pytest.param([order(1, -10, 8), order(1, -20, 6), order(2, -10, 4)], "5.50", id="ロ down only"),
        pytest.param([order(1, 30, 10), order(2, 30, 20), order(2, -10, 5)], "20.00", id="ハ more up"),
        pytest.param([order(1, 30, 10), order(2, 30, 20), order(2, -30, 5)], "10.00", id="ハ used up"),
        pytest.param([order(1, -30, 8), order(2, -30, 4), order(1, 10, 15)], "4.00", id="ニ more down"),
        pytest.param([order(1, 0, 11, unused=5), order(1, 0, 8, unused=-5)], "9.50", id="ホ no order"),
    ],
)
def test_article_27_paragraph_1_item_1_the_marginal_price_needs_no_trades(orders, expected):
    tokyo(*orders)
    assert price() == expected


def test_article_27_paragraph_1_item_2_the_scarcity_price_where_it_is_higher():
    tokyo(order(1, 10, 50), margin=[10, 8, 5])
    assert prices() == ["50.00", "50.00", "138.00"]


def test_article_27_paragraph_1_item_3_at_least_100_under_a_usage_restriction():
    tokyo(order(1, 10, 12), margin=[20, 5, 20], during=["usage_restriction,1,2"])
    assert (prices(), price(part="base")) == (["100.00", "138.00", "12.00"], "12.00")


def test_article_27_paragraph_1_item_4_at_least_200_in_rolling_blackouts():
    tokyo(order(1, 10, 12), during=["rolling_blackout,1,1", "usage_restriction,1,2"])
    assert prices() == ["200.00", "100.00", "12.00"]
    import_text(dispatch(order(1, 10, 250)))
    assert price() == "250.00"


def test_article_27_paragraph_2_the_cheapest_down_order_when_other_plants_are_curtailed():
    long = order(1, -10, 3), order(2, -30, 6), order(1, 10, 15), order(1, 0, 1, unused=-5)
    tokyo(*long, margin=[3, 20], during=["other_curtailment,1,2", "rolling_blackout,1,1"])
    assert (prices(), price(part="base")) == (["3.00", "3.00", "6.00"], "6.00")
    import_text(dispatch(order(1, -10, 3), order(2, 30, 6), slots=THREE))
    assert prices() == ["200.00", "6.00", "6.00"]


def test_article_27_paragraph_3_zero_when_solar_or_wind_is_curtailed_whatever_else_holds():
    others = "other_curtailment,1,1", "rolling_blackout,1,1"
    tokyo(order(1, -10, 3), margin=3, during=["curtailment,1,2", *others])
    assert prices() == ["0.00", "0.00", "200.00"]
    import_text(dispatch(order(1, 10, 3), slots=THREE))
    assert price(2) == "200.00"


def test_curtailment_needs_the_orders_but_no_margin():
    import_text(events(DAY, "tokyo,curtailment,,"), splits("tokyo", "tokyo"), dispatch(order(1, -10, 3)))
    assert prices() == ["0.00", None, None]
    assert "(広域予備率) is not loaded: 2026-07-01 slot 2-48." in refusal()


def test_article_27_paragraph_4_item_1_the_mean_of_the_week_before_trading_stopped():
    days = DAY, DAY + ONE_DAY
    import_text(*(events(day, "tokyo,market_suspended,,", "tokyo,curtailment,,") for day in days))
    import_text(spot(DAY - 8 * ONE_DAY, tokyo=99), spot(DAY - 6 * ONE_DAY, DAY - ONE_DAY, tokyo=[10, 20]))
    assert refusal().endswith("needs the spot prices of tokyo (2026-06-24): 2026-07-01.")
    import_text(spot(DAY - 7 * ONE_DAY, tokyo=[11, 27, 20]))
    assert [prices(day=day) for day in days] == [["10.14", "21.00", "20.00"]] * 2


def test_a_second_suspension_within_the_week_leaves_out_the_days_of_the_first():
    import_text(*(events(day, "tokyo,market_suspended,,") for day in (DAY - 2 * ONE_DAY, DAY)))
    import_text(spot(DAY - 7 * ONE_DAY, DAY - 3 * ONE_DAY, tokyo=10), spot(DAY - ONE_DAY, tokyo=16))
    assert price() == "11.00"


def test_article_27_paragraph_4_item_2_the_area_price_of_what_was_traded_but_not_delivered():
    tokyo(order(1, -10, 3), margin=3, during=["delivery_suspended,1,2", "curtailment,1,1"])
    assert "spot prices of tokyo (2026-07-01): 2026-07-01 slot 1-2." in refusal()
    import_text(spot(tokyo=[9, 8], system=5))
    assert (prices(), price(2, part="base")) == (["9.00", "8.00", "200.00"], "3.00")


def test_article_27_paragraph_5_a_suspended_area_leaves_the_others_blocks():
    import_text(
        splits(*["tohoku tokyo"] * 2, slots=THREE),
        dispatch(order(1, 10, 12), slots=THREE),
        dispatch(order(1, 10, 30, "tohoku"), slots=(1, 3)),
        margin_blocks("tohoku tokyo"),
        units(("D,demand,forecast", 100), ("G,thermal,maximum", 120)),
        units(("D,demand,forecast", 100), ("G,thermal,maximum", 90), area="tohoku"),
        events(DAY, "tohoku,market_suspended,1,1", "tohoku,delivery_suspended,2,2"),
    )
    assert prices() == ["12.00", "12.00", "138.00"]
    assert prices(part="base") == ["30.00", None, "30.00"]  # No suspension enters it.


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        pytest.param([(30, 10), (10, 20), (5, 30)], "20.00", id="イ up only"),
        pytest.param([(5, 10), (5, 21)], "15.50", id="イ less than 20 MWh"),
        pytest.param([(-30, 10), (-10, 6), (-5, 2)], "6.00", id="ロ down only"),
        pytest.param([(30, 10), (10, 20), (5, 30), (-10, 1)], "12.50", id="ハ more up"),
        pytest.param([(-30, 10), (-10, 6), (-5, 2), (10, 40)], "9.00", id="ニ more down"),
        pytest.param([(0, 14, 5), (0, 20, 5), (0, 9, -5)], "11.50", id="ホ no order"),
    ],
)
def test_article_27_2_paragraph_1_item_1_the_mean_of_20_mwh(orders, expected):
    okinawa(*orders)
    assert price(area="okinawa") == expected


def test_okinawa_stays_alone_takes_no_override_and_without_offers_takes_the_system_price():
    import_text(
        parameters(DAY, "okinawa", wholesale_override=1),
        splits(*["kyushu okinawa"] * 2),
        dispatch(order(6, 10, 20, "okinawa"), order(1, 10, 8, "kyushu")),
        dispatch(order(1, 0, "", "okinawa"), slots=(2,)),
    )
    assert (price(area="okinawa", part="base"), price(area="kyushu", part="base")) == ("20.00", "8.00")
    assert "needs the system price: 2026-07-01 slot 2." in refusal("okinawa", part="base")
    import_text(spot(system=7))
    assert price(2, area="okinawa", part="base") == "7.00"


def test_article_27_2_paragraph_1_item_2_the_curve_reads_supply_less_demand():
    import_text(margins(2, area="okinawa"))
    said = refusal("okinawa", part="scarcity")
    assert all(
        name in said for name in ("okinawa_zero_mw", "okinawa_d_mw", "okinawa_c_mw", "okinawa_reserves")
    )
    import_text(
        okinawa_curve(), units(("D,demand,forecast", 900), ("G,thermal,maximum", 1050), area="okinawa")
    )
    assert price(area="okinawa", part="scarcity") == "122.50"
    okinawa((10, 12), mw=[300, 250, "-0.001"])
    assert prices("okinawa") == ["12.00", "22.50", "200.00"]
    import_text(parameters(DAY, okinawa_d_mw=300))
    assert "Okinawa's curve must rise" in refusal("okinawa")


def test_article_27_2_paragraph_1_items_3_and_4_the_same_floors():
    okinawa((10, 12), during=["usage_restriction,1,1", "rolling_blackout,2,2"])
    assert prices("okinawa") == ["100.00", "200.00", "12.00"]


def test_article_27_2_paragraph_2_the_same_rules_under_curtailment():
    okinawa((-10, 4), (-10, 8), mw=0, during=["curtailment,1,1", "other_curtailment,1,2"])
    assert prices("okinawa") == ["0.00", "4.00", "200.00"]


def test_article_27_2_paragraph_3_the_system_price_while_suspended():
    periods = events(DAY, "okinawa,market_suspended,1,1", "okinawa,delivery_suspended,2,2")
    import_text(periods, spot(system=[7, 8]), spot(DAY - 7 * ONE_DAY, DAY - ONE_DAY, system=50))
    assert prices("okinawa") == ["7.00", "8.00", None]


def test_a_price_below_a_known_part_is_found_unless_a_rule_may_allow_it():
    periods = "curtailment,2,2", "other_curtailment,3,3", "market_suspended,4,4", "rolling_blackout,5,5"
    import_text(margins([5] * 5 + [20]), published(12), events(DAY, *(f"tokyo,{one}" for one in periods)))
    catch_up(now=timezone.now())
    assert dict(Finding.objects.values_list("kind", "figures")) == {
        "below_scarcity": [[1, 1200, 1200, 13800, 13800]],
        "below_least": [[5, 1200, 1200, 20000, 20000]],
    }


def test_an_earlier_start_of_a_suspension_has_its_later_days_calculated_again():
    def stored():
        catch_up(now=timezone.now())
        return price_days("tokyo", DAY, DAY, as_of=latest_number(), now=timezone.now())[0].calculated.final[
            0, 0
        ]

    week = spot(DAY - 8 * ONE_DAY, DAY - 2 * ONE_DAY, tokyo=10), spot(DAY - ONE_DAY, tokyo=17)
    import_text(*week, events(DAY, "tokyo,market_suspended,,"))
    assert stored() == 1100
    import_text(events(DAY - ONE_DAY, "tokyo,market_suspended,,"))
    assert stored() == 1000
