"""An area's day as the market page, its file and the API give it. What is not due yet never gets in."""

from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.calc.grid import NO_FIGURE, unknown
from pricing.calc.whole import Rule
from pricing.formats import market
from pricing.formats.figures import or_none
from pricing.queries.calculator import Calculator, PricedDay
from pricing.queries.days import calculate_figures, published_prices
from pricing.queries.events import event_of
from pricing.queries.market.forecasts import Forecast, MarginForecasts
from pricing.queries.market.plan_sums import PlanSums, plan_sums
from pricing.queries.market.timetable import Due
from pricing.queries.release import Release
from settlement.calc.arrays import MISSING, SLOTS, Ints, prefer
from settlement.formats.records import Layout
from settlement.queries.series import Partition

FORMULA = "formula"  # The basis of every price until March 2022.
Slots = list[int | None]


class PlanSum(NamedTuple):
    kw: Slots
    withheld_slots: list[int]  # Counted from 1.
    carried_over_slots: list[int]


class Total(NamedTuple):
    """Of demand, generation, or solar and wind, in mean kW."""

    actual: Slots
    forecasts: dict[str, Slots]  # Every edition.
    next_day_plans: PlanSum
    gate_closure_plans: PlanSum


class Interconnector(NamedTuple):
    from_area: str
    to_area: str
    free_kw: Slots


class Outage(NamedTuple):
    unit: str
    kind: str
    lost_kw: Slots


class MarginForecast(NamedTuple):
    edition: str
    reserve: Slots
    scarcity: Slots


class PeakForecast(NamedTuple):
    reserve: int
    scarcity: int | None


class Price(NamedTuple):
    """Prices are in sen, and margins in hundredths of a percent."""

    shortage: Slots
    surplus: Slots
    status: list[str | None]
    calculated_shortage: Slots
    calculated_surplus: Slots
    basis: list[str | None]  # Of the calculated price.
    marginal: Slots
    net_kwh: Slots
    scarcity: Slots
    reserve: Slots
    price_index: Slots


class MarketDay(NamedTuple):
    area: str
    date: date
    totals: dict[str, Total]
    interconnectors: list[Interconnector]
    outages: list[Outage]
    margin_forecasts: list[MarginForecast]
    peak_forecast: PeakForecast | None
    price: Price


def _rows(layout: Layout, partition: str, day: date, as_of: int) -> dict[tuple[str, ...], Ints]:
    keys, values = Partition(layout, partition, day, as_of).read_all()
    rows = dict(zip(map(tuple, keys), values, strict=True))
    return {key: rows[key] for key in sorted(rows) if rows[key].max() != MISSING}


def _once_ended(values: Ints, due: Due) -> Ints:
    return np.where(np.arange(SLOTS) < due.ended, values, MISSING)


def _plan_sum(sums: PlanSums, row: int) -> PlanSum:
    flags = sums.is_withheld[row], sums.is_carried_over[row]
    return PlanSum(or_none(sums.kw[row]), *((np.flatnonzero(one) + 1).tolist() for one in flags))


def _totals(area: str, day: date, due: Due, as_of: int, plans: tuple[PlanSums, PlanSums]) -> dict[str, Total]:
    actuals = _rows(market.AREA_ACTUALS, area, day, as_of)
    forecasts = _rows(market.AREA_FORECASTS, area, day, as_of)
    shown = {key: kw for key, kw in forecasts.items() if key[1] in due.editions}
    return {
        total: Total(
            or_none(_once_ended(actuals.get((total,), unknown()), due)),
            {edition: or_none(shown.get((total, edition), unknown())) for edition in market.EDITIONS},
            *(_plan_sum(sums, row) for sums in plans),
        )
        for row, total in enumerate(market.TOTALS)
    }


def _basis(workings: PricedDay, slot: int) -> str:
    return event_of(Rule(workings.whole.rule[slot])) if workings.whole else FORMULA


def _price(calculator: Calculator, area: str, day: date, due: Due) -> Price:
    figures, workings = calculate_figures(calculator, area, day)
    own = Release(due.closed, due.ended).of(figures)
    loaded = published_prices(calculator.inputs, area, day)
    in_use, calculated = _once_ended(loaded.best, due), prefer(own.final, own.preliminary)
    is_final = ((loaded.final != MISSING) | (in_use == MISSING)).all(axis=0)
    return Price(
        shortage=or_none(in_use[0]),
        surplus=or_none(in_use[1]),
        status=[
            None if sen == MISSING else "final" if final else "preliminary"
            for sen, final in zip(in_use.max(axis=0), is_final, strict=True)
        ],
        calculated_shortage=or_none(calculated[0]),
        calculated_surplus=or_none(calculated[1]),
        basis=[
            None if sen == MISSING else _basis(workings, slot)
            for slot, sen in enumerate(calculated.max(axis=0))
        ],
        marginal=or_none(own.marginal),
        net_kwh=or_none(own.net_kwh, NO_FIGURE),
        scarcity=or_none(own.scarcity),
        reserve=or_none(own.reserve, NO_FIGURE),
        price_index=or_none(own.price_index, NO_FIGURE),
    )


def _peak(forecast: Forecast | None) -> PeakForecast | None:
    return PeakForecast(int(forecast.margin[0]), or_none(forecast.scarcity)[0]) if forecast else None


def market_day(calculator: Calculator, area: str, day: date, due: Due, *, has_all_plans: bool) -> MarketDay:
    """Without `has_all_plans`, the plans at hand are not the whole area's, and are not added up."""
    master, forecasts = calculator.master, MarginForecasts(calculator, area, day, due)
    plans = plan_sums(master, area, day, due) if has_all_plans else (PlanSums.blank(), PlanSums.blank())
    capacities = _rows(market.FREE_CAPACITY, "", day, master.as_of)
    outages = _rows(market.OUTAGES, area, day, master.as_of)
    return MarketDay(
        area=area,
        date=day,
        totals=_totals(area, day, due, master.as_of, plans),
        interconnectors=[
            Interconnector(sender, receiver, or_none(kw))
            for (sender, receiver), kw in capacities.items()
            if area in (sender, receiver)
        ],
        outages=[Outage(unit, kind, or_none(kw)) for (unit, kind), kw in outages.items() if kw.max() > 0],
        margin_forecasts=[
            MarginForecast(edition, or_none(one.margin, NO_FIGURE), or_none(one.scarcity))
            for edition, one in forecasts.editions().items()
        ],
        peak_forecast=_peak(forecasts.peak()),
        price=_price(calculator, area, day, due),
    )
