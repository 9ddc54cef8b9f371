"""The marginal price and its overrides, from files to the price."""

import pytest

from tests.pricing.scene import (
    DAY,
    ONE_DAY,
    dispatch,
    events,
    order,
    parameters,
    price,
    refusal,
    splits,
    spot,
    trade,
    trades,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
OVERRIDE = parameters(DAY, wholesale_override=1)
ALONE = splits("tokyo", "tokyo")
OFFERS = [
    order(1, 0, "11.01", unused=5),
    order(2, 0, 13, unused=5),
    order(1, 0, 6, unused=-5),
    order(2, 0, 8, unused=-5),
]
# The design's seven trades: the fourth is between the same parties as the first.
SEVEN_TRADES = trades(
    trade("8.50", "a", "b"),
    trade("7.20", "a", "c"),
    trade("6.10", "b", "d"),
    trade("9.00", "b", "a"),
    trade("10.05", "d", "a"),
    trade("12.50", "a", "e"),
    trade("9.05", "b", "e"),
)


def base(area="tokyo", **options):
    return price(area=area, part="base", **options)


def test_the_designs_example_of_cancelling_gives_10_yen():
    up = [order(1, 20, 9), order(1, 20, 10), order(1, 30, 12), order(1, 10, 14)]
    import_text(ALONE, dispatch(*up, order(2, -10, 8), order(2, -30, 7)))
    assert base() == "10.00"


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        pytest.param([order(1, 10, 8), order(1, 20, 10), order(2, 10, 14)], "11.00", id="a, up"),
        pytest.param([order(1, -10, 8), order(1, -20, 6), order(2, -10, 4)], "5.50", id="a, down"),
        pytest.param([order(1, 1, "10.00"), order(2, 1, "10.01")], "10.01", id="a, half a sen goes up"),
        pytest.param([order(1, 15, 12), order(2, -10, 4), order(2, -10, 6), order(2, -5, 7)], "6.00", id="b"),
        pytest.param([order(1, 10, 12), order(2, -10, 4), *OFFERS], "9.51", id="c"),
        pytest.param(OFFERS, "9.51", id="d"),
        pytest.param([order(2, 10, 14), *OFFERS], "14.00", id="e"),
        pytest.param([order(1, 5, 9), order(1, 5, 30, resource="reserve")], "30.00", id="電源Ⅰ' sets it"),
        pytest.param([order(1, 5, 9), order(1, 5, 99, resource="overpower")], "9.00", id="overpower"),
        pytest.param([order(1, 5, 9), order(2, 5, "", resource="emergency")], "9.00", id="emergency"),
    ],
)
def test_the_patterns_of_orders(orders, expected):
    import_text(ALONE, dispatch(*orders))
    assert base() == expected


def test_five_minute_slices_are_cancelled_over_the_whole_slot():
    orders = [order(1, 10, 10), order(2, 10, 12), order(3, 20, 20), order(5, -10, 3), order(6, 10, 8)]
    import_text(splits(*["tokyo"] * 6), dispatch(*orders))
    assert base() == "20.00"  # Half of the 20 MWh at 20 yen is cancelled.


@pytest.mark.parametrize(
    ("slices", "tohoku", "tokyo"),
    [
        pytest.param(["tohoku tokyo"] * 2, "15.00", "15.00", id="f"),
        pytest.param(["tohoku|tokyo"] * 2, "7.00", "15.00", id="g"),
        pytest.param(["tohoku tokyo", "tohoku|tokyo"], "9.33", "13.33", id="h"),
    ],
)
def test_the_patterns_of_splits(slices, tohoku, tokyo):
    orders = [order(1, 10, 6, "tohoku"), order(2, 10, 8, "tohoku"), order(1, 10, 10), order(2, 10, 20)]
    import_text(splits(*slices), dispatch(*orders))
    assert (base("tohoku"), base("tokyo")) == (tohoku, tokyo)


