"""Who is in the market and what they own: everything that is the same on every day."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .spec import AREAS, Spec


class Source(NamedTuple):
    name: str
    capacity: int  # A typical plant's kWh in a slot.
    error: float  # The deviation of output from its forecast.


SOURCES = (
    Source("火力発電所", 20_000, 0.012),
    Source("水力発電所", 5_000, 0.02),
    Source("バイオマス発電所", 4_000, 0.02),
    Source("太陽光発電所", 4_000, 0.09),
    Source("風力発電所", 4_500, 0.12),
)
SOURCE_MIX = (0.03, 0.13, 0.09, 0.55, 0.2)
VOLTAGES = ("low", "high", "extra_high")
LOSS_PERCENT = (6.9, 3.7, 1.3)
MEMBERS = 2
# The second demand contract has the members, so that the first stays a simple example.
MEMBER_CONTRACT = 1


class Layout:
    """Arrays refer to things by position. Generators come first, and plant n is generator n's own."""

    def __init__(self, spec: Spec, rng: Generator) -> None:
        self.spec = spec
        self.digit = AREAS.index(spec.area)
        self.generators = spec.generation_contracts
        self.contracts = [f"G{n + 1:03}{self.digit}" for n in range(self.generators)]
        self.contracts += [f"L{n + 1:03}{self.digit}" for n in range(spec.demand_contracts)]
        self.members = [f"7{n + 1:03}{self.digit}" for n in range(MEMBERS)]
        self.other_area = "tokyo" if spec.area == "tohoku" else "tohoku"
        self.other_seller = f"G999{AREAS.index(self.other_area)}"
        self.other_buyer = f"L999{AREAS.index(self.other_area)}"
        self._place_plants(rng)
        self._place_supply_points(rng)

    def _place_plants(self, rng: Generator) -> None:
        count, generators = self.spec.plants, self.generators
        self.plants = [f"P{n + 1:05}" for n in range(count)]
        self.source = rng.choice(len(SOURCES), count, p=SOURCE_MIX)
        # Every generator has a steady plant, so it has something to sell at night.
        self.source[:generators] = np.arange(generators) % 3
        self.capacity = np.array([s.capacity for s in SOURCES])[self.source] * rng.lognormal(0, 0.4, count)
        owner = np.concatenate([np.arange(generators), rng.integers(generators, size=count - generators)])

        shared = generators + rng.choice(
            count - generators, round(count * self.spec.shared_plants), replace=False
        )
        second_buyer = (owner[shared] + rng.integers(1, generators, size=len(shared))) % generators
        second_share = rng.choice([0.2, 0.3, 0.5], len(shared))
        # A link is a plant and one buyer. Link n is plant n's owner; second buyers follow.
        self.link_plant = np.concatenate([np.arange(count), shared])
        self.link_contract = np.concatenate([owner, second_buyer])
        self.link_share = np.concatenate([np.ones(count), second_share])
        self.link_share[shared] -= second_share

        # Sun and wind get a group of their own, as they do in practice.
        variable = self.source[self.link_plant] >= 3
        keys, self.link_group = np.unique(2 * self.link_contract + variable, return_inverse=True)
        self.groups = [f"B{n + 1:04}" for n in range(len(keys))]
        self.group_contract, self.group_variable = np.divmod(keys, 2)

    def _place_supply_points(self, rng: Generator) -> None:
        demands, each = self.spec.demand_contracts, self.spec.supply_points
        demand, place = np.divmod(np.arange(demands * each), each)
        self.points = [f"{self.digit or 10:02}{n + 1:020}" for n in range(demands * each)]
        self.voltage = place % len(VOLTAGES)
        # A book is one retailer's customers in one contract. Holders' books come first, then members'.
        turn = np.where(demand == MEMBER_CONTRACT, (place + place // 3) % (MEMBERS + 1), 0)
        self.point_book = np.where(turn > 0, demands + turn - 1, demand)
        self.book_contract = self.generators + np.array([*range(demands), *[MEMBER_CONTRACT] * MEMBERS])
        self.book_member = [""] * demands + self.members
        # Load is about as large as output, so that neither side lives off the exchange alone.
        size = rng.lognormal(0, 0.4, demands)[demand] * rng.lognormal(0, 0.3, len(demand))
        self.point_size = size / size.sum() * 0.4 * self.capacity.sum()


def holder(contract: str) -> str:
    return ("4" if contract.startswith("G") else "6") + contract[1:]
