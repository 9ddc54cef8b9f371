"""The days and months that negawatt's pages open on."""

from datetime import date, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from portal.pages.negawatt.fields import MonthFilter
from portal.web.guards import Request
from settlement.vocabulary import japan_date


def today() -> date:
    return japan_date(timezone.now())


def tomorrow() -> date:
    return today() + timedelta(days=1)


def chosen_month(request: Request, rows: QuerySet[Any], column: str) -> date:
    """Returns the month in ?month=, or else that of the latest row."""
    asked = MonthFilter(request.GET)
    if asked.is_valid() and (month := asked.cleaned_data["month"]):
        return date(month.year, month.month, 1)
    latest: date = rows.order_by(f"-{column}").values_list(column, flat=True).first() or today()
    return latest.replace(day=1)
