"""What restrictions, curtailment and a suspended market make of an area's day, from April 2022."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.whole import Exceptional, Rule, mean_of_days
from pricing.formats.columns import AREAS
from pricing.queries.gaps import Gap, day_list, gaps_in
from pricing.queries.inputs import Inputs
from pricing.queries.marginal import Dispatch
from pricing.queries.rules import LackingError, Rules
from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.formats.layouts import SPOT_PRICES, SYSTEM
from settlement.vocabulary import Area, days_between

NO_SPOT = gettext_noop(
    "While the market is suspended, the price needs the spot prices of %(name)s: %(when)s."
)
FLOORS = {
    Rule.USAGE_RESTRICTION: parameters.RESTRICTION_FLOOR,
    Rule.ROLLING_BLACKOUT: parameters.BLACKOUT_FLOOR,
}
DAY = timedelta(days=1)


@dataclass(eq=False)
class EventDay:
    floors: Ints  # A row for each of FLOORS, 0 outside its periods.
    exceptions: dict[Rule, Exceptional]
    gaps: list[Gap]
    suspended: Flags
    days_before: list[date]  # Those whose spot prices are averaged while the market is suspended.


def event_of(rule: Rule) -> str:
    return rule.name.lower()


def may_be_long(net_kwh: Ints) -> Flags:
    flags: Flags = (net_kwh == NO_FIGURE) | (net_kwh < 0)
    return flags


def event_day(inputs: Inputs, rules: Rules, dispatch: Dispatch, net_kwh: Ints) -> EventDay:
    """`net_kwh` is the block's up less down, and NO_FIGURE where that is not known."""
    area, day = rules.area, rules.day
    suspended = inputs.suspended(day)[AREAS.index(area)]
    found = EventDay(unknown(len(FLOORS), blank=0), {}, [], suspended, [])
    for floor, (rule, definition) in zip(found.floors, FLOORS.items(), strict=True):
        if (slots := inputs.event(area, day, event_of(rule))).any():
            try:
                floor[slots] = rules.one(definition)
            except LackingError as lacking:
                floor[slots] = MISSING
                found.gaps += [
                    one for gap in lacking.gaps for one in gaps_in(slots, gap.message, day, gap.name)
                ]

    is_known, perhaps_long = net_kwh != NO_FIGURE, may_be_long(net_kwh)
    if (slots := inputs.event(area, day, event_of(Rule.CURTAILMENT)) & perhaps_long).any():
        found.exceptions[Rule.CURTAILMENT] = Exceptional(slots, np.where(is_known, 0, MISSING))
    if (slots := inputs.event(area, day, event_of(Rule.OTHER_CURTAILMENT)) & perhaps_long).any():
        cheapest = np.where(is_known, dispatch.cheapest_down[AREAS.index(area)], MISSING)
        # A block that is long by unpriced orders alone has no such order, and keeps paragraph 1.
        slots &= ~is_known | (cheapest != MISSING)
        found.exceptions[Rule.OTHER_CURTAILMENT] = Exceptional(slots, cheapest)
    if suspended.any():
        _add_suspension(found, inputs, rules)
    return found


def _add_suspension(found: EventDay, inputs: Inputs, rules: Rules) -> None:
    area, day = rules.area, rules.day
    untraded = inputs.event(area, day, event_of(Rule.MARKET_SUSPENDED))
    market = SYSTEM if area == Area.OKINAWA else area
    for rule, slots in (
        (Rule.MARKET_SUSPENDED, untraded),
        (Rule.DELIVERY_SUSPENDED, found.suspended & ~untraded),
    ):
        if not slots.any():
            continue
        sen, unloaded = inputs.series(SPOT_PRICES, market, day), [day]
        if rule == Rule.MARKET_SUSPENDED and area != Area.OKINAWA:
            found.days_before = days = _days_before(inputs, rules)
            spot, left_out = inputs.spot(area, days), inputs.untraded(area, days)
            sen, lacking = mean_of_days(spot, left_out=left_out), (spot == MISSING) & ~left_out & slots
            unloaded = [one for one, row in zip(days, lacking, strict=True) if row.any()]
        found.exceptions[rule] = Exceptional(slots, sen)
        found.gaps += gaps_in(slots & (sen == MISSING), NO_SPOT, day, f"{market} ({day_list(unloaded)})")


def _days_before(inputs: Inputs, rules: Rules) -> list[date]:
    """A suspension began on the first of an unbroken run of days that each have a suspended slot."""
    began = rules.day
    while inputs.event(rules.area, began - DAY, event_of(Rule.MARKET_SUSPENDED)).any():
        began -= DAY
    return days_between(began - rules.one(parameters.SUSPENSION_DAYS) * DAY, began - DAY)
