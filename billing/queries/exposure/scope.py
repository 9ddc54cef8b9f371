"""Which days count towards an area's exposure, and whose they are."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cached_property

from billing.calc.exposure import REACH_DAYS
from billing.formats.layouts import month_cell
from billing.models import BilledMonth, OutsideBill
from billing.queries.month_runs import STAGES
from settlement.models import Contract, PlanVersion, Run
from settlement.models.series import visible_at
from settlement.queries.bases import Basis
from settlement.queries.master import Master, spans
from settlement.queries.statements import months_between
from settlement.vocabulary import NO, days_between, month_end

DAY = timedelta(days=1)
MONTHS_TO_BILL = 2  # So many months before this one count even if nothing of them is loaded.


def furthest_runs(area: str, first: date, last: date) -> dict[date, Run]:
    """Returns each day's latest published run, at the furthest stage that it has reached."""
    published = Run.objects.filter(area=area, first_date__lte=last, last_date__gte=first)
    runs = list(published.exclude(published_at=None))
    by_day: dict[date, Run] = {}
    for stage in STAGES:
        by_day.update(Basis.latest(runs, area=area, stage=stage, first=first, last=last).runs)
    return dict(sorted(by_day.items()))


class Scope:
    """The delivered days that nobody has billed, from the first month of which the portal has anything."""

    def __init__(self, master: Master, area: str, today: date) -> None:
        self.master, self.area, self.today = master, area, today
        self.runs = furthest_runs(area, date.min, today - DAY)
        self._billed = set(BilledMonth.objects.filter(area=area).values_list("month", flat=True))
        own = Contract.as_of(master.as_of).filter(area=area, external=NO)
        plans = PlanVersion.objects.filter(
            visible_at(master.as_of), contract__in=own.values("contract"), date__lt=today
        )
        self.planned_days = set(plans.values_list("date", flat=True).distinct())
        rows = defaultdict(list)
        for row in own:
            rows[row.contract].append(row)
        self._holdings = [
            (row.contract, row.party, max(first, row.valid_from), min(last, row.last_date))
            for versions in rows.values()
            for row, first, last in spans(versions)
        ]
        outside = OutsideBill.as_of(master.as_of).filter(contract__in=own.values("contract"))
        self._outside = set(outside.values_list("month", "contract", "party"))

    def holders_on(self, day: date) -> dict[str, str]:
        """By contract, as the master data stands: that is who will be billed, whatever a run once said."""
        return {code: party for code, party, first, last in self._holdings if first <= day <= last}

    def is_billed_outside(self, month: date, contract: str, party: str) -> bool:
        if not self._outside:
            return False
        cell = month_cell(month)
        return (cell, contract, "") in self._outside or (cell, contract, party) in self._outside

    def _is_unbilled(self, month: date) -> bool:
        end = min(month_end(month), self.today - DAY)
        return month not in self._billed and any(
            max(first, month) <= min(last, end) and not self.is_billed_outside(month, code, party)
            for code, party, first, last in self._holdings
        )

    @cached_property
    def _months(self) -> dict[date, bool]:
        """Says of each unbilled month whether it counts. Readings alone may be only a baseline's history."""
        known = {day.replace(day=1) for day in (*self.runs, *self.planned_days)}
        months = list(months_between(min(known, default=self.today - DAY), self.today))
        counted = known.union(months[-1 - MONTHS_TO_BILL :])
        return {month: month in counted for month in months if self._is_unbilled(month)}

    @property
    def months(self) -> list[date]:
        return [month for month, counts in self._months.items() if counts]

    @property
    def left_out(self) -> list[list[str]]:
        """Returns the first and last month of each span that is old, unbilled, and has no plan or run."""
        found: list[list[date]] = []
        for month in (month for month, counts in self._months.items() if not counts):
            if found and month_end(found[-1][1]) + DAY == month:
                found[-1][1] = month
            else:
                found.append([month, month])
        return [list(map(month_cell, span)) for span in found]

    def days_of(self, month: date) -> list[date]:
        return days_between(month, min(month_end(month), self.today - DAY))

    @property
    def days_to_read(self) -> list[date]:
        """Those that count, and the settled ones around them that estimates and signs look back on."""
        reach, days = timedelta(days=REACH_DAYS), set[date]()
        for month in self.months:
            days.update(self.days_of(month), self.runs.keys() & days_between(month - reach, month))
        return sorted(days)
