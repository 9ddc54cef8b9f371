"""A run's figures for the whole area, day by day."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import F, QuerySet

from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.filled import FilledShare
from settlement.formats.storage.blocks import unpack
from settlement.models import RunDay
from settlement.queries.charges import Account, day_amounts
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares


class Unbilled(NamedTuple):
    """The imbalance of FIT 特例③ groups, which counts for the area and is in no charge."""

    shortage_kwh: int = 0
    surplus_kwh: int = 0

    @classmethod
    def total(cls, parts: Iterable["Unbilled"]) -> "Unbilled":
        return cls(*map(sum, zip(*parts, strict=True)))


def _unbilled(blocks: Iterable[bytes | memoryview | None]) -> dict[Account, Unbilled]:
    found: dict[Account, Unbilled] = {}
    for labels, values in map(unpack, filter(None, blocks)):
        for contract, holder, code, row in zip(
            labels[::3], labels[1::3], labels[2::3], values.tolist(), strict=True
        ):
            if code == PriceBasis.UNPRICED.code:
                for account in (Account(contract, holder), WHOLE_AREA):
                    found[account] = Unbilled.total(
                        [found.get(account, Unbilled()), Unbilled(row[0], row[2])]
                    )
    return found


def unbilled_kwh(days: QuerySet[RunDay]) -> dict[Account, Unbilled]:
    """Returns the kWh of each contract with a 特例③ group, and of WHOLE_AREA if there is any."""
    return _unbilled(days.filter(fit_amounts__isnull=False).values_list("fit_amounts", flat=True))


class DayTotal(NamedTuple):
    date: date
    shortage_kwh: int
    surplus_kwh: int
    has_estimates: bool
    has_final_prices: bool
    unbilled: Unbilled  # A part of the kWh above.
    filled: FilledShare | None


def day_totals(days: QuerySet[RunDay]) -> list[DayTotal]:
    totals, filled_dates = [], set(days.filter(result__filled__isnull=False).values_list("date", flat=True))
    for day in days.annotate(estimated=F("result__estimated_points")).defer("prices").order_by("date"):
        amounts = [amount for account, amount in day_amounts(day) if not account.member]
        unbilled = _unbilled([day.fit_amounts]).get(WHOLE_AREA, Unbilled())
        shares = filled_shares(days.filter(date=day.date)) if day.date in filled_dates else {}
        totals.append(
            DayTotal(
                day.date,
                shortage_kwh=sum(a.shortage_kwh for a in amounts) + unbilled.shortage_kwh,
                surplus_kwh=sum(a.surplus_kwh for a in amounts) + unbilled.surplus_kwh,
                has_estimates=day.estimated > 0,
                has_final_prices=day.has_final_prices,
                unbilled=unbilled,
                filled=shares.get(WHOLE_AREA),
            )
        )
    return totals
