"""What one participant of a random market knows, written as docs/external.md tells it to."""

from collections import defaultdict
from types import SimpleNamespace

from tests.random_market import AREA, decimal, write_market

MIRRORED = {"purchase": "sale", "sale": "purchase"}


def write_own_books(folder, market, own, allocations):
    """`own` are its contracts, and `allocations` the TSO's. Every counterparty's figure is loaded."""
    books = OwnBooks(market, set(own), allocations)
    rows = {kind: rows for kind, rows in books.rows.items() if rows}
    return write_market(folder, SimpleNamespace(rows=rows, days=market.days))


class OwnBooks:
    def __init__(self, market, own, allocations):
        self.market, self.own, whole = market, own, market.rows
        self.groups = {group for group, contract in market.groups.items() if contract in own}
        self.rows = defaultdict(list)
        for kind in ("parties", "loss_rates", "prices", "spot_prices", "avoidable_costs", "supply_points"):
            self.rows[kind] = whole[kind]
        self.rows["marked_contracts"] = [
            (*row, "no" if row[0] in own else "yes") for row in whole["contracts"]
        ]
        for kind in ("suppression_terms", "adjustment_agreements", "exchange"):
            self.rows[kind] = [row for row in whole[kind] if row[0] in own]
        for kind in ("schemes", "instructions", "balancing_slots"):
            self.rows[kind] = [row for row in whole[kind] if row[0] in self.groups | own]
        self.rows["interconnections"] = [row for row in whole["interconnections"] if own & {*row[:2]}]
        self.shared = {plant for plant, group, _ in market.links if group not in self.groups}
        self.add_negawatt()
        self.add_plans()
        self.add_points(allocations)

    def plant(self, plant, group):
        """A shared plant is entered for each of the participant's groups, with that as its only buyer."""
        return f"{plant}-{group}" if plant in self.shared else plant

    def add_negawatt(self):
        whole = self.market.rows
        self.sites = {site for group, site, _ in self.market.sites if group in self.groups}
        self.told = {group for group, site, _ in self.market.sites if site in self.sites}
        self.told |= {row[0] for row in whole["suppression_groups"] if row[3] in self.own}
        for kind in ("suppression_groups", "suppression_sites"):
            self.rows[kind] = [row for row in whole[kind] if row[0] in self.told]

    def add_plans(self):
        whole, lines = self.market.rows, self.rows["plans"]
        for contract, day, item, group, point, other, *rest in whole["plans"]:
            if contract in self.own:
                lines.append((contract, day, item, group, self.plant(point, group), other, *rest))
            elif group in self.told or (other in self.own and self.market.contracts[contract][1] == AREA):
                lines.append((contract, day, item, group, point, other, *rest))
        listed = {(contract, day, item, other) for contract, day, item, _, _, other, *_ in lines}
        for contract, day, item, other in sorted(listed):
            is_local = other in self.market.contracts and self.market.contracts[other][1] == AREA
            if is_local and other not in self.own and (other, day, MIRRORED[item], contract) not in listed:
                lines.append((other, day, MIRRORED[item], "", "", contract, "", "", *[0] * 48))
        self.rows["corrected_plans"] = [
            (*row[:5], self.plant(row[5], row[4]), *row[6:])
            for row in whole["corrected_plans"]
            if row[0] in self.own
        ]

    def add_points(self, allocations):
        whole, meters = self.market.rows, self.rows["meters"]
        read = {row[0] for row in whole["supply_points"] if row[3] in self.own} | self.sites
        self.rows["split_supply"] = [r for r in whole["split_supply"] if r[0] in read or r[2] in self.own]
        for plant, name, group, *period in whole["plants"]:
            if group in self.groups:
                self.rows["plants"].append((self.plant(plant, group), name, group, *period))
                read.add(self.plant(plant, group))
        bases = {(point, day) for point, day, base, *_ in whole["split_supply"] if base in self.own}
        meters += [row for row in whole["meters"] if row[0] in read or row[:2] in bases]
        for (plant, group, day, item), kwh in allocations.items():
            if item == "allocated" and group in self.groups and plant in self.shared:
                meters.append((self.plant(plant, group), day, "final", *(decimal(n * 1000, 3) for n in kwh)))
