"""Who and what is settled in one area on one day, numbered so that the rules can work on arrays."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, MISSING, Flags, Ints, ints, look_up, positions
from settlement.calc.point_rows import PointRows
from settlement.calc.supplies import Supplies, Supply

GENERATION, DEMAND, SUPPRESSION = "generation", "demand", "suppression"
VOLTAGES = ("low", "high", "extra_high")


class ContractTerms(NamedTuple):
    code: str
    kind: str
    holder: str


class Link(NamedTuple):
    """A group that buys from a plant."""

    group: str
    plant: str


@dataclass(frozen=True, eq=False)
class Market:
    """An area's master data on one day. Groups and links are sorted by contract."""

    contracts: tuple[ContractTerms, ...]
    other_area_contracts: frozenset[str]
    groups: tuple[str, ...]
    group_contract: Ints
    group_basis: Ints  # Each group's PriceBasis.
    links: tuple[Link, ...]
    supplies: Supplies
    loss_rates: Ints  # By voltage, in thousandths of a percent; MISSING where none is set.
    zero_lines_skip: bool
    external: frozenset[str] = frozenset()  # Those of `contracts` that are traded with, but not settled.

    @classmethod
    def build(
        cls,
        *,
        contracts: Iterable[ContractTerms],
        groups: Mapping[str, str],
        bases: Mapping[str, int] | None = None,
        links: Iterable[Link] = (),
        supplies: Supplies | Iterable[Supply] = (),
        loss_rates: Mapping[str, int] | None = None,
        other_area_contracts: Iterable[str] = (),
        zero_lines_skip: bool = False,
        external: Iterable[str] = (),
    ) -> "Market":
        """Numbers master data, dropping what belongs to no listed contract.

        `groups` maps codes to contracts, and `bases` to the price bases of any that are not ordinary.
        A plant that only external contracts buy from is dropped too.
        """
        ordered = tuple(sorted(contracts))
        contract_index = positions(terms.code for terms in ordered)
        owners = {**groups, **{terms.code: terms.code for terms in ordered if terms.kind == DEMAND}}
        owned = sorted((contract_index[c], group) for group, c in owners.items() if c in contract_index)
        group_index = positions(group for _, group in owned)
        bought: dict[str, list[Link]] = {group: [] for group in group_index}
        for link in links:
            if link.group in bought:
                bought[link.group].append(link)
        if outside := frozenset(external).intersection(contract_index):
            own = {group for group in group_index if owners[group] not in outside}
            plants = {link.plant for group in own for link in bought[group]}
            bought = {group: [link for link in of if link.plant in plants] for group, of in bought.items()}
            bases = {group: basis for group, basis in (bases or {}).items() if group in own}
        supplies = supplies if isinstance(supplies, Supplies) else Supplies.of(supplies)
        is_listed = look_up(contract_index, (terms.contract for terms in supplies.terms)) != ABSENT
        return cls(
            contracts=ordered,
            other_area_contracts=frozenset(other_area_contracts),
            groups=tuple(group_index),
            group_contract=ints(contract for contract, _ in owned),
            group_basis=ints(map((bases or {}).get, group_index, repeat(0))),
            links=tuple(chain.from_iterable(map(sorted, bought.values()))),
            supplies=supplies.where(is_listed[supplies.row_terms]),
            loss_rates=ints((loss_rates or {}).get(voltage, MISSING) for voltage in VOLTAGES),
            zero_lines_skip=zero_lines_skip,
            external=outside,
        )

    @cached_property
    def is_external(self) -> Flags:
        return np.array([terms.code in self.external for terms in self.contracts], dtype=np.bool_)

    @cached_property
    def settled_contracts(self) -> tuple[ContractTerms, ...]:
        return tuple(terms for terms in self.contracts if terms.code not in self.external)

    @cached_property
    def external_points(self) -> frozenset[str]:
        """Returns the supply points of external contracts."""
        if not any(terms.contract in self.external for terms in self.supplies.terms):
            return frozenset()
        rows = np.flatnonzero(self.is_external[self.supply_contract]).tolist()
        return frozenset(self.supplies.points[row] for row in rows)

    def without_supplies(self, points: Container[str]) -> "Market":
        is_dropped = np.fromiter(map(points.__contains__, self.supplies.points), dtype=np.bool_)
        return replace(self, supplies=self.supplies.where(~is_dropped))

    @cached_property
    def contract_index(self) -> dict[str, int]:
        return positions(terms.code for terms in self.contracts)

    @cached_property
    def group_index(self) -> dict[str, int]:
        return positions(self.groups)

    @cached_property
    def link_index(self) -> dict[tuple[str, str], int]:
        return positions(self.links)

    @cached_property
    def _kinds(self) -> np.ndarray[tuple[int, ...], np.dtype[np.str_]]:
        return np.array([terms.kind for terms in self.contracts], dtype=np.str_)

    def is_kind(self, kind: str) -> Flags:
        flags: Flags = self._kinds == kind
        return flags

    @cached_property
    def group_is_demand(self) -> Flags:
        return self.is_kind(DEMAND)[self.group_contract]

    @cached_property
    def plants(self) -> tuple[str, ...]:
        return tuple(sorted(set(map(itemgetter(1), self.links))))

    @cached_property
    def link_plant(self) -> Ints:
        return look_up(positions(self.plants), map(itemgetter(1), self.links))

    @cached_property
    def link_group(self) -> Ints:
        return look_up(self.group_index, map(itemgetter(0), self.links))

    @cached_property
    def link_labels(self) -> list[list[str]]:
        """Returns for each contract the group and the plant of each of its links in turn."""
        labels: list[list[str]] = [[] for _ in self.contracts]
        for contract, link in zip(self.group_contract[self.link_group].tolist(), self.links, strict=True):
            labels[contract] += link
        return labels

    def places(self, contract: int, labels: list[str]) -> Ints:
        """Returns the group, link and counterparty that each line of a plan names, as positions or ABSENT.

        The answer for each contract's last plan is kept, since the next day's usually has the same lines.
        """
        known, places = self._places.get(contract, (None, None))
        if places is None or not (known is labels or known == labels):
            groups, absent = labels[::3], repeat(ABSENT)
            columns = (
                *map(self.group_index.get, groups, absent),
                *map(self.link_index.get, zip(groups, labels[1::3], strict=True), absent),
                *map(self.contract_index.get, labels[2::3], absent),
            )
            places = np.array(columns, dtype=np.int64).reshape(3, -1)
            self._places[contract] = labels, places
        return places

    @cached_property
    def _places(self) -> dict[int, tuple[list[str], Ints]]:
        return {}

    @cached_property
    def shared_links(self) -> Ints:
        """Returns the links of plants with several buyers, by plant and then group code."""
        shared = np.flatnonzero(np.bincount(self.link_plant)[self.link_plant] > 1).tolist()
        return ints(sorted(shared, key=lambda link: self.links[link][::-1]))

    @cached_property
    def terms_contract(self) -> Ints:
        """Returns the contract of each of `supplies.terms`, or ABSENT."""
        return look_up(self.contract_index, (terms.contract for terms in self.supplies.terms))

    @cached_property
    def supply_contract(self) -> Ints:
        return self.terms_contract[self.supplies.row_terms]

    @cached_property
    def supply_voltage(self) -> Ints:
        voltages = look_up(positions(VOLTAGES), (terms.voltage for terms in self.supplies.terms))
        return voltages[self.supplies.row_terms]

    @cached_property
    def members(self) -> tuple[tuple[int, str], ...]:
        """Returns (contract, retailer) for each demand contract with member retailers, its holder first."""
        retailers: dict[int, set[str]] = {}
        used = zip(self.terms_contract.tolist(), self.supplies.terms, strict=True)
        for contract, terms in compress(used, self.supplies.counts.tolist()):
            if terms.retailer != self.contracts[contract].holder:
                retailers.setdefault(contract, set()).add(terms.retailer)
        return tuple(
            (contract, party)
            for contract in sorted(retailers)
            if not self.is_external[contract]
            for party in (self.contracts[contract].holder, *sorted(retailers[contract]))
        )

    @cached_property
    def terms_member(self) -> Ints:
        """Returns the position in `members` of each of `supplies.terms`, or ABSENT."""
        retailers = (terms.retailer for terms in self.supplies.terms)
        return look_up(positions(self.members), zip(self.terms_contract.tolist(), retailers, strict=True))

    @cached_property
    def supply_member(self) -> Ints:
        return self.terms_member[self.supplies.row_terms]

    @cached_property
    def contract_plants(self) -> tuple[Ints, Ints]:
        """Returns pairs of a contract and a plant that it buys from."""
        pairs = np.unique(self.group_contract[self.link_group] * len(self.plants) + self.link_plant)
        return np.divmod(pairs, len(self.plants) or 1)

    @cached_property
    def points(self) -> list[str]:
        """Returns the point of each row of a day's readings: plants, then supply points."""
        return [*self.plants, *self.supplies.points]

    @cached_property
    def point_rows(self) -> PointRows:
        """Returns `point_index` in a form that spares a reader of the whole day the making of it."""
        return PointRows(self.plants, self.supplies.points)

    @property
    def point_index(self) -> dict[str, int]:
        return self.point_rows.index
