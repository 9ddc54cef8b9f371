"""The scarcity curve, the dates on which it changes, and the brake."""

from datetime import date

import pytest

from tests.pricing.scene import (
    DAY,
    ONE_DAY,
    events,
    margins,
    okinawa_curve,
    okinawa_reserves,
    parameters,
    price,
    refusal,
    spot,
    whole_day,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
OCTOBER = date(2026, 10, 1)


def scarcity(day=DAY, slot=1, area="tokyo"):
    return price(slot, area=area, day=day, part="scarcity")


def test_the_curve():
    points = {
        "45": "0.00",
        "10": "0.00",
        "9.995": "0.00",  # The margin is rounded first.
        "9.994": "0.23",
        "8.55": "32.63",
        "8": "45.00",
        "7.76": "52.44",
        "5": "138.00",
        "4.32": "159.08",
        "3": "200.00",
        "-0.01": "200.00",
    }
    import_text(margins(list(points)))
    assert [scarcity(slot=slot) for slot in range(1, len(points) + 1)] == list(points.values())


def test_the_whole_price_is_the_higher_of_the_two():
    import_text(*whole_day(margin=["9.47", "9.46"]))
    assert [price(slot) for slot in (1, 2)] == ["12.00", "12.15"]
    assert price(2, part="base") == "12.00"


def test_the_curve_reads_the_reserve_margin_from_april_2024():
    """The regulator's figures for Tokyo on 29 June 2022: an index of 3.7 % and a margin of 2.5 %."""
    days = date(2024, 3, 31), date(2024, 4, 1)
    import_text(*(margins(*both) for day in days for both in (("3.7", day, "index"), ("2.5", day))))
    assert list(map(scarcity, days)) == ["178.30", "200.00"]


def test_the_reserve_margin_never_stands_in_for_the_index():
    day = date(2024, 3, 31)
    import_text(margins(5, day))
    assert "The index (補正料金算定インデックス) is not loaded: 2024-03-31." in refusal(
        day=day, part="scarcity"
    )


def test_c_and_d_rise_in_october_2026():
    days = OCTOBER - ONE_DAY, OCTOBER
    import_text(*(margins([9, 8, 5, 3], day) for day in days))
    assert [[scarcity(day, slot) for slot in (1, 2, 3, 4)] for day in days] == [
        ["22.50", "45.00", "138.00", "200.00"],
        ["25.00", "50.00", "200.00", "300.00"],
    ]


def braked_days(spikes, first=OCTOBER):
    """The days, counted from 1, on which the brake holds. `spikes` gives days' dear spot prices."""
    days = {number: first + (number - 1) * ONE_DAY for number in range(1, 21)}
    import_text(
        *(spot(day, tokyo=[*spikes.get(number, []), "99.99"]) for number, day in days.items()),
        *(margins([2, 9], day) for day in days.values()),
    )
    assert {scarcity(day, 2) for day in days.values()} <= {"22.50", "25.00"}
    return [number for number, day in days.items() if scarcity(day) == "100.00"]


@pytest.mark.parametrize(
    ("spikes", "expected"),
    [
        pytest.param({2: [200] * 30}, range(3, 10), id="30 slots, then seven calm days"),
        pytest.param({2: [200] * 29 + ["199.99"]}, [], id="29 slots"),
        pytest.param({1: [200] * 15, 7: [200] * 15}, range(8, 15), id="within seven days"),
        pytest.param({1: [200] * 15, 8: [200] * 15}, [], id="over eight days"),
        pytest.param({2: [200] * 30, 9: [100]}, range(3, 17), id="one slot at 100 keeps it on"),
    ],
)
def test_the_brake(spikes, expected):
    assert braked_days(spikes) == list(expected)


def test_there_is_no_brake_before_october_2026():
    assert braked_days({2: [200] * 30}, first=date(2026, 9, 1)) == []


def test_the_brake_asks_for_spot_prices_only_where_it_could_change_the_price():
    day = date(2026, 10, 20)
    import_text(margins([2, 9], day))
    assert [scarcity(day, slot) for slot in (1, 2)] == [None, "25.00"]
    assert "spot prices of 2026-10-01 to 2026-10-19: 2026-10-20 slot 1." in refusal(day=day, part="scarcity")
    import_text(spot(day - 7 * ONE_DAY, day - ONE_DAY, tokyo=20))
    assert scarcity(day) == "300.00"


def test_a_suspended_market_has_no_spot_price_to_keep_the_brake_on():
    day = date(2026, 10, 20)
    calm = spot(day - 7 * ONE_DAY, day - 2 * ONE_DAY, tokyo=20)
    import_text(margins(2, day), calm, events(day - ONE_DAY, "tokyo,market_suspended,,"))
    assert scarcity(day) == "300.00"


def test_okinawa_has_no_brake():
    day = date(2026, 10, 20)
    import_text(okinawa_curve(), okinawa_reserves(50, day))
    assert scarcity(day, area="okinawa") == "300.00"


def test_a_clerks_value_holds_from_its_date_and_a_senseless_curve_is_refused():
    import_text(margins(3, DAY - ONE_DAY), margins(3), parameters(DAY, scarcity_c_yen=600))
    assert [scarcity(day) for day in (DAY - ONE_DAY, DAY)] == ["200.00", "600.00"]
    import_text(parameters(DAY, scarcity_d_percent=3))
    assert "The scarcity curve's margins must rise" in refusal(part="scarcity")
