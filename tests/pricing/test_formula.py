"""The price until March 2022, and both sides of each date on which its rules changed."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from pricing.parameters import K, L
from pricing.queries.calculator import Calculator, compute_prices
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import month_end
from tests.pricing.scene import (
    ONE_DAY,
    calculated,
    events,
    margins,
    market,
    parameters,
    refusal,
    series,
    sides,
    spot,
    table,
    whole_day,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
DAY = date(2018, 6, 1)
# They cross at 10 yen. 1 MWh of imbalance shifts the buy curve by 2 MW.
BIDS = ["5,100,220", "8,160,200", "10,190,180", "15,210,170", "30,230,160"]


def either_side(first_day, *files, product=10, slot=1, **options):
    """The prices on the day before a rule changes, and on its first day."""
    days = first_day - ONE_DAY, first_day
    import_text(*(market(day, alpha_preliminary=product, alpha_final=product) for day in days), *files)
    return [sides(slot, day=day, **{"status": "preliminary", "area": "okinawa"} | options) for day in days]


def curve_files(**imbalances):
    return [
        table("date,slot,bid_price,sell_mw,buy_mw,split_area", (f"{DAY},1,{row}," for row in BIDS)),
        table("date,slot,status,system_imbalance_kwh", (f"{DAY},1,{s},{k}" for s, k in imbalances.items())),
        spot(DAY, system=10),
        series("date,traded_in", [(f"{DAY},spot", 900), (f"{DAY},intraday", 100)]),
        market(DAY, intraday_average=12, alpha_lower=6, alpha_upper=25),
    ]


@pytest.mark.parametrize(
    ("kwh", "alpha", "expected"),
    [
        (0, 1000, "10.20"),
        (-10_000, 1000, "10.20"),
        (-10_001, 1500, "15.30"),
        (-30_000, 3000, "25.00"),
        (10_000, 800, "8.16"),
        (10**6, 500, "6.00"),
    ],
)
def test_alpha_comes_from_the_shifted_buy_curve_and_is_held_within_its_limits(kwh, alpha, expected):
    import_text(*curve_files(final=kwh))
    assert calculated("okinawa", DAY).formula.alpha.alpha[0] == alpha
    assert sides(area="okinawa", day=DAY) == (expected, expected)


def test_a_larger_final_shortage_raises_the_final_price_over_the_preliminary_one():
    import_text(*curve_files(preliminary=-5_000, final=-15_000))
    assert [sides(area="okinawa", day=DAY, status=s)[0] for s in ("preliminary", "final")] == [
        "10.20",
        "15.30",
    ]


def test_the_published_product_wins_over_the_curves():
    import_text(*curve_files(final=0), market(DAY, alpha_final=[77, ""]))
    assert sides(area="okinawa", day=DAY) == ("77.00", "77.00")
    assert "α確報値) is not loaded: 2018-06-01 slot 2-48." in refusal("okinawa", DAY)


@pytest.mark.parametrize(
    ("area_prices", "expected"),
    [
        pytest.param([11] * 24 + [14], "12.50", id="the mean of the middle two"),
        pytest.param([11] * 25 + [99], "11.00", id="not the mean"),
        pytest.param(["9.99"] * 24 + [10], "10.00", id="half a sen below"),
        pytest.param(["10.01"] * 24 + [10], "10.01", id="half a sen above"),
    ],
)
def test_beta_is_the_months_median_and_0_in_preliminary_prices(area_prices, expected):
    import_text(market(DAY, alpha_preliminary=10, alpha_final=10))
    import_text(spot(DAY, month_end(DAY), system=10, tokyo=area_prices))
    assert (sides(day=DAY)[0], sides(day=DAY, status="preliminary")[0]) == (expected, "10.00")


def test_beta_needs_every_day_of_the_month():
    import_text(market(DAY, alpha_final=10), spot(DAY, date(2018, 6, 28), system=10, tokyo=11))
    assert "These lack some: 2018-06-29 to 2018-06-30." in refusal(day=DAY)


def test_the_price_is_never_below_0():
    import_text(market(DAY, alpha_final=1), spot(DAY, month_end(DAY), system=10, tokyo=7))
    assert sides(day=DAY, part="base") == ("0.00", "0.00")


def test_beta_is_yearly_until_september_2017_and_must_be_entered():
    first = date(2017, 10, 1)
    month = spot(first, month_end(first), system=10, tokyo=11)
    assert either_side(first, month, area="tokyo", status="final") == [(None, None), ("11.00", "11.00")]
    assert "beta_yen (tokyo) has no value: 2017-09-30" in refusal(day=first - ONE_DAY)
    import_text(parameters("2017-04-01", "tokyo", beta_yen="-0.25"))
    assert [sides(day=day)[0] for day in (first - ONE_DAY, first)] == ["9.75", "11.00"]


@pytest.mark.parametrize(
    ("first_day", "area", "before", "after"),
    [
        (date(2019, 4, 1), "tohoku", ("10.00", "10.00"), ("10.59", "9.80")),
        (date(2019, 4, 1), "okinawa", ("10.00", "10.00"), ("10.00", "10.00")),
        (date(2019, 4, 1), "tokyo", ("10.00", "10.00"), ("10.64", "9.83")),
        (date(2020, 4, 1), "tohoku", ("10.59", "9.80"), ("11.46", "9.57")),
        (date(2020, 4, 1), "okinawa", ("10.00", "10.00"), ("10.00", "9.99")),
        (date(2020, 4, 1), "kansai", ("10.28", "9.31"), ("10.48", "9.29")),
        (date(2020, 4, 1), "kyushu", ("10.43", "9.17"), ("10.43", "9.17")),
    ],
)
def test_k_and_l_by_area_and_year(first_day, area, before, after):
    assert either_side(first_day, area=area) == [before, after]


def test_k_and_l_of_2019_are_those_of_their_source_in_all_ten_areas(shared):
    master = Calculator(latest_number()).master
    with (shared / "data/prices/kl_2019.csv").open() as file:
        listed = {area: list(map(Decimal, yen)) for area, _, *yen in list(csv.reader(file))[1:]}
    assert len(listed) == 10
    assert listed == {
        area: [master.parameter(one, area, date(2019, 4, 1)) for one in (K, L)] for area in listed
    }


def test_a_year_whose_k_and_l_were_not_found_says_so_until_a_clerk_enters_them():
    day = date(2020, 6, 1)

    def notes():
        period = {"first": day, "last": day, "as_of": latest_number()}
        return [
            str(note)
            for note in compute_prices(area="tokyo", status="preliminary", part="base", **period).notes
        ]

    import_text(market(day, alpha_preliminary=10))
    assert sides(day=day, status="preliminary") == ("10.64", "9.83")
    assert [note.split(" is set for each fiscal year")[0] for note in notes()] == [
        "The parameter k_yen (tokyo)",
        "The parameter l_yen (tokyo)",
    ]
    import_text(parameters("2020-04-01", "tokyo", k_yen="0.5", l_yen=0))
    assert (sides(day=day, status="preliminary"), notes()) == (("10.50", "10.00"), [])


@pytest.mark.parametrize("since", ["2019-04-01", "2020-04-01"])
def test_a_clerks_k_and_l_for_every_area_come_before_the_retailers(since):
    day = date(2020, 6, 1)
    import_text(market(day, alpha_preliminary=10), parameters(since, k_yen=2, l_yen=1))
    assert sides(day=day, status="preliminary") == ("12.00", "9.00")
    assert sides(day=day, status="preliminary", area="tohoku") == ("11.46", "9.57")


def test_a_table_of_k_and_l_is_read_into_parameters():
    day, heading = date(2020, 6, 1), "area,from,k_yen_per_kwh,l_yen_per_kwh\n"
    import_text(market(day, alpha_preliminary=10), f"{heading}tokyo,2020-04-01,1.25,0.50\n")
    assert sides(day=day, status="preliminary") == ("11.25", "9.50")
    with pytest.raises(Refused, match="row 2, column l_yen_per_kwh"):
        import_text(f"{heading}tokyo,2020-04-01,1.25,\n")


@pytest.mark.parametrize(
    ("event", "floor"), [("usage_restriction", "100.00"), ("rolling_blackout", "200.00")]
)
def test_floors_from_july_2020(event, floor):
    first = date(2020, 7, 1)
    periods = (events(day, f"okinawa,{event},1,2") for day in (first - ONE_DAY, first))
    assert either_side(first, *periods, slot=2) == [("10.00", "9.99"), (floor, floor)]
    assert sides(3, area="okinawa", day=first) == ("10.00", "9.99")
    assert sides(area="okinawa", day=first, part="base") == ("10.00", "9.99")


def test_the_surplus_price_is_0_during_curtailment():
    import_text(market(DAY, alpha_final=10), events(DAY, "okinawa,curtailment,20,28"))
    surplus = calculated("okinawa", DAY).sen[1].tolist()
    assert surplus == [1000] * 19 + [0] * 9 + [1000] * 20
    assert sides(20, area="okinawa", day=DAY)[0] == "10.00"


def test_the_cap_of_200_from_17_january_2021_comes_after_k_and_l():
    first = date(2021, 1, 17)
    assert either_side(first, product=200, area="tohoku") == [("201.46", "199.57"), ("200.00", "199.57")]
    assert sides(area="tohoku", day=first, status="preliminary", part="base") == ("201.46", "199.57")


def test_the_cap_is_80_from_july_2021():
    assert either_side(date(2021, 7, 1), product=250) == [("200.00", "200.00"), ("80.00", "80.00")]


@pytest.mark.parametrize(("second", "cap"), [("3.00", "200.00"), ("3.01", "80.00")])
def test_two_areas_forecast_at_3_percent_keep_the_cap_at_200(second, cap):
    day = date(2022, 1, 6)
    forecasts = table("date,area,peak_reserve_percent", [f"{day},tokyo,2.5", f"{day},tohoku,{second}"])
    import_text(market(day, alpha_final=250), forecasts)
    assert sides(area="okinawa", day=day) == (cap, cap)


def test_a_floor_wins_over_a_lower_cap():
    day = date(2022, 1, 6)
    import_text(market(day, alpha_final=250), events(day, "okinawa,usage_restriction,,"))
    assert sides(area="okinawa", day=day) == ("100.00", "100.00")


def test_the_formula_ends_with_march_2022():
    first = date(2022, 4, 1)
    files = [file for day in (first - ONE_DAY, first) for file in whole_day(day)]
    files += [parameters("2021-04-01", "tokyo", k_yen=1, l_yen=1), margins(20, first, "index")]
    assert either_side(first, *files, area="tokyo") == [("11.00", "9.00"), ("12.00", "12.00")]


def test_beta_leaves_out_a_blank_day_only_if_the_market_is_known_to_have_been_suspended():
    last = month_end(DAY)
    import_text(spot(DAY, last, system=10, kansai=9), spot(DAY + ONE_DAY, last, tokyo=11))
    import_text(market(DAY, alpha_final=10))
    assert "These lack some: 2018-06-01" in refusal(day=DAY)
    import_text(events(DAY, "tokyo,market_suspended,,"))
    assert sides(day=DAY) == ("11.00", "11.00")