def test_okinawa_needs_no_splits_trades_or_spot_price():
    import_text(dispatch(order(1, 10, 20, "okinawa"), order(2, 30, 24, "okinawa")))
    assert base("okinawa") == "24.00"


@pytest.mark.parametrize(
    ("mwh", "marginal", "expected"),
    [(10, 8, "8.87"), (10, 9, "9.00"), (-10, 9, "8.87"), (-10, 8, "8.00")],
)
def test_the_designs_trades_give_8_87_which_replaces_an_inverted_price(mwh, marginal, expected):
    import_text(OVERRIDE, ALONE, dispatch(order(1, mwh, marginal)), SEVEN_TRADES)
    assert base() == expected


def test_a_trade_counts_once_in_each_block_that_it_touches():
    """The design's example of Hokkaido split off. The spot area price fills up to five."""
    import_text(
        OVERRIDE,
        splits(*["hokkaido|tohoku tokyo"] * 2),
        dispatch(*(order(1, 1, 1, area) for area in ("hokkaido", "tohoku", "tokyo"))),
        trades(
            trade("10.00", "a", "b", "hokkaido", "tohoku"),
            trade("10.50", "c", "d", "tohoku", "tokyo"),
            trade("9.50", "e", "f", "kyushu", "kyushu"),
        ),
        spot(hokkaido=20, tokyo=5),
    )
    assert (base("hokkaido"), base("tokyo")) == ("18.00", "7.10")


def test_trades_between_the_same_parties_both_count_when_in_different_blocks():
    import_text(
        OVERRIDE,
        splits(*["tohoku|tokyo"] * 2),
        dispatch(order(1, 1, 1, "tohoku"), order(1, 1, 1)),
        trades(trade("8.50", "a", "b"), trade("9.00", "a", "b", "tohoku", "tohoku")),
        spot(tohoku=9, tokyo="8.50"),
    )
    assert (base("tohoku"), base("tokyo")) == ("9.00", "8.50")


def test_without_orders_or_offers_the_wholesale_price_stands_even_with_the_override_off():
    import_text(ALONE, dispatch(order(1, 0, "")), SEVEN_TRADES)
    assert base() == "8.87"


def test_the_override_is_off_until_it_is_switched_on_from_a_date():
    for day in (DAY - ONE_DAY, DAY):
        files = splits("tokyo", "tokyo", day=day), dispatch(order(1, 1, 5), day=day), trades(day=day)
        import_text(OVERRIDE, *files, spot(day, tokyo=9))
    assert (base(day=DAY - ONE_DAY), base()) == ("5.00", "9.00")


@pytest.mark.parametrize(("mwh", "expected"), [(-10, "0.00"), (10, "7.00")])
def test_curtailment_zeroes_the_curtailed_area_only_while_its_block_is_long(mwh, expected):
    import_text(
        splits(*["chugoku kyushu"] * 2, slots=(1, 2)),
        dispatch(order(1, mwh, 7, "kyushu"), order(1, 0, "", "chugoku"), slots=(1, 2)),
        events(DAY, "kyushu,curtailment,1,1"),
    )
    assert (base("kyushu"), base("kyushu", slot=2), base("chugoku")) == (expected, "7.00", "7.00")


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ([dispatch(order(1, 1, 5))], "The area splits (area_splits) do not give"),
        ([splits(*["tohoku tokyo"] * 2), dispatch(order(1, 1, 5))], "(dispatch) are loaded for tohoku"),
        ([ALONE, dispatch(order(3, 1, 5))], "slices that the area splits lack: 2026-07-01 slot 1."),
        ([OVERRIDE, ALONE, dispatch(order(1, 1, 5))], "(intraday_trades): 2026-07-01 slot 1."),
        ([OVERRIDE, ALONE, dispatch(order(1, 1, 5)), trades()], "spot price of tokyo: 2026-07-01 slot 1."),
    ],
)
def test_a_missing_input_is_named_and_gives_no_price(files, named):
    import_text(*files)
    assert base() is None
    assert named in refusal(part="base")
