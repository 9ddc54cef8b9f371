"""Who and what is settled in one area on one day, numbered so that the rules can work on arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import ABSENT, MISSING, Flags, Ints, ints, look_up, positions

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


class Supply(NamedTuple):
    point: str
    contract: str
    retailer: str
    voltage: str


@dataclass(frozen=True, eq=False)
class Market:
    """Groups and links are sorted by contract, so that each contract's rows lie together."""

    contracts: tuple[ContractTerms, ...]
    other_area_contracts: frozenset[str]
    groups: tuple[str, ...]
    group_contract: Ints
    links: tuple[Link, ...]
    supplies: tuple[Supply, ...]
    loss_rates: Ints  # By voltage, in thousandths of a percent; MISSING where none is set.
    zero_lines_skip: bool

    @classmethod
    def build(
        cls,
        *,
        contracts: Iterable[ContractTerms],
        groups: Mapping[str, str],
        links: Iterable[Link] = (),
        supplies: Iterable[Supply] = (),
        loss_rates: Mapping[str, int] | None = None,
        other_area_contracts: Iterable[str] = (),
        zero_lines_skip: bool = False,
    ) -> "Market":
        """`groups` maps generation groups to contracts. What belongs to no listed contract is dropped."""
        ordered = tuple(sorted(contracts))
        contract_index = positions(terms.code for terms in ordered)
        owners = {**groups, **{terms.code: terms.code for terms in ordered if terms.kind == DEMAND}}
        owned = sorted((contract_index[c], group) for group, c in owners.items() if c in contract_index)
        group_index = positions(group for _, group in owned)
        bought: dict[str, list[Link]] = {group: [] for group in group_index}
        for link in links:
            if link.group in bought:
                bought[link.group].append(link)
        return cls(
            contracts=ordered,
            other_area_contracts=frozenset(other_area_contracts),
            groups=tuple(group_index),
            group_contract=ints(contract for contract, _ in owned),
            links=tuple(chain.from_iterable(map(sorted, bought.values()))),
            supplies=tuple(sorted(supply for supply in supplies if supply.contract in contract_index)),
            loss_rates=ints((loss_rates or {}).get(voltage, MISSING) for voltage in VOLTAGES),
            zero_lines_skip=zero_lines_skip,
        )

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
    def _plant_index(self) -> dict[str, int]:
        return positions(self.plants)

    @cached_property
    def link_plant(self) -> Ints:
        return look_up(self._plant_index, map(itemgetter(1), self.links))

    @cached_property
    def link_group(self) -> Ints:
        return look_up(self.group_index, map(itemgetter(0), self.links))

    @cached_property
    def link_labels(self) -> list[str]:
        """The group and the plant of each link in turn."""
        return list(chain.from_iterable(self.links))

    def find_links(self, group: Ints, plants: Iterable[str]) -> Ints:
        """The link of each group, given by position, with each plant; ABSENT where there is none."""
        stride = len(self.plants) + 1  # One more, so that an ABSENT plant is not the last of another group.
        keys = self.link_group * stride + self.link_plant
        wanted = group * stride + look_up(self._plant_index, plants)
        found = np.searchsorted(keys, wanted)
        return np.where(np.searchsorted(keys, wanted, side="right") > found, found, ABSENT)

    @cached_property
    def shared_links(self) -> Ints:
        """The links of plants with several buyers, by plant and then group code."""
        shared = np.flatnonzero(np.bincount(self.link_plant)[self.link_plant] > 1).tolist()
        return ints(sorted(shared, key=lambda link: self.links[link][::-1]))

    @cached_property
    def supply_contract(self) -> Ints:
        return look_up(self.contract_index, (supply.contract for supply in self.supplies))

    @cached_property
    def supply_voltage(self) -> Ints:
        return look_up(positions(VOLTAGES), (supply.voltage for supply in self.supplies))

    @cached_property
    def members(self) -> tuple[tuple[int, str], ...]:
        """(contract, retailer) in each demand contract that has member retailers, its holder first."""
        retailers: dict[int, set[str]] = {}
        for contract, supply in zip(self.supply_contract.tolist(), self.supplies, strict=True):
            if supply.retailer != self.contracts[contract].holder:
                retailers.setdefault(contract, set()).add(supply.retailer)
        return tuple(
            (contract, party)
            for contract in sorted(retailers)
            for party in (self.contracts[contract].holder, *sorted(retailers[contract]))
        )

    @cached_property
    def point_index(self) -> dict[str, int]:
        """The rows of a day's readings: plants, then supply points."""
        return positions((*self.plants, *(supply.point for supply in self.supplies)))
