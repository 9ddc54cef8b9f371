"""Which rule of the ordinance set a slot's price, in words and figures."""

from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from pricing.calc.whole import Rule
from pricing.formats.figures import or_none
from pricing.queries.calculator import PricedDay
from pricing.queries.events import FLOORS, event_of
from pricing.queries.inputs import Inputs
from settlement.calc.arrays import MISSING
from settlement.vocabulary import Area

# Each rule's paragraph and item in article 27, then in Okinawa's article 27-2.
PROVISIONS = {
    Rule.MARGINAL: ((1, 1), (1, 1)),
    Rule.SCARCITY: ((1, 2), (1, 2)),
    Rule.USAGE_RESTRICTION: ((1, 3), (1, 3)),
    Rule.ROLLING_BLACKOUT: ((1, 4), (1, 4)),
    Rule.OTHER_CURTAILMENT: ((2, None), (2, None)),
    Rule.CURTAILMENT: ((3, None), (2, None)),
    Rule.MARKET_SUSPENDED: ((4, 1), (3, None)),
    Rule.DELIVERY_SUSPENDED: ((4, 2), (3, None)),
}
REASONS = {
    Rule.MARGINAL: gettext_noop("No other amount is above the marginal price, so that is the price."),
    Rule.SCARCITY: gettext_noop("The scarcity price is above the marginal price, so it is the price."),
    Rule.USAGE_RESTRICTION: gettext_noop(
        "The use of electricity was restricted, and that floor is above the marginal and scarcity prices."
    ),
    Rule.ROLLING_BLACKOUT: gettext_noop(
        "There were rolling blackouts, and that floor is above the marginal and scarcity prices."
    ),
    Rule.OTHER_CURTAILMENT: gettext_noop(
        "Plants other than solar and wind were curtailed while the block was long. The price is the cheapest "
        "down order before any cancelling, whatever the scarcity price."
    ),
    Rule.CURTAILMENT: gettext_noop(
        "Solar or wind output was curtailed while the block was long. The price is 0, whatever the scarcity "
        "price."
    ),
    Rule.MARKET_SUSPENDED: gettext_noop(
        "The day-ahead market was suspended. The price is the mean of this slot's area price over the days "
        "before the suspension began."
    ),
    Rule.DELIVERY_SUSPENDED: gettext_noop(
        "The slot was traded before the market was suspended, but not delivered. The price is its area price."
    ),
}
ISLAND_SUSPENDED = gettext_noop("Okinawa's market counts as suspended, so the price is the system price.")


class SpotDay(NamedTuple):
    date: date
    sen: int | None  # None if the market was suspended then too.


class Floor(NamedTuple):
    event: str
    sen: int


class Basis(NamedTuple):
    rule: str
    reason: str  # Marked with gettext_noop.
    article: str
    paragraph: int
    item: int | None
    sen: int
    floors: list[Floor]  # Those in force, whether or not one sets the price.
    spot_days: list[SpotDay]  # What was averaged.


def basis_of(inputs: Inputs, day: PricedDay, slot: int) -> Basis | None:
    """None before April 2022, and where there is no calculated price."""
    if not day.whole or not day.events or day.whole.rule[slot] == MISSING:
        return None
    rule, area, events = Rule(day.whole.rule[slot]), day.rules.area, day.events
    is_island = area == Area.OKINAWA
    paragraph, item = PROVISIONS[rule][is_island]
    days = events.days_before if rule == Rule.MARKET_SUSPENDED else []
    floors = zip(FLOORS, events.floors[:, slot].tolist(), strict=True)
    return Basis(
        rule=event_of(rule),
        reason=ISLAND_SUSPENDED if is_island and events.suspended[slot] else REASONS[rule],
        article="27-2" if is_island else "27",
        paragraph=paragraph,
        item=item,
        sen=int(day.whole.sen[slot]),
        floors=[Floor(event_of(floor), sen) for floor, sen in floors if sen > 0],
        spot_days=list(map(SpotDay, days, or_none(inputs.spot(area, days)[:, slot]))),
    )
