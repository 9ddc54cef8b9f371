"""Sites' results and records, for those who may see them. Only the slots of an event are given out."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q
from django.http import Http404

from negawatt.models import SuppressionGroup
from negawatt.queries.customers import site_names
from negawatt.queries.groups import group_on, holder_on
from negawatt.queries.site_days import GroupSites
from negawatt.queries.site_events import SiteResult, site_events, site_results
from negawatt.queries.site_records import SiteRecord, site_records
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from portal.access import Viewer, viewer_of
from portal.access.negawatt import sees_side_of
from portal.models import User
from portal.queries.names import party_names
from portal.queries.negawatt.contracts import get_contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import StageName, month_end

File = tuple[str, Iterator[Sequence[object]]]


def touched_contracts(viewer: Viewer) -> set[str]:
    """Returns the contracts with a group that the viewer is, or has been, a side or a clerk of."""
    held = [holding.contract.contract for holding in viewer.holdings]
    sides = Q(contract__in=held) | Q(demand_contract__in=held) | Q(retailer__in=viewer.parties)
    groups = SuppressionGroup.objects.filter(sides | viewer.in_clerks_areas())
    return set(groups.values_list("contract", flat=True).distinct())


class ContractWithSites(NamedTuple):
    contract: str
    area: str
    name: str  # Of the holder, for its own side alone.
    trade_type: TradeType
    has_records: bool


def contracts_with_sites(user: User, today: date) -> list[ContractWithSites]:
    viewer, master = viewer_of(user), Master(latest_number())
    holders = {code: holder_on(master, code, today) for code in sorted(touched_contracts(viewer))}
    names, rows = party_names(holders.values()), []
    for code, party in holders.items():
        if area := master.contract_area(code):
            name = names.get(party, "") if sees_side_of(viewer, party, area) else ""
            has_records = area in viewer.areas or party in viewer.staff_of
            rows.append(ContractWithSites(code, area, name, trade_type_on(master, code, today), has_records))
    return rows


def _events(user: User, master: Master, contract: str, first: date, last: date) -> Iterator[GroupSites]:
    viewer = viewer_of(user)
    if contract not in touched_contracts(viewer):
        raise Http404
    return (
        event
        for event in site_events(master, contract, first, last)
        if any(sees_side_of(viewer, side, event.area) for side in (event.party, event.holder, event.retailer))
    )


class SlotFigures(NamedTuple):
    slot: int  # Counted from 1.
    baseline_kwh: int
    plan_kwh: int
    actual_kwh: int
    delivered_kwh: int


def _slots(event: GroupSites, rows: slice = slice(None)) -> list[SlotFigures]:
    figures = (kwh[rows, event.slots].sum(axis=0).tolist() for kwh in event.figures)
    return list(map(SlotFigures._make, zip((event.slots + 1).tolist(), *figures, strict=True)))


class GroupResult(NamedTuple):
    """A group's day. Its figures are None while readings are missing."""

    date: date
    contract: str
    party: str
    retailer: str
    group: str
    demand_contract: str
    trade_type: TradeType
    stage: StageName | None
    is_estimated: bool
    is_complete: bool
    has_unplanned: bool
    site_count: int
    baseline_kwh: int | None = None
    plan_kwh: int | None = None
    actual_kwh: int | None = None
    delivered_kwh: int | None = None

    @classmethod
    def of(cls, event: GroupSites) -> "GroupResult":
        totals = (int(kwh[:, event.slots].sum()) if event.is_complete else None for kwh in event.figures)
        return cls._make((*(getattr(event, name) for name in cls._fields[:-5]), len(event.sites), *totals))


def _summed(groups: Sequence[GroupResult]) -> dict[str, int]:
    return {name: sum(getattr(row, name) or 0 for row in groups) for name in SlotFigures._fields[1:]}


class MonthOfSites(NamedTuple):
    groups: list[GroupResult]
    sites: list[SiteResult]

    @property
    def totals(self) -> dict[str, int]:
        return _summed(self.groups)

    @property
    def by_retailer(self) -> dict[str, dict[str, int]]:
        """Returns the totals that a retailer and the aggregator have in common."""
        codes = sorted({row.retailer for row in self.groups})
        return {code: _summed([row for row in self.groups if row.retailer == code]) for code in codes}


def month_of_sites(user: User, contract: str, month: date, search: str = "") -> MonthOfSites:
    """Returns a month's results, the latest day first, or raises Http404. `search` narrows the sites."""
    events = _events(user, Master(latest_number()), contract, month, month_end(month))
    found, names = MonthOfSites([], []), site_names([contract])
    for event in events:
        found.groups.append(GroupResult.of(event))
        rows = site_results(event, names) if event.is_complete else ()
        found.sites.extend(row for row in rows if search in row.supply_point or search in row.name)
    return found


def month_file(user: User, contract: str, month: date) -> File:
    """Returns a row for each site and slot of the month's events, or raises Http404."""
    events = _events(user, Master(latest_number()), contract, month, month_end(month))
    names = site_names([contract])

    def rows() -> Iterator[Sequence[object]]:
        yield ("date", "group", "supply_point", "name", "trade_type", "stage", *SlotFigures._fields)
        for event in (event for event in events if event.is_complete):
            basis = event.trade_type.value, event.stage.value if event.stage else ""
            for row, site in enumerate(event.sites):
                for slot in _slots(event, slice(row, row + 1)):
                    yield (event.date, event.group, site, names.get(site, ""), *basis, *slot)

    return f"negawatt-sites-{contract}-{month:%Y-%m}.csv", rows()


class SiteWithSlots(NamedTuple):
    result: SiteResult
    slots: list[SlotFigures]


class EventOfSites(NamedTuple):
    group: GroupResult
    slots: list[SlotFigures]
    sites: list[SiteWithSlots]


def event_of_sites(user: User, group: str, day: date) -> EventOfSites:
    """Returns one group's day, or raises Http404. It has no figures while readings are missing."""
    master = Master(latest_number())
    if (settings := group_on(master, group, day)) is None:
        raise Http404
    for event in _events(user, master, settings.contract, day, day):
        if event.group == group and not event.is_complete:
            return EventOfSites(GroupResult.of(event), [], [])
        if event.group == group:
            results = enumerate(site_results(event, site_names([event.contract])))
            sites = [SiteWithSlots(result, _slots(event, slice(row, row + 1))) for row, result in results]
            return EventOfSites(GroupResult.of(event), _slots(event), sites)
    raise Http404


class NamedRecord(NamedTuple):
    supply_point: str
    name: str
    record: SiteRecord


def records_of(user: User, code: str, today: date) -> list[NamedRecord]:
    """Returns the sites' records, the lowest rate first. Raises Http404 except for the holder and clerks."""
    master, contract, _ = get_contract(user, code, today)
    records = site_records(code, contract.party, before=today + timedelta(days=1), master=master)
    names = site_names([code])
    rows = (NamedRecord(site, names.get(site, ""), record) for site, record in records.items())
    return sorted(rows, key=lambda row: (row.record.rate_thousandths, row.supply_point))


def records_file(user: User, code: str, today: date) -> File:
    heading = (
        "supply_point",
        "name",
        "events",
        "slots",
        "asked_kwh",
        "delivered_kwh",
        "percent",
        "last_date",
    )
    rows = [
        (
            site,
            name,
            one.events,
            one.slots,
            one.asked_kwh,
            one.delivered_kwh,
            one.rate_thousandths / 1000,
            one.last_date,
        )
        for site, name, one in records_of(user, code, today)
    ]
    return f"negawatt-site-records-{code}-{today}.csv", iter([heading, *rows])
