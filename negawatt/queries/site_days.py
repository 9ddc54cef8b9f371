"""Sites' figures for a day, worked out from the inputs as of one change number. No run stores them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from negawatt.calc.groups import Groups, GroupTerms
from negawatt.calc.sites import SiteFigures, site_figures
from negawatt.models import Membership, SuppressionGroup
from negawatt.queries.groups import groups_on, holder_on
from negawatt.queries.trade_types import is_measured, trade_type_on
from negawatt.vocabulary import TradeType
from settlement.calc.arrays import ABSENT, MISSING, Flags, Ints, pick_rows, prefer
from settlement.calc.market import ContractTerms, Market
from settlement.calc.plans import Plans
from settlement.calc.supplies import Supply
from settlement.formats.records import SLOT_COLUMNS
from settlement.models import Contract, LossRate, Run, RunDay, SupplyPoint
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_points
from settlement.queries.master import Master
from settlement.queries.plans import submissions
from settlement.queries.series import Readings
from settlement.vocabulary import ContractKind, StageName

FILE_NAME = "sites.csv"


@dataclass(frozen=True, eq=False)
class GroupSites:
    """One group's day, site by site."""

    area: str
    date: date
    group: str
    contract: str
    party: str  # The aggregator.
    demand_contract: str
    holder: str
    retailer: str
    method: int
    trade_type: TradeType
    stage: StageName | None  # None where the figures rest on the inputs in force, and on no run.
    sites: list[str]
    figures: SiteFigures
    has_left: Flags  # For each site: it is in the plan, but is no member.
    has_unplanned: bool  # Sites have joined or left a measured group since its plan was made.
    is_estimated: bool  # A site lacks a final reading in a slot of the event.
    is_complete: bool  # Every site has a reading in those slots, and a loss rate.

    @cached_property
    def slots(self) -> Ints:
        """Lists the slots with a plan, counted from 0."""
        return np.flatnonzero(self.figures.plan.any(axis=0))

    @cached_property
    def totals(self) -> list[list[int]]:
        """Returns each site's four figures over those slots."""
        return list(np.stack([kwh[:, self.slots].sum(axis=1) for kwh in self.figures], axis=1).tolist())


def _covering(rows: Sequence[tuple[Any, ...]], day: date) -> list[tuple[Any, ...]]:
    return [row[2:] for row in rows if row[0] <= day <= (row[1] or day)]


