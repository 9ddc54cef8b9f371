"""Sorting a list of sites into the fewest valid groups.

Sites can be together exactly when they have the same demand contract and retailer, so one group for
each such pair is the fewest. A site that is shared with another group needs one to itself.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from negawatt.formats import layouts
from negawatt.formats.proposals import Proposal, proposal
from negawatt.models import Agreement, SuppressionGroup
from negawatt.queries.groups import Stay, holder_on, party_name, stays
from negawatt.queries.proposals import free_codes, values_of
from negawatt.queries.requirements import shortfall, turning_days
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Contract, Party, SupplyPoint
from settlement.problems import Problem
from settlement.queries.master import Master
from settlement.vocabulary import Voltage

NOT_SUPPLIED = gettext_noop(
    "Site %(site)s is not supplied in this contract's area, from %(date)s on, by a retailer with which the "
    "contract has an agreement or a group. Ask the customer for its retailer, and add one of those first."
)
IN_OTHER_CONTRACT = gettext_noop(
    "Site %(site)s is in your group %(group)s, of contract %(contract)s, and cannot be shared with it. "
    "End that membership first."
)
ALREADY_IN = gettext_noop("Site %(site)s is in your group %(group)s already.")
TAKEN = gettext_noop(
    "Site %(site)s is in another aggregator's group, and cannot be shared: that needs a high or extra-high "
    "voltage site, alone in each group, with the same imbalance and baseline methods."
)


class Placing(NamedTuple):
    site: str
    first_date: date
    last_date: date | None


@dataclass
class SortedGroup:
    group: SuppressionGroup
    is_new: bool
    sites: list[Placing] = field(default_factory=list)


class Sorted(NamedTuple):
    groups: list[SortedGroup]
    left_out: list[tuple[str, Problem]]

    @property
    def placed(self) -> int:
        return len({placing.site for group in self.groups for placing in group.sites})

    @property
    def left_out_by_cause(self) -> list[tuple[Problem, list[str]]]:
        """Returns each cause once, as told of its first site, with all the sites that it holds for."""
        causes: dict[object, tuple[Problem, list[str]]] = {}
        for site, problem in self.left_out:
            key = problem.message, *(value for name, value in problem.params.items() if name != "site")
            causes.setdefault(key, (problem, []))[1].append(site)
        return list(causes.values())

    def rows(self) -> Proposal:
        sites = (
            {"group": placed.group.group, "supply_point": site, "valid_from": first, "valid_to": last}
            for placed in self.groups
            for site, first, last in placed.sites
        )
        new = (values_of(placed.group) for placed in self.groups if placed.is_new)
        return proposal((layouts.GROUPS, new), (layouts.SITES, sites))


def sort_sites(
    master: Master,
    contract: Contract,
    *,
    sites: Iterable[str],
    first_date: date,
    method: int,
    baseline_method: str,
) -> Sorted:
    """Sorts sites into the fewest groups. The contract's own groups are filled before new ones are made."""
    sorter = _Sorter(master, contract, first_date=first_date, method=method, baseline_method=baseline_method)
    return sorter.sort(sites)


