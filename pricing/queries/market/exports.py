"""The market page as CSV: a row for each series. A figure that is missing, not due or withheld is blank."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from pricing.formats.market import DEMAND, WEEK_AHEAD
from pricing.queries.exports import File
from pricing.queries.market.days import MarketDay, PlanSum, Slots, Total
from settlement.calc.arrays import SLOTS
from settlement.formats.records import SLOT_COLUMNS

MW, PERCENT, YEN, KWH = "MW", "%", "yen/kWh", "kWh"
DECIMALS = {MW: 3, PERCENT: 2, YEN: 2, KWH: 0}


def _plan_sums(total: Total) -> dict[str, PlanSum]:
    return {"next_day_plans": total.next_day_plans, "gate_closure_plans": total.gate_closure_plans}


def _figures(day: MarketDay) -> Iterator[tuple[str, str, str, Slots]]:
    for name, total in day.totals.items():
        yield name, "actual", MW, total.actual
        for edition, kw in total.forecasts.items():
            if name == DEMAND or edition != WEEK_AHEAD:
                yield name, edition, MW, kw
        for detail, plans in _plan_sums(total).items():
            yield name, detail, MW, plans.kw
    for line in day.interconnectors:
        yield "free_capacity", f"{line.from_area} to {line.to_area}", MW, line.free_kw
    for outage in day.outages:
        yield outage.kind, outage.unit, MW, outage.lost_kw
    for forecast in day.margin_forecasts:
        yield "reserve_margin", forecast.edition, PERCENT, forecast.reserve
        yield "scarcity_price", forecast.edition, YEN, forecast.scarcity
    if peak := day.peak_forecast:
        yield "reserve_margin", "day_ahead_peak", PERCENT, [peak.reserve] * SLOTS
        yield "scarcity_price", "day_ahead_peak", YEN, [peak.scarcity] * SLOTS
    price = day.price
    yield "reserve_margin", "gate_closure", PERCENT, price.reserve
    yield "scarcity_price", "gate_closure", YEN, price.scarcity
    yield "index", "gate_closure", PERCENT, price.price_index
    yield "net_dispatch", "actual", KWH, price.net_kwh
    yield "marginal_price", "actual", YEN, price.marginal
    yield "price", "shortage", YEN, price.shortage
    yield "price", "surplus", YEN, price.surplus
    yield "calculated_price", "shortage", YEN, price.calculated_shortage
    yield "calculated_price", "surplus", YEN, price.calculated_surplus


def _in_unit(figures: Slots, unit: str) -> Sequence[Decimal | None]:
    return [None if figure is None else Decimal(figure).scaleb(-DECIMALS[unit]) for figure in figures]


def market_file(day: MarketDay) -> File:
    yield ("area", "date", "subject", "detail", "unit", *SLOT_COLUMNS)
    for subject, detail, unit, figures in _figures(day):
        yield (day.area, day.date, subject, detail, unit, *_in_unit(figures, unit))
    for name, total in day.totals.items():
        for detail, plans in _plan_sums(total).items():
            marks = dict.fromkeys(plans.withheld_slots, "withheld")
            marks |= dict.fromkeys(plans.carried_over_slots, "carried_over")
            yield (day.area, day.date, name, f"{detail}_status", "", *map(marks.get, range(1, SLOTS + 1)))
    yield (day.area, day.date, "price", "status", "", *day.price.status)
    yield (day.area, day.date, "calculated_price", "basis", "", *day.price.basis)
