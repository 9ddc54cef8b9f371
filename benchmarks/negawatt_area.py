"""Aggregators to add to a generated market. Every group suppresses on every day, which is the worst case."""

from datetime import date

import numpy as np

from portal.demo.market import Market, Table
from portal.demo.market.master import START
from portal.demo.market.table import SLOTS, Ints, Row

AGGREGATORS, GROUPS_EACH, SITES_EACH = 50, 4, 50
SITES = AGGREGATORS * GROUPS_EACH * SITES_EACH
EVENT = range(34, 38)
PERIOD = ("valid_from", "valid_to")


def site_readings(day: date) -> Ints:
    """In Wh. Sites differ in size and from day to day, and one in fifty is nearly idle."""
    size = np.random.default_rng(0).integers(5_000, 200_000, (SITES, 1))
    rng = np.random.default_rng(day.toordinal())
    level = rng.uniform(0.7, 1.3, (SITES, 1)) * np.where(rng.random((SITES, 1)) < 0.02, 0.1, 1)
    shape = 1 - 0.4 * np.cos(np.arange(SLOTS) * 2 * np.pi / SLOTS)
    return (size * level * shape * rng.uniform(0.95, 1.05, (SITES, SLOTS))).astype(np.int64)


class Aggregators:
    """Each group has a demand contract of its own."""

    def __init__(self, market: Market) -> None:
        self.area = market.spec.area
        demand = [row[:2] for row in market.master()["contracts"].rows if row[2:4] == ("demand", self.area)]
        self.contracts = [f"N{number:04}" for number in range(AGGREGATORS)]
        self.groups = [
            (f"S{number:04}", self.contracts[number // GROUPS_EACH], *demand[number])
            for number in range(AGGREGATORS * GROUPS_EACH)
        ]
        self.sites = [(f"039{n:019}", *self.groups[n // SITES_EACH]) for n in range(SITES)]

    def supply_points(self) -> tuple[str, Table]:
        rows: list[Row] = [
            (s, s, "high", demand, retailer, START, "") for s, _, _, demand, retailer in self.sites
        ]
        return "supply_points", Table(
            ("supply_point", "name", "voltage", "contract", "retailer", *PERIOD), rows
        )

    def readings(self, day: date) -> tuple[str, Table]:
        rows: list[Row] = [(site[0], str(day), "final") for site in self.sites]
        return "meters", Table(("point", "date", "quality"), rows, site_readings(day), decimals=3)

    def master(self) -> dict[str, Table]:
        requirements = ("dispatch_ok", "supply_management_ok", "data_protection_ok")
        return {
            "parties": Table(("party", "name"), [(f"P{code}", code) for code in self.contracts]),
            "contracts": Table(
                ("contract", "party", "kind", "area", *PERIOD),
                [(code, f"P{code}", "suppression", self.area, START, "") for code in self.contracts],
            ),
            "suppression_terms": Table(
                ("contract", "trade_type", "scheme", *requirements),
                [(code, "1-2", "direct", "yes", "yes", "yes") for code in self.contracts],
            ),
            "adjustment_agreements": Table(
                ("contract", "retailer", "basis", "yen_per_kwh", *PERIOD),
                [(code, retailer, "fixed", "12.50", START, "") for _, code, _, retailer in self.groups],
            ),
            "suppression_groups": Table(
                ("group", "contract", "demand_contract", "retailer", "name", "method"),
                [(*group, group[0], str(1 + n % 2)) for n, group in enumerate(self.groups)],
            ),
            "suppression_sites": Table(
                ("supply_point", "group", *PERIOD), [(*site[:2], START, "") for site in self.sites]
            ),
        }

    def plans(self, day: date) -> tuple[str, Table]:
        """A baseline for the whole day and a suppression line for each site, and each group's trades."""
        baseline = site_readings(day) // 850
        planned = baseline // 5 * np.isin(np.arange(SLOTS), EVENT)
        traded = planned.reshape(len(self.groups), SITES_EACH, SLOTS).sum(axis=1)
        rows: list[Row] = [
            (contract, str(day), item, group, site, "")
            for item in ("baseline", "suppression")
            for site, group, contract, _, _ in self.sites
        ]
        rows += [(contract, str(day), "purchase", "", "", demand) for _, contract, demand, _ in self.groups]
        rows += [(contract, str(day), "sale", "", "", "JSPT3") for contract in self.contracts]
        sold = traded.reshape(AGGREGATORS, GROUPS_EACH, SLOTS).sum(axis=1)
        columns = ("contract", "date", "item", "group", "point", "counterparty")
        return "plans", Table(columns, rows, np.vstack((baseline, planned, traded, sold)))
