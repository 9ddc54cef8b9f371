"""A market's master data, and any day of it."""

from datetime import date

import numpy as np
from numpy.random import Generator, default_rng

from .layout import LOSS_PERCENT, SOURCES, Layout, holder
from .master import master_tables
from .plans import Planner
from .shapes import Weather, bell, drift
from .spec import Spec
from .table import SLOTS, Floats, Ints, Row, Table, whole
from .trades import Trades

LOAD_ERROR = 0.04
ESTIMATE_ERROR = 0.005


class Market:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        rng = default_rng([spec.seed, 0])
        self._layout = layout = Layout(spec, rng)
        self._planner = Planner(layout, Trades(layout, rng))
        # Party codes, for the demo's users.
        self.first_generator = holder(layout.contracts[0])
        self.first_retailer = holder(layout.contracts[layout.generators])
        self.member_retailer = layout.members[0]
        self.first_demand_contract = layout.contracts[layout.generators]

    def master(self) -> dict[str, Table]:
        return master_tables(self._layout)

    def day(self, day: date) -> dict[str, Table]:
        """The day's series. They depend on the spec and the date alone, not on earlier calls."""
        layout, text = self._layout, day.isoformat()
        rng = default_rng([self.spec.seed, day.toordinal()])
        weather = Weather(day, rng)
        output = weather.output()[layout.source] * layout.capacity[:, None]
        output *= rng.uniform(0.9, 1, (len(output), 1))
        load = weather.load()[layout.voltage] * layout.point_size[:, None]
        delivered = 1 - np.array(LOSS_PERCENT)[layout.voltage, None] / 100
        tables = self._planner.tables(text, whole(output), whole(load / delivered), rng)

        # Plants of one kind err together, since they share the weather.
        errors = 0.6 * drift(rng, len(SOURCES))[layout.source] + 0.8 * drift(rng, len(output))
        output *= 1 + errors * np.array([source.error for source in SOURCES])[layout.source, None]
        load *= 1 + LOAD_ERROR * (0.5 * drift(rng, 1) + 0.85 * drift(rng, len(load)))
        instructions = self._instruct(text, output, rng)
        final = np.maximum(0, np.concatenate([output, load])) * 1000
        estimate = final * (1 + ESTIMATE_ERROR * drift(rng, len(final)))
        prices = weather.prices(self.spec.price_level, rng)
        return tables | {
            "meters_estimate": self._meters(text, "estimate", estimate),
            "meters_final": self._meters(text, "final", final),
            "instructions": instructions,
            "prices_preliminary": self._prices(
                text, "preliminary", whole(prices * rng.uniform(0.97, 1, SLOTS))
            ),
            "prices_final": self._prices(text, "final", prices),
        }

    def _instruct(self, day: str, output: Floats, rng: Generator) -> Table:
        """Order some thermal plants up for the evening peak; they follow, so `output` changes."""
        layout = self._layout
        thermal = np.flatnonzero(layout.source[: layout.generators] == 0)
        plants = np.sort(rng.choice(thermal, max(1, len(thermal) // 10), replace=False))
        peak = np.where(bell(18.5, 1) > 0.4, 1, 0)
        ordered = (
            10 * whole(layout.capacity[plants, None] * rng.uniform(0.002, 0.006, (len(plants), 1))) * peak
        )
        output[plants] += ordered
        rows: list[Row] = [
            (layout.groups[group], day, "emergency" if rng.random() < 0.15 else "regular")
            for group in layout.link_group[plants]
        ]
        return Table(("group", "date", "kind"), rows, ordered)

    def _meters(self, day: str, quality: str, wh: Floats) -> Table:
        rows: list[Row] = [(point, day, quality) for point in self._layout.plants + self._layout.points]
        return Table(("point", "date", "quality"), rows, whole(wh), decimals=3)

    def _prices(self, day: str, status: str, prices: Ints) -> Table:
        rows: list[Row] = [(self.spec.area, day, side, status) for side in ("shortage", "surplus")]
        return Table(("area", "date", "side", "status"), rows, np.array([prices, prices]), decimals=2)
