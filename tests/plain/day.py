"""One area's settlement for one day."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from .inputs import SLOTS
from .plans import Plans, add, matched_nets, subtract, zeros
from .shares import by_priority
from .specials import FIT_PRICES, filled_reading, fit_price, scheme_on, take_corrected_plans

STAGES = ("sokuho", "kakuho", "shuseiho")
MILLION = 1_000_000


class MissingInput(Exception):
    """`missing` lists `(what, code, day)` for each absent reading, price or loss rate."""

    def __init__(self, missing):
        super().__init__(", ".join(f"{what} of {code} on {day}" for what, code, day in missing))
        self.missing = missing


@dataclass
class DayResult:
    day: date
    imbalances: dict  # (group, item): 48 kWh
    allocations: dict  # (plant, group, item): 48 kWh
    sums: dict  # contract: [shortage kWh, its 0.01 yen, surplus kWh, its 0.01 yen]
    filled: dict = field(default_factory=dict)  # point: how many of its slots were filled


class Area:
    """The master data in force on the day, its plans, and the best readings and prices for it."""

    def __init__(self, inputs, area, day, fill=False):
        self.contracts = {
            code: contract.kind
            for code, contract in inputs.contracts.items()
            if contract.area == area and contract.valid_from <= day <= contract.valid_to
        }
        self.suppression_groups = {
            code: group
            for code, group in inputs.suppression_groups.items()
            if group.contract in self.contracts
        }
        self.contract_of = {code: code for code, kind in self.contracts.items() if kind == "demand"}
        self.contract_of |= {group: code for group, code in inputs.groups.items() if code in self.contracts}
        self.contract_of |= {code: group.contract for code, group in self.suppression_groups.items()}
        self.groups_of = defaultdict(list)
        for group, contract in self.contract_of.items():
            self.groups_of[contract].append(group)

        self.buyers = defaultdict(list)
        for (plant, group, start), end in inputs.links.items():
            if start <= day <= end and group in self.contract_of and group not in self.buyers[plant]:
                self.buyers[plant].append(group)
        self.voltages = {}
        self.points_of = defaultdict(list)
        for (code, start), point in inputs.supply_points.items():
            if start <= day <= point.valid_to and point.contract in self.contracts:
                self.voltages[code] = point.voltage
                self.points_of[point.contract].append(code)
        self.sites_of = defaultdict(list)
        for (group, site, start), end in inputs.sites.items():
            if start <= day <= end and group in self.suppression_groups and site in self.voltages:
                self.sites_of[group].append(site)
        self.losses = {
            voltage: rate
            for (rate_area, voltage, start), rate in sorted(inputs.loss_rates.items())
            if rate_area == area and start <= day
        }

        meters, prices = inputs.meters.get(day, {}), inputs.prices.get(day, {})
        self.readings = {
            point: _best(meters.get((point, "final")), meters.get((point, "estimate")))
            for point in [*self.buyers, *self.voltages]
        }
        self.plans, self.filled = Plans(inputs, day, self.contracts), {}
        for point in [point for point, values in self.readings.items() if fill and values is None]:
            planned = [self.plans.plants[point, group] for group in self.buyers.get(point, ())] or None
            self.readings[point], self.filled[point] = filled_reading(inputs, point, day, planned)
        # A split point's reading becomes two, of which the base supplier's goes by a name of its own.
        for point, (base, agreed) in inputs.splits.get(day, {}).items():
            if point in self.voltages and (whole := self.readings[point]):
                part = [min(wh, 1000 * kwh) for wh, kwh in zip(whole, agreed, strict=True)]
                self.readings[point] = [a - b for a, b in zip(whole, part, strict=True)]
                self.readings[point, base], self.voltages[point, base] = part, self.voltages[point]
                self.points_of[base].append((point, base))

        self.schemes = {group: scheme_on(inputs, group, day) for group in self.contract_of}
        self.prices = {
            side: _best(prices.get((area, side, "final")), prices.get((area, side, "preliminary")))
            for side in ("shortage", "surplus")
        }
        for scheme in FIT_PRICES.keys() & set(self.schemes.values()):
            self.prices[scheme] = fit_price(inputs, area, day, scheme)
        missing = [("reading", point, day) for point, values in self.readings.items() if values is None]
        missing += [("price", side, day) for side, values in self.prices.items() if values is None]
        missing += [("loss rate", v, day) for v in sorted(set(self.voltages.values()) - set(self.losses))]
        if missing:
            raise MissingInput(missing)

    def grossed_up(self, points):
        by_voltage = defaultdict(zeros)
        for point in points:
            add(by_voltage[self.voltages[point]], self.readings[point])
        total = zeros()
        for voltage, wh in by_voltage.items():
            divisor = 1000 * (MILLION - self.losses[voltage])
            for slot in range(SLOTS):
                total[slot] += (2 * MILLION * wh[slot] + divisor) // (2 * divisor)
        return total


def _best(first, second):
    """Fall back slot by slot; None if some slot has neither."""
    if first and None not in first:
        return first
    if first and second:
        second = [b if a is None else a for a, b in zip(first, second, strict=True)]
    return second if second and None not in second else None


def settle_day(inputs, area, day, stage, zero_lines_skip=False, fill=False):
    if stage not in STAGES:
        raise ValueError(f"unknown stage {stage!r}")
    master = Area(inputs, area, day, fill)
    plans = master.plans
    actuals = {group: zeros() for group in master.contract_of}
    for contract, points in master.points_of.items():
        actuals[contract] = master.grossed_up(points)
    # Before the correction, because delivered suppression goes by the submitted plans.
    _deliver_suppression(master, plans, actuals)
    if stage == "shuseiho":
        plans.correct(matched_nets(inputs, day, plans), master.groups_of, zero_lines_skip)
        take_corrected_plans(inputs, day, master, plans)
    allocations = _allocate(master, plans, actuals)

    instructions = inputs.instructions.get(day, {})
    kinds = ("regular",) if stage == "sokuho" else ("regular", "emergency")
    balancing = inputs.balancing.get(day, {})
    imbalances = {}
    sums = {contract: [0, 0, 0, 0] for contract in master.contracts}
    for group, contract in master.contract_of.items():
        plan, actual = plans.groups[group], actuals[group]
        more, less = (plan, actual) if master.contracts[contract] == "demand" else (actual, plan)
        imbalance = [a - b for a, b in zip(more, less, strict=True)]
        for kind in kinds:
            if (group, kind) in instructions:
                subtract(imbalance, instructions[group, kind])
        if group in balancing:
            imbalance = [0 if flag else kwh for flag, kwh in zip(balancing[group], imbalance, strict=True)]
        imbalances[group, "plan"] = plan
        imbalances[group, "actual"] = actual
        imbalances[group, "imbalance"] = imbalance
        total, scheme = sums[contract], master.schemes[group]
        if scheme == "fit3":
            continue
        shortage_price = master.prices.get(scheme, master.prices["shortage"])
        surplus_price = master.prices.get(scheme, master.prices["surplus"])
        for slot, kwh in enumerate(imbalance):
            if kwh < 0:
                total[0] -= kwh
                total[1] -= kwh * shortage_price[slot]
            else:
                total[2] += kwh
                total[3] += kwh * surplus_price[slot]
    return DayResult(day, imbalances, allocations, sums, master.filled)


def _allocate(master, plans, actuals):
    allocations = {}
    for plant, groups in master.buyers.items():
        output = [(wh + 500) // 1000 for wh in master.readings[plant]]
        if len(groups) == 1:
            allocated = {groups[0]: output}
        else:
            allocated = {group: zeros() for group in groups}
            buyers = [(group, plans.priorities(plant, group), plans.plants[plant, group]) for group in groups]
            for slot in range(SLOTS):
                claims = [(*ranks[slot], group, plan[slot]) for group, ranks, plan in buyers]
                for group, share in by_priority(output[slot], claims).items():
                    allocated[group][slot] = share
        for group, values in allocated.items():
            allocations[plant, group, "plan"] = plans.plants[plant, group]
            allocations[plant, group, "allocated"] = values
            add(actuals[group], values)
    return allocations


def _deliver_suppression(master, plans, actuals):
    # A shared site is the only site of each of its groups, so these have equal lists of sites.
    sharing = defaultdict(list)
    for group in master.suppression_groups:
        sites = tuple(master.sites_of[group])
        sharing[sites, None if sites else group].append(group)

    for (sites, _), groups in sharing.items():
        load = master.grossed_up(sites)
        method = master.suppression_groups[groups[0]].method
        ranks = {group: plans.priorities(sites[0] if sites else "", group) for group in groups}
        for slot in range(SLOTS):
            claims = sorted(
                (*ranks[group][slot], group, plans.groups[group][slot])
                for group in groups
                if plans.groups[group][slot]
            )
            if not claims:
                continue
            delivered = plans.baselines[claims[0][2]][slot] - load[slot]
            if method == 1:
                delivered = max(0, min(delivered, sum(claim[3] for claim in claims)))
            shares = by_priority(delivered, claims) if delivered >= 0 else {claims[-1][2]: delivered}
            for _, _, group, plan in claims:
                share = shares.get(group, 0)
                actuals[group][slot] = share
                actuals[master.suppression_groups[group].demand_contract][slot] += share - plan
