"""The check of plans against the real correction, before or after they are submitted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from negawatt.calc.deeming import deem_suppression
from negawatt.calc.groups import Groups, GroupTerms
from portal.catalogue import CATALOGUE
from portal.queries.names import HolderNames
from portal.queries.plans.days import PlanDay
from settlement.calc.arrays import Ints, ints
from settlement.calc.closing_trades import SlotTrade, closing_trade
from settlement.calc.fit_figures import FitFigures
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import Item, Plan, Submission
from settlement.calc.plausibility import Anomaly, line_anomalies
from settlement.calc.precheck import Estimate, Findings, caused_sides, estimate
from settlement.calc.price_bases import PriceBasis
from settlement.models import Contract, PlanVersion
from settlement.queries.deadlines import first_open_slot
from settlement.queries.fit_figures import DayFigures
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import RECENT, PlanKey, submissions_by_day
from settlement.queries.precheck import Precheck, named_in, naming
from settlement.queries.stake_prices import StakePrices
from settlement.vocabulary import ContractKind

PriceDays = dict[PriceBasis, date | None]


class Proposal(NamedTuple):
    contract: Contract
    date: date
    plan: Plan | None = None  # None asks about the plan in force.

    @property
    def key(self) -> PlanKey:
        return self.contract.contract, self.date


class DeemedShare(NamedTuple):
    """The submitted and deemed figures of a group, or of one plant in it."""

    group: str
    plant: str
    submitted: Ints
    deemed: Ints


@dataclass(frozen=True, eq=False)
class CheckedPlan:
    """A plan with what the correction makes of it. Of a counterparty's plan it holds only their trades."""

    contract: Contract
    date: date
    plan: Plan
    in_force: Plan
    precheck: Precheck
    prices: StakePrices
    fit_figures: FitFigures | None

    @property
    def code(self) -> str:
        return self.contract.contract

    @property
    def key(self) -> PlanKey:
        return self.code, self.date

    @property
    def first_slot(self) -> int:
        return self.precheck.first_slot

    @property
    def findings(self) -> Findings:
        return self.precheck.findings[self.code]

    @property
    def closing_trade(self) -> list[SlotTrade] | None:
        """Returns None unless it is a demand plan."""
        is_demand = self.contract.kind == ContractKind.DEMAND
        return closing_trade(self.plan, self.first_slot) if is_demand else None

    @cached_property
    def _sides(self) -> Ints:
        findings = self.findings
        mix = self.precheck.mixes.get(self.code) if findings.mismatches else None
        return caused_sides(kind=findings.kind, submitted=findings.submitted, deemed=findings.deemed, mix=mix)

    @cached_property
    def priced_on(self) -> PriceDays:
        """Returns the day whose prices each basis of the estimate takes, or None where none is loaded."""
        bases = np.flatnonzero(self._sides.any(axis=(1, 2)))
        return self.prices.dates(bases if len(bases) else ints([PriceBasis.IMBALANCE]))

    @cached_property
    def prices_sen(self) -> Ints | None:
        """Returns the prices by basis, or None if any that the estimate needs is lacking."""
        return self.prices.sen([ints(self.priced_on)]) if all(self.priced_on.values()) else None

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(sides_kwh=self._sides, prices_sen=self.prices_sen)

    @property
    def unbilled_kwh(self) -> int:
        """Returns what the estimate leaves out: it falls on a 特例③ group, or in a balancing slot."""
        return int(self._sides[PriceBasis.UNPRICED].sum())

    @cached_property
    def fit_warnings(self) -> list[Anomaly]:
        """Returns where the plan is above the TSO's 特例① figures, or has not taken the latest up."""
        if not (self.fit_figures and self.plan.labels):
            return []
        return list(self.fit_figures.warnings(self.plan, self.first_slot))

    def anomalies(self, recent: Mapping[PlanKey, Plan]) -> list[Anomaly]:
        """Returns the likely mistakes in the plan, given the plans of the week before."""
        days = (self.date - timedelta(days=back) for back in range(RECENT.days, 0, -1))
        earlier = [recent[self.code, day] for day in days if (self.code, day) in recent]
        given = self.fit_figures.followed_by(self.plan, self.first_slot) if self.fit_figures else ()
        slips = (one for one in line_anomalies(self.plan, earlier, self.first_slot) if one.key not in given)
        return [*self.precheck.anomalies(self.code), *slips]

    def groups(self) -> list[DeemedShare]:
        corrected = self.precheck.corrected
        market, plans = corrected.market, corrected.plans
        codes, owners = market.groups, market.group_contract
        submitted, deemed = corrected.deemed.group_submitted, corrected.deemed.group_deemed
        if self.contract.kind == ContractKind.SUPPRESSION:
            lines = plans.of_item(Item.SUPPRESSION)
            holders = [market.contracts[row].code for row in plans.contracts(lines)]
            # Deeming needs only which contract each group is of. One that lists none stands for itself.
            pairs = {*zip(holders, plans.groups(lines), strict=True)}
            pairs |= {
                (c.code, c.code)
                for c in market.contracts
                if c.kind == "suppression" and c.code not in holders
            }
            groups = Groups.build(market, (GroupTerms(*pair, "", "", 1) for pair in pairs), ())
            split = deem_suppression(groups, corrected)
            codes, owners = tuple(split.codes), split.owners
            submitted, deemed = split.submitted, split.deemed
        rows = (row for row, owner in enumerate(owners) if owner == market.contract_index[self.code])
        return [DeemedShare(codes[row], "", submitted[row], deemed[row]) for row in rows]

    def plants(self) -> list[DeemedShare]:
        market, deemed = self.precheck.corrected.market, self.precheck.corrected.deemed
        is_own = (market.group_contract[market.link_group] == market.contract_index[self.code]).tolist()
        rows = zip(market.links, deemed.link_submitted, deemed.link_deemed, is_own, strict=True)
        return [DeemedShare(*link, before, after) for link, before, after, own in rows if own]


