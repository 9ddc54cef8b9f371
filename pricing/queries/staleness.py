"""Which days' calculated prices a span of changes may have altered."""

from datetime import date, timedelta

from django.db.models import Min, Q

from pricing.formats import bids, dispatch, margins, okinawa, series
from pricing.models import Calculation
from pricing.parameters import DEFINITIONS
from pricing.queries.inputs import SERIES, TABLES
from settlement.formats.layouts import PRICES, SPOT_PRICES
from settlement.models import Parameter, SeriesBlock
from settlement.queries.changes import made_or_withdrawn

KINDS = [PRICES.name, *(layout.name for layout in SERIES), *(table.layout.name for table in TABLES)]
# A day with none of these has nothing to calculate.
LEADING_KINDS = [
    series.MARKET_PRICES.name,
    *(table.layout.name for table in (bids.BID_CURVES, dispatch.DISPATCH, margins.MARGINS, margins.UNITS)),
    dispatch.GRID_EVENTS.layout.name,
    okinawa.OKINAWA_RESERVES.layout.name,
]


def calculated_as_of() -> int:
    return Calculation.objects.values_list("as_of", flat=True).first() or 0


def _days_with(kinds: list[str], first: date) -> set[date]:
    blocks = SeriesBlock.objects.filter(kind__in=kinds, date__gte=first)
    return set(blocks.values_list("date", flat=True).distinct())


def stale_days(since: int, as_of: int) -> list[date]:
    span = (since + 1, as_of)
    changes = made_or_withdrawn(since, as_of)
    days: set[date] = set()
    onwards = date.max
    blocks = SeriesBlock.objects.filter(change__in=changes, kind__in=KINDS)
    for kind, day in blocks.values_list("kind", "date").distinct():
        days.add(day)
        if kind == margins.UNITS.layout.name:
            days.add(day - timedelta(days=1))  # Stored energy may be spread into the next day.
        elif kind in (SPOT_PRICES.name, dispatch.GRID_EVENTS.layout.name):
            # β is the whole month's. The brake and a suspended market look back.
            onwards = min(onwards, day.replace(day=1))
    edited = Parameter.objects.filter(Q(since__range=span) | Q(until__range=span), parameter__in=DEFINITIONS)
    onwards = min(onwards, edited.aggregate(first=Min("valid_from"))["first"] or date.max)

    planned = {
        date.fromisoformat(day) for found in changes.values_list("plan_days", flat=True) for _, day in found
    }
    if planned:  # The input checks read the submitted plans.
        days |= planned & _days_with([margins.UNITS.layout.name], min(planned))
    calculable = _days_with(LEADING_KINDS, min([onwards, *days]))
    return sorted(day for day in calculable if day in days or day >= onwards)
