"""The scarcity price of an area's day, with its workings."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.calc import margins
from pricing.calc.grid import NO_FIGURE
from pricing.calc.margins import Spread
from pricing.calc.scarcity import Brake, ScarcityCurve
from pricing.formats.margins import INDEX, RESERVE
from pricing.formats.okinawa import OKINAWA_RESERVES, RESERVE_MW
from pricing.queries.gaps import Gap, day_spans, gaps_in
from pricing.queries.inputs import Inputs, by_slot
from pricing.queries.rules import LackingError, Rules
from pricing.queries.supply import Supply
from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.vocabulary import Area, days_between

NO_MARGIN = {
    INDEX: gettext_noop("The index (補正料金算定インデックス) is not loaded: %(when)s."),
    RESERVE: gettext_noop("The wide-area reserve margin (広域予備率) is not loaded: %(when)s."),
}
NO_ISLAND_RESERVE = gettext_noop(
    "Okinawa's supply less demand (okinawa_reserves, measure %(name)s) is not loaded: %(when)s."
)
NO_HISTORY = gettext_noop("Whether the brake is on depends on the area's spot prices of %(name)s: %(when)s.")
MAX_LOOK_BACK_DAYS = 512


@dataclass(frozen=True, eq=False)
class ScarcityDay:
    measure: str
    margin: Ints  # What the curve reads: hundredths of a percent, or in Okinawa kW.
    is_published: Flags
    curve: ScarcityCurve
    on_curve: Ints
    price: Ints  # After the brake.
    gaps: list[Gap]


def best_margin(inputs: Inputs, rules: Rules, supply: Supply, measure: str) -> tuple[Ints, Flags]:
    """The published figure, else that from the units; and where it is the published one."""
    published = inputs.published_margin(rules.area, rules.day, measure)
    return _completed(published, rules, supply, measure, margins.margin)


def _island_reserve(inputs: Inputs, rules: Rules, supply: Supply, measure: str) -> tuple[Ints, Flags]:
    rows = inputs.rows(OKINAWA_RESERVES, rules.day)
    published = by_slot(rows.take(rows.is_word("measure", measure)), RESERVE_MW)
    return _completed(published, rules, supply, measure, margins.spare_kw)


def _completed(
    published: Ints, rules: Rules, supply: Supply, measure: str, gauge: margins.Gauge
) -> tuple[Ints, Flags]:
    is_published = published != NO_FIGURE
    if is_published.all():
        return published, is_published
    spread = Spread(rules.one(parameters.STORAGE_SPREAD)) if measure == RESERVE else None
    own = supply.margin(rules.area, spread, minutes=rules.one(parameters.STORAGE_MINUTES), gauge=gauge)
    return np.where(is_published, published, own), is_published


def scarcity_day(inputs: Inputs, rules: Rules, supply: Supply) -> ScarcityDay:
    measure = RESERVE if rules.one(parameters.MARGIN_IS_RESERVE) else INDEX
    is_island = rules.area == Area.OKINAWA
    margin, is_published = (_island_reserve if is_island else best_margin)(inputs, rules, supply, measure)
    lacking = margin == NO_FIGURE
    message, name = (NO_ISLAND_RESERVE, measure) if is_island else (NO_MARGIN[measure], "")
    gaps = gaps_in(lacking, message, rules.day, name) + supply.gaps(rules.area, lacking)
    try:
        curve = rules.island_curve() if is_island else rules.curve()
    except LackingError as no_curve:
        raise LackingError(*no_curve.gaps, *gaps) from no_curve
    price = on_curve = curve.prices(margin)
    if rules.one(parameters.BRAKE_APPLIES) and (on_curve > rules.one(parameters.BRAKE[-1])).any():
        brake = Brake(*rules.need(*parameters.BRAKE))
        is_on, unloaded = brake_state(inputs, rules, brake)
        if is_on is None:
            gaps += gaps_in(on_curve > brake.cap_sen, NO_HISTORY, rules.day, unloaded)
            price = np.where(on_curve > brake.cap_sen, MISSING, on_curve)
        elif is_on:
            price = np.minimum(on_curve, brake.cap_sen)
    return ScarcityDay(measure, margin, is_published, curve, on_curve, price, gaps)


def brake_state(inputs: Inputs, rules: Rules, brake: Brake) -> tuple[bool | None, str]:
    """Looks back until the answer is certain. Days before the brake came into force do not count."""
    yesterday, length = rules.day - timedelta(days=1), 8
    while True:
        days = days_between(rules.day - timedelta(days=length), yesterday)
        before = [day for day in days if not rules.on(day).find(parameters.BRAKE_APPLIES)]
        days = [day for day in days if not before or day > before[-1]]
        spot = np.where(inputs.untraded(rules.area, days), 0, inputs.spot(rules.area, days))
        is_on = brake.holds_after(spot, is_whole_history=bool(before))
        if is_on is not None or before or length >= MAX_LOOK_BACK_DAYS:
            unloaded = [day for day, row in zip(days, spot, strict=True) if row.min() == MISSING]
            return is_on, "; ".join(day_spans(unloaded)[-3:])
        length *= 2
