"""Generated supply and demand by unit, with one tight evening and the three miscounts of 2023."""

from collections.abc import Mapping
from datetime import date

import numpy as np
from numpy.random import Generator

from portal.demo.market.shapes import Weather, bell, drift
from portal.demo.market.table import Floats, whole
from portal.demo.prices.sheets import Sheets
from pricing.formats.columns import block_of
from pricing.formats.margins import MARGIN_BLOCKS, UNITS
from settlement.calc.arrays import SLOTS, Ints

DEMAND_KW = {"hokkaido": 3.4e6, "tohoku": 9e6, "tokyo": 31e6}
# Days of last month.
TELEMETRY_DAY, TWICE_DAY, TIGHT_DAY, LEFT_OUT_DAY = 5, 11, 17, 23


def add_units(
    sheets: Sheets, day: date, plans_kw: Mapping[str, Ints], rng: Generator, *, has_incidents: bool
) -> None:
    incident = day.day if has_incidents else None
    tight = {"hokkaido": rng.random() < 0.45, "tohoku": rng.random() < 0.15, "tokyo": False}
    blocks = [["hokkaido"], *([["tohoku"], ["tokyo"]] if tight["tohoku"] else [["tohoku", "tokyo"]])]
    for slot in range(1, SLOTS + 1):
        for areas in blocks:
            sheets.add(MARGIN_BLOCKS.layout, (day, slot, block_of(areas)))

    weather = Weather(day, rng)
    for area, size in DEMAND_KW.items():
        sheet = _AreaSheet(sheets, day, area)
        at_peak = rng.uniform(-0.01, 0.08) if tight[area] else rng.uniform(0.11, 0.17)
        sheet.balance(weather, size, 0.0 if incident == TIGHT_DAY else at_peak, rng)
        if area == "tokyo":
            left_out = max(plans_kw, key=lambda plant: plans_kw[plant].min(), default="")
            for plant, kw in plans_kw.items():
                if (incident, plant) != (LEFT_OUT_DAY, left_out):
                    sheet.add(plant, "other", "plan", kw)
        elif area == "tohoku":
            sheet.biomass_plant(incident)


class _AreaSheet:
    def __init__(self, sheets: Sheets, day: date, area: str) -> None:
        self._sheets, self._day, self._area = sheets, day, area

    def add(
        self, unit: str, source: str, item: str, kw: Floats | Ints | float, tally: str = "margin"
    ) -> None:
        row = (self._day, self._area, unit, source, item, "", tally)
        self._sheets.add(UNITS.layout, row, whole(np.full(SLOTS, 1.0) * kw))

    def balance(self, weather: Weather, size: float, margin_at_peak: float, rng: Generator) -> None:
        """`margin_at_peak` is before stored energy and emergency supply."""
        demand, peak = size * weather.load().mean(axis=0), np.maximum(bell(18, 1.8), 0.7 * bell(9, 1.6))
        margin = margin_at_peak + 0.12 * (1 - peak) + 0.004 * np.abs(drift(rng, 1)[0])
        solar = 0.3 * size * weather.sun()
        self.add("DEMAND", "demand", "forecast", demand)
        self.add("SOLAR", "solar_wind", "forecast", solar)
        self.add("THERMAL", "thermal", "maximum", demand * (1 + margin) - solar)
        self.add("PUMPED", "hydro", "maximum", 0.07 * size)
        left = 1 - 0.8 * np.cumsum(peak) / peak.sum()
        self.add("PUMPED", "hydro", "stored", rng.uniform(0.18, 0.34) * size * left)
        self.add("SELF", "emergency", "ordered", 0.006 * size * (margin < 0.03))

    def biomass_plant(self, incident: int | None) -> None:
        plan = 45_000.0
        self.add("BIOMASS", "other", "plan", plan)
        self.add("BIOMASS", "other", "telemetry", 0.98 * plan, "output")
        if incident == TELEMETRY_DAY:
            self.add("BIOMASS", "other", "plan", plan, "output")
        for _ in range(1 + (incident == TWICE_DAY)):
            self.add("BIOMASS", "other", "plan", plan, "plans")
