"""From submitted plans to the plans that a stage settles against."""

from collections import defaultdict

from .inputs import LAST_PRIORITY, SLOTS
from .shares import apportion


def zeros():
    return [0] * SLOTS


def add(target, values, slots=range(SLOTS)):
    for slot in slots:
        target[slot] += values[slot]


def subtract(target, values):
    for slot in range(SLOTS):
        target[slot] -= values[slot]


def spans(plan):
    """Each submission's `(slots, lines)`, for the slots that no later one took over."""
    found = []
    end = SLOTS
    for first, lines in reversed(plan):
        if first < end:
            found.append((range(first, end), lines))
            end = first
    if end:
        found.append((range(end), []))
    return found


class Plans:
    """An area's plans for a day: as submitted at first, and as deemed after `correct`."""

    def __init__(self, inputs, day, contracts):
        self.contracts = contracts
        submitted = inputs.plans.get(day, {})
        self.spans = {contract: spans(submitted.get(contract, [])) for contract in contracts}
        self.groups = defaultdict(zeros)
        self.plants = defaultdict(zeros)  # By (plant, group).
        self.baselines = defaultdict(zeros)
        self.ranks = defaultdict(list)  # (point, group): [(slots, line)], for the lines' priorities
        for contract, pieces in self.spans.items():
            for slots, lines in pieces:
                for line in lines:
                    self._count(contract, line, slots)

    def _count(self, contract, line, slots):
        if line.item == "generation":
            values, group, plant = line.values, self.groups[line.group], self.plants[line.point, line.group]
            for slot in slots:
                group[slot] += values[slot]
                plant[slot] += values[slot]
            self.ranks[line.point, line.group].append((slots, line))
        elif line.item == "demand":
            add(self.groups[contract], line.values, slots)
        elif line.item == "suppression":
            add(self.groups[line.group], line.values, slots)
            self.ranks[line.point, line.group].append((slots, line))
        elif line.item == "baseline":
            add(self.baselines[line.group], line.values, slots)

    def priorities(self, point, group):
        """A buyer's `(priority, sub_priority)` in each slot."""
        found = [(LAST_PRIORITY, LAST_PRIORITY)] * SLOTS
        for slots, line in reversed(self.ranks.get((point, group), [])):
            found[slots.start : slots.stop] = [(line.priority, line.sub_priority)] * len(slots)
        return found

    def correct(self, nets, groups_of, zero_lines_skip):
        for contract, kind in self.contracts.items():
            net = nets[contract]
            if kind == "demand":
                self.groups[contract] = [-value for value in net]
                continue
            for slots, lines in self.spans[contract]:
                # The contract's kind is also the name of its own lines' item.
                listed = {}
                for line in lines:
                    if line.item == kind:
                        listed.setdefault(line.group, []).append(line)
                if not listed:
                    if groups_of[contract]:
                        add(self.groups[min(groups_of[contract])], net, slots)
                elif kind == "generation":
                    self._correct_generation(listed, net, slots, zero_lines_skip)
                else:
                    self._correct_suppression(listed, net, slots)

    def _correct_generation(self, listed, net, slots, skip_zero):
        totals = [self.groups[group] for group in listed]
        figures = [[line.values for line in lines] for lines in listed.values()]
        plants = [[self.plants[line.point, line.group] for line in lines] for lines in listed.values()]
        for slot in slots:
            weights = [total[slot] for total in totals]
            if sum(weights) == net[slot]:
                continue
            for index, share in enumerate(apportion(net[slot], weights, skip_zero)):
                totals[index][slot] = share
                submitted = [values[slot] for values in figures[index]]
                deemed = apportion(max(share, 0), submitted, skip_zero)
                for plant, old, new in zip(plants[index], submitted, deemed, strict=True):
                    plant[slot] += new - old

    def _correct_suppression(self, listed, net, slots):
        totals = [self.groups[group] for group in listed]
        for slot in slots:
            weights = [total[slot] for total in totals]
            shares = apportion(sum(weights) + net[slot], weights, skip_zero=True)
            for total, share in zip(totals, shares, strict=True):
                total[slot] = share


def matched_nets(inputs, day, plans):
    """Matched sales minus matched purchases, for each contract of the area."""
    contracts = plans.contracts
    sales, purchases = defaultdict(zeros), defaultdict(zeros)  # Both by (seller, buyer).
    for contract, pieces in plans.spans.items():
        for slots, lines in pieces:
            for line in lines:
                # Lines to the exchange or another area never decide the matched value.
                if line.counterparty not in contracts:
                    continue
                if line.item == "sale":
                    add(sales[contract, line.counterparty], line.values, slots)
                elif line.item == "purchase":
                    add(purchases[line.counterparty, contract], line.values, slots)

    nets = {contract: zeros() for contract in contracts}
    for (seller, buyer), sold in sales.items():
        bought = purchases.get((seller, buyer))
        if bought is None:
            continue
        seller_net, buyer_net = nets[seller], nets[buyer]
        for slot in range(SLOTS):
            matched = sold[slot] if sold[slot] < bought[slot] else bought[slot]
            seller_net[slot] += matched
            buyer_net[slot] -= matched
    for (contract, _, side), values in inputs.exchange.get(day, {}).items():
        if contract in nets:
            (add if side == "sale" else subtract)(nets[contract], values)
    for (seller, buyer), values in inputs.interconnections.get(day, {}).items():
        if inputs.contracts[seller].area == inputs.contracts[buyer].area:
            continue
        if seller in nets:
            add(nets[seller], values)
        if buyer in nets:
            subtract(nets[buyer], values)
    return nets
