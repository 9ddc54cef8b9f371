"""An area's suppression groups and their sites on one day, numbered so that the rules can work on arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, Ints, ints, look_up, positions
from settlement.calc.market import SUPPRESSION, Market
from settlement.calc.plans import Item, Plans


class GroupTerms(NamedTuple):
    contract: str
    group: str
    demand_contract: str
    retailer: str
    method: int


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups are sorted by contract and code, and members by group and site."""

    market: Market
    terms: tuple[GroupTerms, ...]
    members: tuple[tuple[str, str], ...]  # Group and site.

    @classmethod
    def build(
        cls, market: Market, terms: Iterable[GroupTerms], members: Iterable[tuple[str, str]]
    ) -> "Groups":
        """Builds the arrays for a market, dropping the groups that belong to none of its contracts."""
        kept = tuple(sorted(group for group in terms if group.contract in market.contract_index))
        codes, points = {group.group for group in kept}, market.point_index
        return cls(market, kept, tuple(sorted(m for m in members if m[0] in codes and m[1] in points)))

    @classmethod
    def as_planned(cls, market: Market, terms: Iterable[GroupTerms], plans: Plans) -> "Groups":
        """Builds groups without members, over which any plan can be apportioned, even one that stops a run.

        A group belongs to the contract whose plan lists it. A contract without one stands for its own group.
        """
        owners = {group.group: group.contract for group in terms}
        lines = plans.of_item(Item.SUPPRESSION)
        for group, position in zip(plans.groups(lines), plans.contracts(lines).tolist(), strict=True):
            owners[group] = market.contracts[position].code
        aggregators = {contract.code for contract in market.contracts if contract.kind == SUPPRESSION}
        owners |= {code: code for code in aggregators.difference(owners.values())}
        return cls.build(market, (GroupTerms(owner, code, "", "", 0) for code, owner in owners.items()), ())

    @cached_property
    def index(self) -> dict[str, int]:
        return positions(terms.group for terms in self.terms)

    @cached_property
    def contract(self) -> Ints:
        return look_up(self.market.contract_index, (terms.contract for terms in self.terms))

    @cached_property
    def demand_contract(self) -> Ints:
        return look_up(self.market.contract_index, (terms.demand_contract for terms in self.terms))

    @cached_property
    def method(self) -> Ints:
        return ints(terms.method for terms in self.terms)

    @cached_property
    def member_index(self) -> dict[tuple[str, str], int]:
        return positions(self.members)

    @cached_property
    def member_group(self) -> Ints:
        return look_up(self.index, (group for group, _ in self.members))

    @cached_property
    def member_point(self) -> Ints:
        """Each member's row in a day's readings."""
        return look_up(self.market.point_index, (site for _, site in self.members))

    @cached_property
    def member_voltage(self) -> Ints:
        return self.market.supply_voltage[self.member_point - len(self.market.plants)]

    @cached_property
    def _known_sheets(self) -> dict[int, tuple[list[str], Ints]]:
        return {}

    def places(self, plans: Plans) -> Ints:
        """The group and the member that each line names, or ABSENT. Shaped (2, lines)."""
        places = np.full((2, len(plans.sheet)), ABSENT)
        for sheet in np.flatnonzero(self.market.is_kind(SUPPRESSION)[plans.sheet_contract]).tolist():
            start = plans.sheet.searchsorted(sheet)
            own = self._sheet_places(int(plans.sheet_contract[sheet]), plans.sheet_labels[sheet])
            places[:, start : start + own.shape[1]] = own
        return places

    def _sheet_places(self, contract: int, labels: list[str]) -> Ints:
        """Returns `places` for one contract's lines, cached because they seldom change between days."""
        known = self._known_sheets.get(contract)
        if known is None or not (known[0] is labels or known[0] == labels):
            members = zip(labels[::3], labels[1::3], strict=True)
            places = np.stack((look_up(self.index, labels[::3]), look_up(self.member_index, members)))
            known = self._known_sheets[contract] = labels, places
        return known[1]

    @cached_property
    def shared_members(self) -> Ints:
        """The members whose site is in several groups, by site and then group code."""
        shared = np.flatnonzero(np.bincount(self.member_point)[self.member_point] > 1).tolist()
        return ints(sorted(shared, key=lambda member: self.members[member][::-1]))
