"""An area's days as pages show them: the prices in use beside the portal's own."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from django.db.models.functions import TruncMonth

from pricing import parameters
from pricing.calc.margins import Spread
from pricing.formats.figures import Figures
from pricing.formats.margins import INDEX, RESERVE
from pricing.models import CalculatedDay
from pricing.queries.calculator import Calculator, PricedDay
from pricing.queries.inputs import Inputs
from pricing.queries.release import release
from pricing.queries.rules import LackingError
from pricing.queries.scarcity import best_margin
from settlement.calc.arrays import MISSING, Ints, prefer
from settlement.formats.layouts import PRICES
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.queries.series import DayPrices
from settlement.vocabulary import days_between


class PriceDay(NamedTuple):
    date: date
    published: DayPrices
    calculated: Figures

    @property
    def best_calculated(self) -> Ints:
        return prefer(self.calculated.final, self.calculated.preliminary)


def published_prices(inputs: Inputs, area: str, day: date) -> DayPrices:
    return DayPrices(inputs.published(area, day, "final"), inputs.published(area, day, "preliminary"))


def calculate_figures(calculator: Calculator, area: str, day: date) -> tuple[Figures, PricedDay]:
    """Everything that can be calculated, even if it may not be shown yet, and the final price's workings."""
    found, figures = calculator.price(area, day), Figures.blank()
    figures.final[:] = found.sen
    figures.preliminary[:] = calculator.price(area, day, "preliminary").sen if found.formula else found.sen
    if found.marginal:
        figures.marginal[:], figures.net_kwh[:] = found.marginal.price, found.marginal.net_kwh
    if found.scarcity:
        figures.scarcity[:] = found.scarcity.price
    if found.whole:
        supply = calculator.supply(day)
        # A parameter that only the other measure needs must not stop the price.
        with suppress(LackingError):
            figures.price_index[:] = best_margin(calculator.inputs, found.rules, supply, INDEX)[0]
            figures.reserve[:] = best_margin(calculator.inputs, found.rules, supply, RESERVE)[0]
            minutes = found.rules.one(parameters.STORAGE_MINUTES)
            figures.spreads[:] = [supply.margin(area, spread, minutes=minutes) for spread in Spread]
    return figures, found


def live_day(area: str, day: date, *, as_of: int, now: datetime) -> tuple[PriceDay, PricedDay]:
    """Calculated on the spot, so it never waits for the scheduled job."""
    calculator = Calculator(as_of)
    figures, workings = calculate_figures(calculator, area, day)
    released = release(calculator.master, area, day, now)
    if workings.whole:
        workings.whole.least[released.ended :] = workings.whole.rule[released.ended :] = MISSING
    shown = released.of(figures)
    return PriceDay(day, published_prices(calculator.inputs, area, day), shown), workings


def stored_figures(
    master: Master, areas: Collection[str], first: date, last: date, now: datetime
) -> Iterator[tuple[str, date, Figures]]:
    """The scheduled job's results, as far as they may be shown."""
    days = CalculatedDay.objects.filter(area__in=areas, date__range=(first, last)).order_by("date")
    for area, day, block in days.values_list("area", "date", "block"):
        yield area, day, release(master, area, day, now).of(Figures.unpack(block))


def price_days(area: str, first: date, last: date, *, as_of: int, now: datetime) -> list[PriceDay]:
    inputs, blank = Inputs(as_of), Figures.blank()
    stored = {day: figures for _, day, figures in stored_figures(Master(as_of), [area], first, last, now)}
    return [
        PriceDay(day, published_prices(inputs, area, day), stored.get(day, blank))
        for day in days_between(first, last)
    ]


def months_with_prices(area: str, *, as_of: int, up_to: date) -> list[date]:
    """Published or calculated, latest first."""
    published = SeriesBlock.objects.filter(visible_at(as_of), kind=PRICES.name, shelf=area)
    months: set[date] = set()
    for days in (published, CalculatedDay.objects.filter(area=area)):
        months.update(days.filter(date__lte=up_to).values_list(TruncMonth("date"), flat=True).distinct())
    return sorted(months, reverse=True)


def latest_priced(areas: Collection[str], *, up_to: date) -> tuple[str, date] | None:
    """The area and day of the latest published price, or failing that of the latest calculated one."""
    published = SeriesBlock.objects.filter(kind=PRICES.name, shelf__in=areas, change__number__isnull=False)
    calculated = CalculatedDay.objects.filter(area__in=areas)
    for days in (published.values_list("shelf", "date"), calculated.values_list("area", "date")):
        if found := days.filter(date__lte=up_to).order_by("-date", "pk").first():
            return found
    return None