class SiteDays:
    """Reads some contracts' groups once, with any other group at the same sites."""

    def __init__(self, master: Master, area: str, contracts: Collection[str]) -> None:
        self.master, self.area, self.contracts = master, area, contracts
        groups = SuppressionGroup.as_of(master.as_of).filter(contract__in=contracts).values("group")
        memberships = Membership.as_of(master.as_of)
        sites = memberships.filter(group__in=groups).values("supply_point")
        period = "valid_from", "valid_to"
        self._members = list(
            memberships.filter(supply_point__in=sites).values_list(*period, "group", "supply_point")
        )
        supplies = SupplyPoint.as_of(master.as_of).filter(supply_point__in=sites)
        self._supplies = list(
            supplies.values_list(*period, "supply_point", "contract", "retailer", "voltage")
        )

    def _groups(self, day: date) -> Groups:
        master, settings, members = self.master, groups_on(self.master, day), _covering(self._members, day)
        codes = {code for code, row in settings.items() if row.contract in self.contracts}
        sites = {site for code, site in members if code in codes}
        codes |= {code for code, site in members if site in sites and code in settings}
        terms = [
            GroupTerms(row.contract, row.group, row.demand_contract, row.retailer, row.method)
            for row in map(settings.__getitem__, codes)
        ]
        supplies = [Supply(*row) for row in _covering(self._supplies, day) if row[0] in sites]
        named = {row.contract for row in terms} | {row.contract for row in supplies}
        valid = filter(None, (master.contract_on(code, day) for code in named))
        rates = sorted(master.by(LossRate, "area").get(self.area, ()), key=lambda rate: rate.valid_from)
        market = Market.build(
            contracts=(ContractTerms(row.contract, row.kind, row.party) for row in valid),
            groups={},
            supplies=supplies,
            loss_rates={rate.voltage: int(rate.percent * 1000) for rate in rates if rate.valid_from <= day},
        )
        return Groups.build(market, terms, members)

    def on(
        self, day: date, stage: StageName | None = None, filled: Mapping[str, Ints] = {}
    ) -> Iterator[GroupSites]:
        """Yields the contracts' groups, idle ones too. `filled` has the readings that a run filled in."""
        master, groups = self.master, self._groups(day)
        if not groups.terms:
            return
        market, contracts = groups.market, {terms.contract for terms in groups.terms}
        plans = Plans.in_force(market, submissions(contracts, day, master.as_of))
        readings = Readings(self.area, day, master.as_of)
        final = readings.final.read(market.point_index)
        wh = prefer(final, readings.estimate.read(market.point_index))
        for point in filled.keys() & market.point_index.keys():
            wh[market.point_index[point]] = filled[point]
        measured = {code for code in contracts if is_measured(master, code, day)}
        sites = site_figures(groups, plans, np.maximum(wh, 0), measured)

        wh[market.loss_rates[market.supply_voltage] == MISSING] = MISSING
        is_missing, is_estimated = (pick_rows(of, sites.point) == MISSING for of in (wh, final))
        edges = np.searchsorted(sites.group, np.arange(len(groups.terms) + 1)).tolist()
        for terms, start, stop in zip(groups.terms, edges, edges[1:], strict=False):
            if terms.contract in self.contracts:
                figures = SiteFigures(*(kwh[start:stop] for kwh in sites.figures))
                during = figures.plan.any(axis=0)
                yield GroupSites(
                    area=self.area,
                    date=day,
                    **terms._asdict(),
                    party=holder_on(master, terms.contract, day),
                    holder=holder_on(master, terms.demand_contract, day),
                    trade_type=trade_type_on(master, terms.contract, day),
                    stage=stage,
                    sites=sites.codes[start:stop],
                    figures=figures,
                    has_left=sites.point[start:stop] == ABSENT,
                    has_unplanned=bool(sites.is_unplanned[start:stop].any()),
                    is_estimated=bool(is_estimated[start:stop, during].any()),
                    is_complete=not is_missing[start:stop, during].any(),
                )


def filled_readings(day: RunDay) -> dict[str, Ints]:
    if not day.run.fills_gaps:
        return {}
    return {row.point: row.wh for row in filled_points(RunDay.objects.filter(pk=day.pk), WHOLE_AREA)}


def site_rows(run: Run) -> Iterator[Sequence[object]]:
    """Yields the rows of a run's `sites.csv`, whose layout is a public interface.

    They add up to the run's groups, so a group that is only measured has no plan and delivers nothing here.
    """
    yield ("group", "supply_point", "date", "item", *SLOT_COLUMNS)
    rows = Contract.as_of(run.as_of).filter(area=run.area, kind=ContractKind.SUPPRESSION)
    if not (contracts := {row.contract for row in rows if not row.is_external}):
        return
    source = SiteDays(Master(run.as_of), run.area, contracts)
    for day in run.days.order_by("date").only("date", "run"):
        text = day.date.isoformat()
        for group in source.on(day.date, StageName(run.stage), filled_readings(day)):
            figures = group.figures
            if group.trade_type != TradeType.OTHER_CUSTOMERS:
                figures = figures._replace(plan=0 * figures.plan, delivered=0 * figures.delivered)
            for site, items in zip(group.sites, np.stack(figures, axis=1).tolist(), strict=True):
                for item, kwh in zip(SiteFigures._fields, items, strict=True):
                    yield (group.group, site, text, item, *kwh)