def check(
    proposals: Sequence[Proposal],
    *,
    as_of: int,
    now: datetime,
    master: Master | None = None,
    as_record: bool = False,
) -> list[CheckedPlan]:
    """Runs the correction on each proposal, and stores nothing. The caller decides who may ask.

    Plans that are checked together are matched with each other. `master`, if given, must be as of `as_of`.
    `as_record`, a plan replaces the closed slots too.
    """
    codes, days = {p.contract.contract for p in proposals}, {p.date for p in proposals}
    stored = submissions_by_day(PlanVersion.objects.filter(contract__in=codes, date__in=days), as_of)
    plans = [p.plan for p in proposals if p.plan] + [s.plan for history in stored.values() for s in history]
    partners = named_in(plans) | naming(codes, days)
    master = master or PartialMaster(as_of, ())
    if isinstance(master, PartialMaster):
        master = master.covering(codes | partners)
    together: dict[tuple[str, date], list[Proposal]] = defaultdict(list)
    for proposal in proposals:
        together[proposal.contract.area, proposal.date].append(proposal)

    checked = {}
    for (area, day), group in together.items():
        first_slot = first_open_slot(master, area, day, now)
        own = {
            p.contract.contract: [
                *stored.get(p.key, ()),
                *([Submission(p.plan, 0 if as_record else first_slot)] if p.plan else ()),
            ]
            for p in group
        }
        precheck = Precheck(
            master, day, [p.contract for p in group], own, partners, first_slot, CATALOGUE.extra
        )
        prices, fit = StakePrices(area, day, as_of), DayFigures(master, area, day, own)
        for p in group:
            in_force = as_one_plan(stored.get(p.key, ()))
            plan, figures = p.plan or in_force, fit.of(p.contract.contract)
            checked[p.key] = CheckedPlan(p.contract, day, plan, in_force, precheck, prices, figures)
    return [checked[proposal.key] for proposal in proposals]


def check_in_force(plan_day: PlanDay) -> CheckedPlan:
    """Runs the correction on the day's plan in force."""
    proposal, master = Proposal(plan_day.contract, plan_day.date), plan_day.master
    return check([proposal], as_of=master.as_of, now=plan_day.now, master=master)[0]


def counterparty_names(plans: Sequence[CheckedPlan]) -> dict[str, str]:
    """Returns the company's name for each contract that these plans trade with, as their holder knows it."""
    traded = {
        contract.contract: (contract, checked.contract.party)
        for checked in plans
        for trade in (*checked.findings.known, *checked.findings.waiting)
        if (contract := checked.precheck.master.contract_on(trade.counterparty, checked.date))
    }
    names, days = HolderNames(row.party for row, _ in traded.values()), {checked.date for checked in plans}
    return {code: names.name_of(row, *days, to=reader) for code, (row, reader) in traded.items()}
