"""Roles as plain values, and the areas that they reach into."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from portal.models import Role
from settlement.models import Contract, SupplyPoint


class RoleKey(NamedTuple):
    """A role without its user. A clerk's has an area, and the others have a party."""

    kind: str
    party: str = ""
    area: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.party or self.area}"


def role_keys(roles: Iterable[Role]) -> frozenset[RoleKey]:
    return frozenset(RoleKey(role.kind, role.party, role.area) for role in roles)


def areas_by_party(parties: Collection[str] | None = None) -> dict[str, set[str]]:
    """Maps these parties, or all, to the areas in which they hold a contract or supply a point.

    A party that trades nowhere is left out.
    """
    contracts, points = Contract.in_force(), SupplyPoint.in_force()
    if parties is not None:
        points = points.filter(retailer__in=parties)
        contracts = contracts.filter(party__in=parties) | contracts.filter(
            contract__in=points.values("contract")
        )
    areas, area_of_contract = defaultdict(set), {}
    for contract, party, area in contracts.values_list("contract", "party", "area"):
        areas[party].add(area)
        area_of_contract[contract] = area
    for contract, retailer in points.values_list("contract", "retailer").distinct():
        areas[retailer].add(area_of_contract[contract])
    return {party: areas[party] for party in areas if parties is None or party in parties}
