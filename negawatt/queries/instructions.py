"""What a contract of trade type 2 measured on a day, and the instructions that it would join."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from negawatt.calc.planning import idle
from negawatt.models import InstructionProposal
from negawatt.models.instructions import InstructionKind, ProposalState
from negawatt.queries.groups import holder_on
from negawatt.queries.site_days import SiteDays
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from settlement.calc.arrays import Ints, positions
from settlement.formats.layouts import INSTRUCTIONS
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition

LOADED = ""  # The source of whatever came from no proposal.


class Standing(NamedTuple):
    """A demand contract's instructions for a day, by kind and by the suppression contract behind them."""

    parts: dict[str, dict[str, Ints]]

    def of(self, source: str) -> Ints:
        return sum((sources[source] for sources in self.parts.values() if source in sources), idle())

    @property
    def total(self) -> Ints:
        return sum((kwh for sources in self.parts.values() for kwh in sources.values()), idle())


def standing(master: Master, demand_contract: str, day: date) -> Standing:
    """A row that no accepted proposal left as it is now was loaded since, and belongs to no aggregator."""
    keys = positions(f"{demand_contract}{KEY_SEPARATOR}{kind}" for kind in InstructionKind.values)
    in_force = Partition(INSTRUCTIONS, "", day, master.as_of).read(keys)
    accepted = InstructionProposal.objects.filter(
        demand_contract=demand_contract, date=day, state=ProposalState.ACCEPTED
    )
    known = list(accepted.order_by("-decided_at", "-pk").values_list("parts", flat=True))
    parts = {}
    for kind, row in zip(InstructionKind.values, in_force, strict=True):
        earlier = ({source: np.array(kwh) for source, kwh in one[kind].items()} for one in known)
        fitting = (sources for sources in earlier if np.array_equal(sum(sources.values(), idle()), row))
        parts[kind] = next(fitting, {LOADED: row})
    return Standing(parts)


@dataclass(eq=False)
class Measured:
    """The result of all of a contract's groups under one demand contract."""

    demand_contract: str
    holder: str
    groups: list[str] = field(default_factory=list)
    plan: Ints = field(default_factory=idle)
    kwh: Ints = field(default_factory=idle)  # S: grossed up for losses, and positive for less demand.
    has_unplanned: bool = False
    is_estimated: bool = False
    is_complete: bool = True
    accepted: Ints = field(default_factory=idle)  # The contract's part of the instructions in force.
    waiting: InstructionProposal | None = None

    @property
    def is_news(self) -> bool:
        """Returns whether a proposal would say anything that a clerk has not got already."""
        known = self.waiting.kwh if self.waiting else self.accepted.tolist()
        return self.is_complete and self.kwh.tolist() != known


def measured_on(master: Master, contract: str, day: date) -> dict[str, Measured]:
    """Returns the day's results by demand contract, with zeros where a proposed event has been called off."""
    groups = defaultdict(list)
    if trade_type_on(master, contract, day) == TradeType.RESERVE:
        for group in SiteDays(master, master.contract_area(contract), {contract}).on(day):
            if len(group.slots) and not master.is_external(group.demand_contract):
                groups[group.demand_contract].append(group)
    proposals = list(InstructionProposal.objects.filter(contract=contract, date=day))
    results = {}
    for code in sorted({*groups, *(row.demand_contract for row in proposals)}):
        own = groups[code]
        waiting = (
            row for row in proposals if (row.demand_contract, row.state) == (code, ProposalState.WAITING)
        )
        results[code] = Measured(
            demand_contract=code,
            holder=holder_on(master, code, day),
            groups=[group.group for group in own],
            plan=sum((group.figures.plan.sum(axis=0) for group in own), idle()),
            kwh=sum((group.figures.delivered.sum(axis=0) for group in own), idle()),
            has_unplanned=any(group.has_unplanned for group in own),
            is_estimated=any(group.is_estimated for group in own),
            is_complete=all(group.is_complete for group in own),
            accepted=standing(master, code, day).of(contract),
            waiting=next(waiting, None),
        )
    return results


class Review(NamedTuple):
    """What a clerk decides a proposal on."""

    proposal: InstructionProposal
    measured: Measured
    standing: Standing

    @property
    def is_outdated(self) -> bool:
        return not self.measured.is_complete or self.measured.kwh.tolist() != self.proposal.kwh

    @property
    def overlaps(self) -> bool:
        """Returns whether an instruction was loaded for the event's slots, which may be the same order."""
        return any(
            sources.get(LOADED, idle())[self.measured.plan > 0].any()
            for sources in self.standing.parts.values()
        )


def review(master: Master, proposal: InstructionProposal) -> Review:
    measured = measured_on(master, proposal.contract, proposal.date)[proposal.demand_contract]
    return Review(proposal, measured, standing(master, proposal.demand_contract, proposal.date))
