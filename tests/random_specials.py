"""A random market with FIT groups, balancing slots, split supply, corrected plans and, if asked, gaps."""

import random
from datetime import timedelta

from tests.random_market import AREA, RandomMarket, covers, decimal, write_market

SCHEMES = ("", "ordinary", "fit1", "fit1_legacy", "fit2", "fit3")


def write_special_market(folder, seed, *, gaps=False, days=2):
    """Write one file for each kind that has rows, and return `(area, first day, last day)`."""
    return write_market(folder, SpecialMarket(random.Random(seed), days, gaps))


class SpecialMarket(RandomMarket):
    def __init__(self, rng, days, gaps):
        super().__init__(rng, days, negawatt=True)
        for row in self.rows.pop("groups"):
            for since in ("", self.days[-1]) if self.chance(0.3) else ("",):
                self.add("schemes", *row, since, rng.choice(SCHEMES))
        for day in self.days:
            valid = [
                c for c, (_, area, period) in self.contracts.items() if area == AREA and covers(period, day)
            ]
            for kind in ("spot_prices", "avoidable_costs"):
                for area in (AREA, "kansai"):
                    self.add(kind, day, area, *(decimal(rng.randrange(3000), 2) for _ in range(48)))
            self.add_balancing_slots(day, valid)
            self.add_splits(day, valid)
            self.add_corrected_plans(day, valid)
        if gaps:
            self.make_gaps()

    def add_balancing_slots(self, day, valid):
        for group, contract in self.groups.items():
            if contract in valid and contract[0] == "G" and self.chance(0.3):
                self.add("balancing_slots", group, day, "balancing", *self.rng.choices((0, 1), k=48))

    def add_splits(self, day, valid):
        sites = {site for _, site, _ in self.sites}
        for point, _, voltage, contract, _, *period in self.rows["supply_points"]:
            bases = [code for code in valid if code[0] == "L" and code != contract]
            may_be_split = (
                voltage != "low" and point not in sites and contract in valid and covers(period, day)
            )
            if may_be_split and bases and self.chance(0.6):
                self.add("split_supply", point, day, self.rng.choice(bases), *self.series())

    def add_corrected_plans(self, day, valid):
        for contract, lines in self.own_lines(day, valid).items():
            if self.chance(0.35):
                for *cells, values in (*lines, ("sale", "", "", "JSPT3", "", "", self.series())):
                    signed = [-kwh if self.chance(0.15) else kwh for kwh in values]
                    self.add("corrected_plans", contract, day, "occto", *cells, *signed)

    def make_gaps(self):
        """Drops rows and slots, and adds patchy readings for days on both sides of the 14 that count."""
        for back in (1, 3, 6, 7, 13, 14, 15):
            self.add_meters(self.days[0] - timedelta(back))
        rows, self.rows["meters"] = self.rows["meters"], []
        for point, day, quality, *values in rows:
            if self.chance(0.8 if day in self.days else 0.4):
                patchy = self.chance(0.5)
                self.add(
                    "meters", point, day, quality, *("" if patchy and self.chance(0.4) else v for v in values)
                )
