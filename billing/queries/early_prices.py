"""Final prices from a TSO's file that was made before the month's final prices were due."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from functools import cache

from django.utils.translation import gettext_noop

from billing.queries.calendar import Calendar
from billing.queries.finality import day_ranges
from settlement.formats.layouts import PRICES
from settlement.formats.storage.blocks import unpack
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.problems import Problem
from settlement.queries.bases import Basis
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR
from settlement.vocabulary import japan_date

EARLY_PRICES = gettext_noop(
    "The final prices of %(days)s in %(area)s are from a file stamped %(stamp)s, before the month's date for "
    "final prices, %(due)s. They may have been revised since."
)


def _final_stamps(area: str, days: list[date], as_of: int) -> Iterator[tuple[date, datetime]]:
    """Yields the stamp of each file whose final prices are in force on a day."""
    blocks = SeriesBlock.objects.filter(
        visible_at(as_of), kind=PRICES.name, shelf=area, date__range=(min(days), max(days))
    )
    if blocks.filter(stamp__isnull=False).exists():
        rows = blocks.order_by("change__number", "pk").values_list("date", "stamp", "block")
        latest = {(day, key): stamp for day, stamp, block in rows for key in unpack(block).labels}
        for (day, key), stamp in latest.items():
            if stamp and day in days and key.endswith(f"{KEY_SEPARATOR}final"):
                yield day, stamp


def early_price_warnings(basis: Basis, days: Collection[date] | None = None) -> list[Problem]:
    """Reads the prices and the calendar as each run did, so a later file changes no run's warning."""
    by_change = defaultdict(list)
    for day, run in basis.runs.items():
        if days is None or day in days:
            by_change[run.as_of].append(day)

    @cache
    def due_date(month: date, as_of: int) -> date | None:
        calendar = Calendar(Master(as_of), basis.area)
        return calendar.bill_date(month) if calendar.has_deadlines(month) else None

    early = defaultdict(set)
    for as_of, own in by_change.items():
        for day, stamp in _final_stamps(basis.area, own, as_of):
            if (due := due_date(day.replace(day=1), as_of)) and japan_date(stamp) < due:
                early[due, japan_date(stamp)].add(day)
    return [
        Problem.of(EARLY_PRICES, days=day_ranges(dates), area=basis.area, stamp=stamp, due=due)
        for (due, stamp), dates in sorted(early.items())
    ]