class _Sorter:
    def __init__(
        self, master: Master, contract: Contract, *, first_date: date, method: int, baseline_method: str
    ):
        self.master, self.contract, self.first_date = master, contract, first_date
        self.methods = method, baseline_method
        # Those that a clerk has approved it to deal with. It learns nothing of any other's customers.
        self._retailers = {
            contract.party,
            *(row.retailer for row in master.by(Agreement, "contract").get(contract.contract, ())),
            *(row.retailer for row in master.by(SuppressionGroup, "contract").get(contract.contract, ())),
        }
        self._stays: dict[str, list[Stay]] = defaultdict(list)
        self._members: dict[str, set[str]] = defaultdict(set)
        for stay in stays(master):
            if stay.last >= first_date:
                self._stays[stay.membership.supply_point].append(stay)
                self._members[stay.group.group].add(stay.membership.supply_point)

    def sort(self, sites: Iterable[str]) -> Sorted:
        groups, left_out, codes = self._own_groups(), [], free_codes(self.master, "S")
        for site in dict.fromkeys(sites):
            periods = self._periods(site)
            if obstacle := self._obstacle(site, periods):
                left_out.append((site, obstacle))
                continue
            # A site that changes retailer later moves to that retailer's group on the day.
            for supply, first, last in periods:
                key = supply.contract, supply.retailer, site if self._stays[site] else ""
                if key not in groups:
                    groups[key] = SortedGroup(self._new_group(next(codes), supply), is_new=True)
                groups[key].sites.append(Placing(site, first, None if last == date.max else last))
        return Sorted([group for group in groups.values() if group.sites], left_out)

    def _own_groups(self) -> dict[tuple[str, str, str], SortedGroup]:
        fitting = {}
        for code, rows in sorted(self.master.by(SuppressionGroup, "group").items(), reverse=True):
            row = max(rows, key=lambda row: row.first_date)
            is_shared = any(s.group.group != code for site in self._members[code] for s in self._stays[site])
            fits = (
                row.contract == self.contract.contract and (row.method, row.baseline_method) == self.methods
            )
            if fits and row.first_date <= self.first_date and not is_shared:
                fitting[row.demand_contract, row.retailer, ""] = SortedGroup(row, is_new=False)
        return fitting

    def _periods(self, site: str) -> list[tuple[SupplyPoint, date, date]]:
        periods = []
        for supply in self.master.by(SupplyPoint, "supply_point").get(site, ()):
            demand = self.master.contract(supply.contract)
            if demand and demand.area == self.contract.area:
                first = max(self.first_date, supply.valid_from, demand.valid_from, self.contract.valid_from)
                last = min(supply.last_date, demand.last_date, self.contract.last_date)
                periods += [(supply, first, last)] * (first <= last)
        return sorted(periods, key=lambda period: period[1])

    def _is_own(self, group: SuppressionGroup) -> bool:
        return holder_on(self.master, group.contract, self.first_date) == self.contract.party

    def _obstacle(self, site: str, periods: list[tuple[SupplyPoint, date, date]]) -> Problem | None:
        code = self.contract.contract
        own = [stay.group for stay in self._stays[site] if self._is_own(stay.group)]
        if group := next((group for group in own if group.contract == code), None):
            return Problem.of(ALREADY_IN, site=site, group=group.group)
        # One answer for all of these, or a list of numbers would draw out who supplies each.
        if not periods or any(supply.retailer not in self._retailers for supply, _, _ in periods):
            return Problem.of(NOT_SUPPLIED, site=site, date=self.first_date)
        is_low = any(supply.voltage == Voltage.LOW for supply, _, _ in periods)
        for group in (*own, *(stay.group for stay in self._stays[site])):
            is_alike = (group.method, group.baseline_method) == self.methods
            if is_low or len(self._members[group.group]) > 1 or not is_alike:
                if self._is_own(group):
                    return Problem.of(
                        IN_OTHER_CONTRACT, site=site, group=group.group, contract=group.contract
                    )
                return Problem.of(TAKEN, site=site)
        for supply, first, last in periods:
            later = (day for day in turning_days(self.master, code, supply.retailer) if first < day <= last)
            for day in (first, *later):
                if unmet := shortfall(self.master, code, day, supply.retailer):
                    retailer = party_name(self.master, supply.retailer)
                    return Problem.of(
                        unmet.message, contract=code, retailer=retailer, date=day, column=unmet.column
                    )
        return None

    def _new_group(self, code: str, supply: SupplyPoint) -> SuppressionGroup:
        retailer = self.master.by(Party, "party")[supply.retailer][0].name
        return SuppressionGroup(
            group=code,
            contract=self.contract.contract,
            name=f"{code} {retailer}"[:TEXT_LENGTH],
            demand_contract=supply.contract,
            retailer=supply.retailer,
            method=self.methods[0],
            baseline_method=self.methods[1],
        )
