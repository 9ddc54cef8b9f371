"""Small, awkward, valid markets as CSV files, for comparing two implementations of the rules."""

import csv
import random
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

AREA, OTHER_AREA = "tokyo", "tohoku"
ORIGIN = date(2016, 4, 1)
ALWAYS = (ORIGIN, None)
VOLTAGES = ("low", "high", "extra_high")
EXCHANGE_CODES = {"spot": ("JSPT3", "JSPT2"), "intraday": ("J1HR3", "J1HR2")}
# Plans stay well under 64 lines, and so under the limit of 10^9 kWh in a slot.
LARGEST = 10**9 // 64

MASTER = {
    "parties": "party name registration_number address",
    "contracts": "contract party kind area valid_from valid_to",
    "marked_contracts": "contract party kind area valid_from valid_to external",
    "groups": "group contract name",
    "schemes": "group contract name effective_from scheme",
    "plants": "plant name group valid_from valid_to",
    "supply_points": "supply_point name voltage contract retailer valid_from valid_to",
    "loss_rates": "area voltage percent valid_from",
    "suppression_terms": "contract trade_type scheme dispatch_ok supply_management_ok data_protection_ok",
    "adjustment_agreements": "contract retailer basis yen_per_kwh valid_from valid_to",
    "suppression_groups": "group contract name demand_contract retailer method",
    "suppression_sites": "group supply_point valid_from valid_to",
}
SERIES = {
    "plans": "contract date item group point counterparty priority sub_priority",
    "exchange": "contract date market side",
    "interconnections": "seller buyer date",
    "meters": "point date quality",
    "instructions": "group date kind",
    "prices": "area date side status",
    "spot_prices": "date spot_area",
    "avoidable_costs": "date cost_area",
    "balancing_slots": "group date role",
    "split_supply": "supply_point date base_contract",
    "corrected_plans": "contract date corrected_by item group point counterparty priority sub_priority",
}


def write_random_market(folder, seed, *, negawatt=False, days=2):
    """Write one file for each kind that has rows, and return `(area, first day, last day)`."""
    return write_market(folder, RandomMarket(random.Random(seed), days, negawatt))


def write_market(folder, market):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for kind, rows in market.rows.items():
        header = MASTER[kind].split() if kind in MASTER else [*SERIES[kind].split(), *range(1, 49)]
        _write(Path(folder, f"{kind}.csv"), header, rows)
    return AREA, market.days[0], market.days[-1]


