"""A contract's events by site: as last published under type 1-2, and as the inputs stand under the others."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

from negawatt.models import GroupDay
from negawatt.queries.results import standing_days
from negawatt.queries.site_days import GroupSites, SiteDays, filled_readings
from negawatt.queries.trade_types import is_measured
from negawatt.vocabulary import TradeType
from settlement.models import PlanVersion, RunDay
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.vocabulary import StageName


class SiteResult(NamedTuple):
    """A site's part of one group's day, summed over the slots in which the group has a plan."""

    date: date
    contract: str
    group: str
    supply_point: str
    name: str
    trade_type: TradeType
    stage: StageName | None
    is_estimated: bool
    has_left: bool
    baseline_kwh: int
    plan_kwh: int
    actual_kwh: int
    delivered_kwh: int

    @property
    def is_final(self) -> bool:
        return self.stage in (None, StageName.SHUSEIHO) and not self.is_estimated


def site_results(event: GroupSites, names: Mapping[str, str]) -> Iterator[SiteResult]:
    """Each rests on an estimate if any of the group's sites does, since a cap is shared among them."""
    where, basis = (
        (event.date, event.contract, event.group),
        (event.trade_type, event.stage, event.is_estimated),
    )
    for site, has_left, kwh in zip(event.sites, event.has_left.tolist(), event.totals, strict=True):
        yield SiteResult(*where, site, names.get(site, ""), *basis, has_left, *kwh)


def _settled_days(contract: str, area: str, first: date, last: date) -> dict[date, RunDay]:
    stored = GroupDay.objects.filter(contract=contract, result__date__range=(first, last))
    results = set(stored.values_list("result", flat=True).distinct())
    standing = standing_days(first, last, run__area=area, date__in=stored.values("result__date"))
    return {day.date: day for result, day in standing.items() if result in results}


def _measured_days(master: Master, contract: str, first: date, last: date) -> set[date]:
    plans = PlanVersion.objects.filter(visible_at(master.as_of), contract=contract, date__range=(first, last))
    return {
        day for day in plans.values_list("date", flat=True).distinct() if is_measured(master, contract, day)
    }


def site_events(master: Master, contract: str, first: date, last: date) -> Iterator[GroupSites]:
    """Yields each group's day that has a plan, the latest first. A day is read only when it is reached."""
    area = master.contract_area(contract)
    settled, measured = (
        _settled_days(contract, area, first, last),
        _measured_days(master, contract, first, last),
    )

    @cache
    def source(as_of: int) -> SiteDays:
        return SiteDays(master if as_of == master.as_of else Master(as_of), area, {contract})

    for day in sorted(measured | settled.keys(), reverse=True):
        if day in measured:
            groups = source(master.as_of).on(day)
        else:
            run = settled[day].run
            of_run = source(run.as_of).on(day, StageName(run.stage), filled_readings(settled[day]))
            groups = (group for group in of_run if group.trade_type == TradeType.OTHER_CUSTOMERS)
        yield from (group for group in groups if len(group.slots))
