"""The company's own contracts in one month, which every step of the checklist is measured against."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import TruncMonth

from billing.queries.calendar import add_months
from billing.queries.finality import day_ranges
from portal.access import Viewer, visible
from settlement.formats.layouts import METERS
from settlement.formats.records import Layout
from settlement.models import Contract, PlanVersion, SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.series import meter_partition
from settlement.vocabulary import NO, Area, days_between, month_end


@dataclass(frozen=True)
class Lack:
    """Something that is missing."""

    kind: str  # The kind of input that supplies it.
    message: str  # In the reader's language.
    area: str = ""
    contract: str = ""
    days: tuple[date, ...] = ()
    rows: tuple[
        dict[str, Any], ...
    ] = ()  # What is known of the rows to send. A series has them for each day.

    @classmethod
    def of(
        cls,
        layout: Layout,
        message: str,
        days: Iterable[date],
        *,
        area: str,
        contract: str = "",
        rows: Iterable[dict[str, Any]] = (),
        **params: object,
    ) -> "Lack":
        """The message may use `area`, `contract` and `days` beside the other parameters."""
        dates = tuple(sorted(days))
        params |= {"area": Area(area).label, "contract": contract, "days": day_ranges(dates)}
        return cls(layout.name, message % params, area, contract, dates, tuple(rows))


def _months(rows: QuerySet[Any]) -> set[date]:
    return set(rows.annotate(month=TruncMonth("date")).values_list("month", flat=True).distinct())


class Books:
    def __init__(self, viewer: Viewer, today: date, month: date | None = None) -> None:
        self.viewer, self.today, self.master = viewer, today, Master(latest_number())
        self.as_of = self.master.as_of
        own = visible(viewer.user, Contract) & Contract.as_of(self.as_of)
        rows = own.filter(external=NO, area__in=viewer.areas).order_by("contract")
        self.all_contracts = list({row.contract: row for row in rows}.values())
        self.month = month or self._usual_month()

    def _usual_month(self) -> date:
        """Returns the month that the loaded plans and readings are about, and without any, last month."""
        this_month = self.today.replace(day=1)
        last_month = add_months(this_month, -1)
        if not (contracts := self.all_contracts):
            return last_month
        standing = visible_at(self.as_of)
        shelves = {meter_partition(c.area, quality) for c in contracts for quality in ("estimate", "final")}
        plans = PlanVersion.objects.filter(standing, contract__in=[c.contract for c in contracts])
        readings = SeriesBlock.objects.filter(standing, kind=METERS.name, shelf__in=shelves)
        planned, metered = (_months(rows.filter(date__lt=self.today)) for rows in (plans, readings))
        if months := planned & metered or planned or metered:
            return max(months, key=lambda month: (month < this_month, month))
        nearest = (min(max(last_month, c.valid_from), c.last_date).replace(day=1) for c in contracts)
        return min(nearest, key=lambda month: abs(month - last_month))

    @cached_property
    def valid_days(self) -> dict[str, list[date]]:
        """Maps the contracts that are valid in the month to their days."""
        last = month_end(self.month)
        days = {
            row.contract: days_between(max(self.month, row.valid_from), min(last, row.last_date))
            for row in self.all_contracts
        }
        return {contract: dates for contract, dates in days.items() if dates}

    @cached_property
    def contracts(self) -> list[Contract]:
        return [row for row in self.all_contracts if row.contract in self.valid_days]

    def delivered_days(self, contract: str) -> list[date]:
        return [day for day in self.valid_days[contract] if day < self.today]

    @cached_property
    def area_days(self) -> dict[str, list[date]]:
        """Maps each area, from north to south, to the delivered days on which it has a contract."""
        days: dict[str, set[date]] = defaultdict(set)
        for row in self.contracts:
            days[row.area].update(self.delivered_days(row.contract))
        return {area: sorted(days[area]) for area in Area.values if days[area]}
