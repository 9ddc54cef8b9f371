"""Adding days up: to each holder's lines, and to each party's figures for the regulator's signs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice

from billing.calc.exposure import (
    NEARBY_DAYS,
    REACH_DAYS,
    RECENT_DAYS,
    USUAL_DAYS,
    DayFigures,
    permille,
    usual_share,
)
from billing.models import Conduct, ExposureLine, Source
from billing.models.exposure import SETTLED
from billing.queries.exposure.estimated_days import Sourced
from billing.queries.exposure.scope import Scope
from billing.queries.finality import day_ranges
from settlement.parameters import TAX_PERCENT

Holding = tuple[str, str]  # A contract and its holder.
Held = dict[date, dict[Holding, tuple[str, DayFigures]]]
UNKNOWN = Source.UNKNOWN.value, DayFigures()


def by_holder(scope: Scope, days: Mapping[date, Sourced]) -> Held:
    """Drops the figures of a contract that has since been ended, withdrawn or made external."""
    return {
        day: {(code, party): found[code] for code, party in scope.holders_on(day).items() if code in found}
        for day, found in days.items()
    }


def _completed(scope: Scope, held: Held, day: date) -> Iterator[tuple[Holding, tuple[str, DayFigures]]]:
    """Yields every contract of a day once. One without figures takes its own holder's nearest days."""
    nearest = sorted((abs((other - day).days), other) for other in held)
    nearby = [held[other] for distance, other in nearest if distance <= REACH_DAYS]
    for holding in scope.holders_on(day).items():
        if own := held.get(day, {}).get(holding):
            yield holding, own
        elif like := list(islice((of[holding][1] for of in nearby if holding in of), NEARBY_DAYS)):
            yield holding, (Source.NEARBY_DAYS.value, DayFigures.mean_amounts(like))
        else:
            yield holding, UNKNOWN


def month_lines(scope: Scope, held: Held, month: date) -> Iterator[ExposureLine]:
    parts: dict[tuple[Holding, str, int], dict[date, DayFigures]] = defaultdict(dict)
    for day in scope.days_of(month):
        tax = scope.master.find_parameter(TAX_PERCENT, scope.area, day)
        for holding, found in _completed(scope, held, day):
            source, figures = found if tax else UNKNOWN
            rate = int(tax.value * 1000) if tax else 0
            if figures.correction_sen and source in SETTLED:
                correction = DayFigures(correction_sen=figures.correction_sen)
                parts[holding, Source.PLAN_CORRECTION.value, rate][day] = correction
                figures = figures._replace(correction_sen=0)
            parts[holding, source, rate][day] = figures
    for ((contract, party), source, tax_rate), days in parts.items():
        if not scope.is_billed_outside(month, contract, party):
            total = DayFigures.total(days.values())
            yield ExposureLine(
                area=scope.area,
                party=party,
                contract=contract,
                month=month,
                source=source,
                days=len(days),
                dates=day_ranges(days),
                shortage_kwh=total.shortage_kwh,
                surplus_kwh=total.surplus_kwh,
                owed_yen=total.owed_yen(tax_rate),
            )


def conducts(area: str, held: Held, usual_before_fall: Mapping[str, int]) -> Iterator[Conduct]:
    """A party that buys less keeps its earlier usual share, or weeks of that would pass as usual."""
    days = sorted(day for day, found in held.items() if found)
    recent = days[-RECENT_DAYS:]
    recent = [day for day in recent if (recent[-1] - day).days < USUAL_DAYS]
    parties: dict[str, dict[date, list[DayFigures]]] = defaultdict(lambda: defaultdict(list))
    for day in days:
        if (recent[0] - day).days <= USUAL_DAYS:
            for (_, party), (_, figures) in held[day].items():
                parties[party][day].append(figures)
    for party, of_party in parties.items():
        totals = {day: DayFigures.total(figures) for day, figures in of_party.items()}
        if not (own := [day for day in recent if day in totals]):
            continue
        now, usual = DayFigures.total(totals.pop(day) for day in own), usual_share(totals.values())
        yield Conduct(
            area=area,
            party=party,
            first_date=own[0],
            last_date=own[-1],
            bought_permille=permille(now.bought_kwh, now.demand_kwh),
            usual_permille=max(usual or 0, usual_before_fall.get(party, 0)) or usual,
            imbalance_permille=permille(now.imbalance_kwh, now.volume_kwh),
            imbalance_kwh=now.imbalance_kwh // len(own),
        )
