"""The prices that estimates are made at."""

from datetime import date
from typing import NamedTuple

from settlement.calc.arrays import MISSING, Ints
from settlement.formats.layouts import PRICES
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.series import day_prices

DAYS_TRIED = 14


class LatestPrices(NamedTuple):
    sen: Ints  # Shaped (2, 48): shortage, then surplus.
    date: date


def latest_prices(area: str, day: date, as_of: int) -> LatestPrices | None:
    """Returns the day's prices if every slot has one, else those of the last earlier day that is complete."""
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=PRICES.name, shelf=area, date__lte=day)
    for priced in blocks.order_by("-date").values_list("date", flat=True).distinct()[:DAYS_TRIED]:
        sen = day_prices(area, priced, as_of).best
        if sen.min() > MISSING:
            return LatestPrices(sen, priced)
    return None