def shuffle_contracts(folder, seed):
    """Reorder every file's rows, keeping the one order that matters: that inside a plan."""
    rng = random.Random(seed)
    for path in sorted(Path(folder).glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        shuffled = rng.sample(rows, len(rows))
        if "item" in header:
            contract, day = header.index("contract"), header.index("date")
            plans = defaultdict(list)
            for row in reversed(rows):
                plans[row[contract], row[day]].append(row)
            shuffled = [plans[row[contract], row[day]].pop() for row in shuffled]
        _write(path, header, shuffled)


def _write(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _registration_number(party):
    digits = party.zfill(12)
    total = sum(int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(digits)))
    return f"T{9 - total % 9}{digits}"


def covers(period, day):
    return period[0] <= day and (period[1] is None or day <= period[1])


def decimal(value, places):
    return f"{value // 10**places}.{value % 10**places:0{places}}"


class RandomMarket:
    def __init__(self, rng, days, negawatt):
        self.rng = rng
        first = rng.choice(
            [date(2019, 10, 1) - timedelta(max(1, days // 2)), date(2021, 1, 30), date(2026, 5, 20)]
        )
        self.days = [first + timedelta(n) for n in range(days)]
        # A slot has one size for all its series, so that small figures meet small ones and tie.
        self.sizes = [rng.choice([1, 3, 3, 10, 10, 100, 10_000, LARGEST]) for _ in range(48)]
        self.rows = defaultdict(list)
        self.contracts = {}  # contract: (kind, area, period)
        self.holders = {}
        self.groups = {}  # group: contract
        self.links = []  # (plant, group, period)
        self.points = []
        self.members = []  # (contract, party, period)
        self.sites = []  # (group, site, period)

        self.add_contracts()
        self.add_plants()
        self.add_supply_points()
        self.add_loss_rates()
        if negawatt:
            self.add_negawatt()
        for day in self.days:
            valid = [code for code, (_, _, period) in self.contracts.items() if covers(period, day)]
            self.add_plans(day, valid)
            self.add_instructions(day, valid)
            self.add_meters(day)
            self.add_prices(day)

    def chance(self, probability):
        return self.rng.random() < probability

    def add(self, kind, *cells):
        self.rows[kind].append(cells)

    def period(self):
        day = self.rng.choice(self.days)
        return self.rng.choices([ALWAYS, (day, None), (ORIGIN, day), (day, day)], [12, 2, 2, 1])[0]

    def series(self):
        if self.chance(0.12):
            return [0] * 48
        return [0 if self.chance(0.15) else self.rng.randint(0, size) for size in self.sizes]

    def near(self, values):
        """What the other side wrote: mostly the same."""
        if self.chance(0.3):
            return values
        return [a if self.chance(0.6) else b for a, b in zip(values, self.series(), strict=True)]

    def of_kind(self, kind):
        return [code for code, terms in self.contracts.items() if terms[:2] == (kind, AREA)]

    def add_party(self, party):
        self.add("parties", party, f"架空事業者{party}", _registration_number(party), "架空県架空市1-1")
        return party

    def add_contract(self, kind, number, area=AREA, period=ALWAYS):
        letter, digit = {"generation": "G4", "demand": "L6", "suppression": "N8"}[kind]
        suffix = f"{number:03}{3 if area == AREA else 2}"
        code = letter + suffix
        self.contracts[code] = (kind, area, period)
        self.holders[code] = self.add_party(digit + suffix)
        self.add("contracts", code, self.holders[code], kind, area, *period)
        return code

    def add_contracts(self):
        rng = self.rng
        codes = iter(rng.sample(range(1, 100), 20))
        for kind in ("generation", "demand"):
            for number in range(1, rng.randint(2, 4) + 1):
                self.add_contract(kind, number, period=ALWAYS if number == 1 else self.period())
            self.add_contract(kind, 999, OTHER_AREA)
        for contract, (kind, _, _) in self.contracts.items():
            for _ in range(rng.randint(1, 3) if kind == "generation" else 0):
                group = f"B{next(codes):04}"
                self.groups[group] = contract
                self.add("groups", group, contract, f"発電BG{group}")

    def add_plants(self):
        rng = self.rng
        groups = [group for group, contract in self.groups.items() if self.contracts[contract][1] == AREA]
        for number in rng.sample(range(1, 100), rng.randint(3, 8)):
            plant = f"P{number:05}"
            self.points.append(plant)
            for group in rng.sample(groups, min(len(groups), rng.choice([1, 1, 1, 2, 2, 3, 4]))):
                period = self.period()
                self.links.append((plant, group, period))
                self.add("plants", plant, f"架空発電所{number}", group, *period)

    def new_supply_point(self):
        self.points.append(f"03{len(self.points):020}")
        return self.points[-1]

    def supply(self, point, voltage, contract, retailer, period):
        self.add("supply_points", point, f"架空需要場所{point[-2:]}", voltage, contract, retailer, *period)
        if retailer != self.holders[contract]:
            self.members.append((contract, retailer, period))

    def add_supply_points(self):
        rng = self.rng
        contracts = self.of_kind("demand")
        self.member_parties = [self.add_party("70013"), self.add_party("07023")]
        for _ in range(rng.randint(3, 10)):
            point, voltage = self.new_supply_point(), rng.choice(VOLTAGES)
            periods = [self.period()]
            if periods[0][1] and self.chance(0.7):  # The customer switches.
                periods.append((periods[0][1] + timedelta(1), None))
            for period in periods:
                contract = rng.choice(contracts)
                retailer = rng.choice(self.member_parties) if self.chance(0.3) else self.holders[contract]
                self.supply(point, voltage, contract, retailer, period)

    def add_loss_rates(self):
        # 0 % and 20 % let a grossed-up figure land on exactly a half.
        percents = ["0", "20", "1.3", "3.7", "4.25", "6.9"]
        for voltage in VOLTAGES:
            self.add("loss_rates", AREA, voltage, self.rng.choice(percents), ORIGIN)
            self.add("loss_rates", OTHER_AREA, voltage, "5.5", ORIGIN)
            if self.chance(0.4):
                self.add("loss_rates", AREA, voltage, self.rng.choice(percents), self.rng.choice(self.days))

    def add_negawatt(self):
        rng = self.rng
        aggregators = [self.add_contract("suppression", number) for number in (1, 2)]
        suppliers = [code for code in self.of_kind("demand") if self.contracts[code][2] == ALWAYS]
        codes = iter(rng.sample(range(1, 100), 20))
        agreements = set()
        # Each aggregator has a group of its own; the later sets of sites may be shared.
        owners = [[code] for code in aggregators]
        owners += [rng.choices(aggregators, k=rng.randint(1, 3)) for _ in range(rng.randint(1, 2))]
        for contracts in owners:
            shared = len(contracts) > 1
            supplier, method = rng.choice(suppliers), rng.choice([1, 2])
            retailer = rng.choice(self.member_parties) if self.chance(0.3) else self.holders[supplier]
            sites = [self.new_supply_point() for _ in range(1 if shared else rng.randint(1, 3))]
            for site in sites:
                self.supply(
                    site, rng.choice(VOLTAGES[1:] if shared else VOLTAGES), supplier, retailer, ALWAYS
                )
            for contract in contracts:
                group = f"S{next(codes):04}"
                self.groups[group] = contract
                agreements.add((contract, retailer))
                self.add("suppression_groups", group, contract, f"抑制BG{group}", supplier, retailer, method)
                for site in sites:
                    period = ALWAYS if site == sites[0] else self.period()
                    self.sites.append((group, site, period))
                    self.add("suppression_sites", group, site, *period)
        for contract in aggregators:
            self.add("suppression_terms", contract, "1-2", "direct", "yes", "yes", "yes")
        for contract, retailer in sorted(agreements):
            self.add("adjustment_agreements", contract, retailer, "fixed", "12.50", *ALWAYS)

    def ranks(self):
        return self.rng.choice(["", "", 1, 1, 2, 99]), self.rng.choice(["", "", 1, 2, 99])

    def member(self, contract, day):
        members = [party for code, party, period in self.members if code == contract and covers(period, day)]
        return self.rng.choice(["", *members])

    def own_lines(self, day, valid):
        """Each contract's lines other than trades, as (item, group, point, counterparty, ranks, values)."""
        lines = {contract: [] for contract in valid}
        unlisted = {group for group in self.groups if self.chance(0.15)}
        listed = {g: code for g, code in self.groups.items() if code in lines and g not in unlisted}
        for plant, group, period in self.links:
            if group in listed and covers(period, day) and self.chance(0.85):
                lines[listed[group]].append(("generation", group, plant, "", *self.ranks(), self.series()))
        for contract in self.of_kind("demand"):
            if contract in lines:
                for member in sorted({self.member(contract, day) for _ in range(3)}):
                    lines[contract].append(("demand", member, "", "", "", "", self.series()))
        baselines = {site: self.series() for _, site, _ in self.sites}
        for group, site, period in self.sites:
            if group in listed and covers(period, day):
                lines[listed[group]].append(("baseline", group, site, "", "", "", baselines[site]))
                shared = sum(other == site for _, other, _ in self.sites) > 1
                if self.chance(0.85):
                    ranks = self.ranks() if shared else ("", "")
                    lines[listed[group]].append(("suppression", group, site, "", *ranks, self.series()))
        return {contract: [] if self.chance(0.1) else own for contract, own in lines.items()}

    def add_plans(self, day, valid):
        rng = self.rng
        lines = self.own_lines(day, valid)

        def trade(contract, item, counterparties, values):
            if self.chance(0.15):
                return
            parts = [values]
            if self.chance(0.3):
                part = [rng.randint(0, value) for value in values]
                parts = [part, [a - b for a, b in zip(values, part, strict=True)]]
            for part in parts:
                member = self.member(contract, day)
                lines[contract].append((item, member, "", rng.choice(counterparties), "", "", part))

        pairs = [(seller, buyer) for seller in valid for buyer in valid if seller != buyer]
        # Generators mostly sell, or nearly every net would be as likely negative as positive.
        for seller, buyer in pairs:
            if not self.chance(0.45 if seller[0] != "L" and buyer[0] == "L" else 0.1):
                continue
            values = self.series()
            trade(seller, "sale", [buyer], values)
            trade(buyer, "purchase", [seller], self.near(values))
            if self.contracts[seller][1] != self.contracts[buyer][1] and self.chance(0.75):
                self.add("interconnections", seller, buyer, day, *self.near(values))
        for contract in valid:
            usual = "purchase" if contract[0] == "L" else "sale"
            for market, codes in EXCHANGE_CODES.items():
                for side in ("purchase", "sale"):
                    if self.chance(0.55 if side == usual else 0.15):
                        values = self.series()
                        trade(contract, side, codes, values)
                        if self.chance(0.85):
                            self.add("exchange", contract, day, market, side, *self.near(values))

        for contract, plan in lines.items():
            if self.chance(0.1):
                continue
            idle = self.chance(0.07)
            rng.shuffle(plan)
            for *cells, values in plan:
                # Groups that share a site must keep the same baseline.
                zero = idle and cells[0] != "baseline"
                self.add("plans", contract, day, *cells, *([0] * 48 if zero else values))

    def add_instructions(self, day, valid):
        for group, contract in [*self.groups.items(), *((code, code) for code in self.of_kind("demand"))]:
            for kind in ("regular", self.rng.choice(["emergency", ""])):
                if contract in valid and self.contracts[contract][1] == AREA and self.chance(0.15):
                    values = [value * self.rng.choice([-1, 0, 1]) for value in self.series()]
                    self.add("instructions", group, day, kind, *values)

    def add_versions(self, kind, key, early, make):
        """An early series, a final one or both; a final one with gaps always has an early one behind it."""
        has = self.rng.choice(["early", "final", "both", "gaps"])
        if has != "final":
            self.add(kind, *key, early, *make())
        if has != "early":
            self.add(kind, *key, "final", *("" if has == "gaps" and self.chance(0.3) else v for v in make()))

    def add_meters(self, day):
        def readings():
            return [
                decimal(
                    kwh * 1000 + self.rng.choice([0, 200, 400, 499, 500, 500, self.rng.randrange(1000)]), 3
                )
                for kwh in self.series()
            ]

        for point in self.points:
            self.add_versions("meters", (point, day), "estimate", readings)

    def add_prices(self, day):
        def prices():
            return [
                decimal(self.rng.randint(0, self.rng.choice([0, 99, 3000, 20_000])), 2) for _ in range(48)
            ]

        for side in ("shortage", "surplus"):
            self.add_versions("prices", (AREA, day, side), "preliminary", prices)
