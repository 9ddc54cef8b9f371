"""A run's figures for the whole area, day by day."""

from datetime import date
from typing import NamedTuple

from django.db.models import F, QuerySet

from settlement.models import RunDay
from settlement.queries.charges import day_amounts


class DayTotal(NamedTuple):
    date: date
    shortage_kwh: int
    surplus_kwh: int
    has_estimates: bool
    has_final_prices: bool


def day_totals(days: QuerySet[RunDay]) -> list[DayTotal]:
    totals = []
    for day in days.annotate(estimated=F("result__estimated_points")).defer("prices").order_by("date"):
        amounts = [amount for account, amount in day_amounts(day) if not account.member]
        shortage, surplus = sum(a.shortage_kwh for a in amounts), sum(a.surplus_kwh for a in amounts)
        totals.append(DayTotal(day.date, shortage, surplus, day.estimated > 0, day.has_final_prices))
    return totals
