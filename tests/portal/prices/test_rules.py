"""A slot's page and the API say which rule set its price."""

import pytest
import time_machine

from tests.pricing import scene
from tests.pricing.scene import DAY, ONE_DAY, dispatch, events, margins, order, published, splits, spot
from tests.support.reading import text
from tests.support.world import import_text, make_user

# For each slot: the rule, its paragraph and item, the price, and something that the page says.
SLOTS = [
    ("marginal", 1, 1, 600, "Left out of the block while its market is suspended: Tohoku"),
    ("scarcity", 1, 2, 13800, "Scarcity price: 138.00 Sets the price"),
    ("usage_restriction", 1, 3, 10000, "Floor: Usage restriction 100.00"),
    ("rolling_blackout", 1, 4, 20000, "Rolling blackouts, 200.00"),
    ("other_curtailment", 2, None, 300, "article 27, paragraph 2."),
    ("curtailment", 3, None, 0, "The price is 0, whatever the scarcity price."),
    ("market_suspended", 4, 1, 900, "article 27, paragraph 4, item 1."),
    ("delivery_suspended", 4, 2, 900, "but not delivered"),
]


@pytest.fixture
def reader(api, sign_in):
    with time_machine.travel("2026-08-01 00:00+00:00", tick=False):
        yield sign_in(make_user("reader", clerk=["kansai"]))


def test_each_rule_is_named_with_its_paragraph(api, reader):
    numbers = range(1, len(SLOTS) + 1)
    periods = [f"tokyo,{rule},{slot},{slot}" for slot, (rule, *_) in enumerate(SLOTS[2:], 3)]
    import_text(
        splits(*["tohoku tokyo"] * 2, slots=numbers),
        dispatch(order(1, -10, 3), order(2, -30, 6), order(1, 10, 15), slots=numbers),
        margins([20, 5, 20, 5]),
        spot(DAY - 7 * ONE_DAY, DAY, tokyo=9),
        events(DAY, "tohoku,market_suspended,,", *periods),
    )
    day = text(reader.get(f"/prices/tokyo/{DAY}/"))
    assert all(
        said in day for said in ("– – 138.00", "Usage restriction 100.00", "Other plants curtailed 3.00")
    )
    for slot, (*expected, said) in enumerate(SLOTS, 1):
        found = api.x.get(f"prices/tokyo/{DAY}/{slot}/")
        page = text(reader.get(f"/prices/tokyo/{DAY}/{slot}/"))
        assert [found["basis"][name] for name in ("rule", "paragraph", "item", "sen")] == expected
        assert len(found["basis"]["spot_days"]) == 7 * (expected[0] == "market_suspended")
        assert [one["sen"] for one in found["marginal"]["orders"] if one["sets_price"]] == [600]
        assert said in page
        assert found["basis"]["reason"] in page
        assert page.count("Sets the price") == (slot <= 2)


def test_okinawa_shows_its_20_mwh_and_its_own_curve(api, reader):
    orders = order(1, 30, 10, "okinawa"), order(2, 5, 30, "okinawa")
    import_text(dispatch(*orders), scene.okinawa_curve(), scene.okinawa_reserves(250))
    found, page = api.x.get(f"prices/okinawa/{DAY}/1/"), text(reader.get(f"/prices/okinawa/{DAY}/1/"))
    assert [one["counted_kwh"] for one in found["marginal"]["orders"]] == [5000, 15000]
    assert (found["scarcity"]["reserve_kw"], found["scarcity"]["margin_percent"]) == (250_000, None)
    for said in (
        "Marginal price: 15.00",
        "Supply less demand 250.000 MW",
        "article 27-2, paragraph 1, item 2",
    ):
        assert said in page


def test_a_published_price_below_the_scarcity_price_is_warned_of_without_orders(api, reader):
    import_text(margins(2), published(["36.90", 200, 0, 200]), events(DAY, "tokyo,curtailment,3,3"))
    warning = "The published price is below the scarcity price of 200.00"
    for slot, is_too_low in ((1, True), (2, False), (3, False)):
        assert api.x.get(f"prices/tokyo/{DAY}/{slot}/")["is_too_low"] == is_too_low
        assert (warning in text(reader.get(f"/prices/tokyo/{DAY}/{slot}/"))) == is_too_low
    assert text(reader.get(f"/prices/tokyo/{DAY}/")).count("Published price too low") == 1
