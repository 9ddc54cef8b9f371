"""The home page's figures: two months of every area, from the totals that were stored with the estimates."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.queries.calendar import add_months
from portal.access import visible
from portal.models import EstimatedArea, EstimatedMonth, Job, User
from portal.queries.company.records import Lack, Line, Need
from portal.queries.company.staleness import unfinished_jobs
from portal.queries.company.totals import standing_lines
from settlement.calc.amounts import Amounts
from settlement.models import Contract
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.vocabulary import NO, Area, StageName, japan_date, month_end

NOTHING_LOADED = gettext_noop("No plans or readings are loaded for this month.")


class ContractEstimate(NamedTuple):
    line: Line
    corrected: Line | None  # On the bill's basis, for the days that allow it, if `line` has more days.


@dataclass
class AreaEstimate:
    area: str
    contracts: list[ContractEstimate]
    lacks: list[Lack]

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.total(contract.line.amounts for contract in self.contracts)

    @property
    def unconfirmed_kwh(self) -> int:
        return sum(contract.line.unconfirmed_kwh for contract in self.contracts)

    @property
    def lacks_days(self) -> bool:
        return any(lack.stops for lack in self.lacks)

    @property
    def doubts(self) -> list[Lack]:
        return [lack for lack in self.lacks if lack.doubted]

    @property
    def other_lacks(self) -> list[Lack]:
        return [lack for lack in self.lacks if not lack.doubted]

    @property
    def doubted_contracts(self) -> set[str]:
        return {lack.contract for lack in self.doubts}


@dataclass
class MonthEstimates:
    month: date
    areas: list[AreaEstimate]

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.total(area.amounts for area in self.areas)

    @property
    def unconfirmed_kwh(self) -> int:
        return sum(area.unconfirmed_kwh for area in self.areas)

    @property
    def net_size(self) -> int:
        return abs(self.amounts.net_yen)

    @property
    def has_figures(self) -> bool:
        return any(area.contracts for area in self.areas)

    @property
    def lacks_days(self) -> bool:
        return any(area.lacks_days for area in self.areas)

    @property
    def has_doubts(self) -> bool:
        return any(area.doubts for area in self.areas)


class Overview(NamedTuple):
    months: list[MonthEstimates]  # The later one first.
    known_months: list[date]  # All that have inputs, the latest first.
    is_current: bool  # Whether the figures follow every input so far.
    stopped_job: Job | None  # An update that has failed, and waits to be tried again.


def _area_estimate(row: EstimatedMonth) -> AreaEstimate:
    lines = [Line.from_json(line) for line in row.lines if not line["member"]]
    standing = standing_lines(lines)
    corrected = {
        (line.contract, line.holder): line
        for line in lines
        if line.stage == StageName.SHUSEIHO and line not in standing
    }
    contracts = [ContractEstimate(line, corrected.get((line.contract, line.holder))) for line in standing]
    return AreaEstimate(row.area, contracts, [Lack.from_json(lack) for lack in row.lacks])


def overview(user: User, month: date | None, now: datetime) -> Overview:
    """Returns a month and the one before. By default it is this month, unless only older ones have inputs."""
    today, rows = japan_date(now), visible(user, EstimatedMonth)
    known = list(rows.order_by("-month").values_list("month", flat=True).distinct())
    if month is None:
        month = today.replace(day=1)
        month = known[0] if known and known[0] < add_months(month, -1) else month
    months = [month, add_months(month, -1)]
    found: dict[date, dict[str, AreaEstimate]] = defaultdict(dict)
    for row in rows.filter(month__in=months):
        found[row.month][row.area] = _area_estimate(row)
    own = visible(user, Contract).filter(until=None, external=NO)
    periods = list(own.values_list("area", "valid_from", "valid_to").distinct())
    nothing = Lack(Need.PLANS, Problem.of(NOTHING_LOADED), stops=True)
    for one in (one for one in months if not known or one >= known[-1]):  # Not before the data begins.
        for area, first, last in periods:
            if max(first, one) < today and first <= month_end(one) and one <= (last or one):
                found[one].setdefault(area, AreaEstimate(area, [], [nothing]))
    jobs = list(unfinished_jobs())
    followed = EstimatedArea.objects.filter(as_of__gte=latest_number(), today=today)
    return Overview(
        [MonthEstimates(one, [found[one][a] for a in Area.values if a in found[one]]) for one in months],
        known,
        not jobs and {area for area, *_ in periods} <= set(followed.values_list("area", flat=True)),
        next((job for job in jobs if job.failures), None),
    )
