"""A generated market with FIT groups, balancing groups, split points and OCCTO's corrected plans."""

from datetime import date

import numpy as np
from numpy.random import default_rng

from portal.demo.market import Market, Spec, Table

SPECIAL_SERIES = ("spot_prices", "avoidable_costs", "balancing_slots", "split_supply", "corrected_plans")
SCHEMES = ("fit1", "fit1_legacy", "fit2", "fit3")
BALANCING_GROUPS, SPLIT_POINTS, CORRECTED_SHARE = 100, 200, 0.08


class SpecialMarket(Market):
    """Every second generation group is under FIT, the four schemes in turn."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        master = super().master()
        self._contracts = [row[0] for row in master["contracts"].rows if row[3] == spec.area]
        self._balancing = [row[0] for row in master["groups"].rows[1::2][:BALANCING_GROUPS]]
        demand = [code for code in self._contracts if code.startswith("L")]
        points = [row for row in master["supply_points"].rows if row[2] != "low"]
        self._bases = {
            row[0]: demand[demand.index(row[3]) - 1]
            for row in points[:: max(len(points) // SPLIT_POINTS, 1)][:SPLIT_POINTS]
        }

    def master(self) -> dict[str, Table]:
        master = super().master()
        groups = master["groups"]
        rows = [(*row, "" if n % 2 else SCHEMES[n // 2 % len(SCHEMES)]) for n, row in enumerate(groups.rows)]
        return master | {"groups": Table((*groups.columns, "scheme"), rows)}

    def day(self, day: date) -> dict[str, Table]:
        tables, text, rng = super().day(day), day.isoformat(), default_rng([14, day.toordinal()])
        sen, meters = tables["prices_final"].values[:1], tables["meters_final"]
        split = [n for n, row in enumerate(meters.rows) if row[0] in self._bases]
        return tables | {
            "spot_prices": Table(("date", "spot_area"), [(text, self.spec.area)], sen * 9 // 10, 2),
            "avoidable_costs": Table(("date", "cost_area"), [(text, self.spec.area)], sen * 8 // 10, 2),
            "balancing_slots": Table(
                ("group", "date", "role"),
                [(group, text, "balancing") for group in self._balancing],
                rng.integers(2, size=(len(self._balancing), 48)),
            ),
            "split_supply": Table(
                ("supply_point", "date", "base_contract"),
                [(meters.rows[n][0], text, self._bases[meters.rows[n][0]]) for n in split],
                np.repeat(meters.values[split].mean(axis=1, keepdims=True).astype(np.int64) // 1500, 48, 1),
            ),
            "corrected_plans": self._corrected(tables["plans"], rng),
        }

    def _corrected(self, plans: Table, rng: np.random.Generator) -> Table:
        count = round(len(self._contracts) * CORRECTED_SHARE)
        chosen = set(rng.choice(self._contracts, count, replace=False).tolist())
        lines = [n for n, row in enumerate(plans.rows) if row[0] in chosen]
        return Table(
            (*plans.columns[:2], "corrected_by", *plans.columns[2:]),
            [(*plans.rows[n][:2], "occto", *plans.rows[n][2:]) for n in lines],
            plans.values[lines] * 97 // 100,
        )
