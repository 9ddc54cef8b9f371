"""How output, load and prices move through a day and a year."""

import math
from datetime import date
from functools import cache

import numpy as np
from numpy.random import Generator

from settlement.national_holidays import national_holidays

from .table import SLOTS, Floats, Ints

HOURS = (np.arange(SLOTS, dtype=np.float64) + 0.5) / 2


def bell(hour: float, width: float) -> Floats:
    return np.exp(-0.5 * ((HOURS - hour) / width) ** 2)


def drift(rng: Generator, rows: int) -> Floats:
    """Noise of deviation 1 that wanders over hours, as forecast errors do."""
    basis = np.array([bell(hour, 2) for hour in range(0, 25, 3)])
    basis /= np.sqrt((basis**2).sum(axis=0))
    return rng.standard_normal((rows, len(basis))) @ basis


@cache
def _days_off(year: int) -> set[date]:
    """National holidays, and the days around New Year."""
    new_year = ((1, 2), (1, 3), (12, 30), (12, 31))
    return {*national_holidays(year), *(date(year, *day) for day in new_year)}


class Weather:
    """One day's conditions, which the whole area shares."""

    def __init__(self, day: date, rng: Generator) -> None:
        # 1 at the June solstice and -1 in December; temperature follows six weeks behind.
        turn = 2 * math.pi * (day.timetuple().tm_yday - 172) / 365
        self.light = math.cos(turn)
        self.heat = max(0.0, math.cos(turn - 0.75)) ** 3
        self.cold = max(0.0, -math.cos(turn - 0.75)) ** 3
        self.weekend = day.weekday() >= 5
        self.day_off = self.weekend or day in _days_off(day.year)  # For offices and factories.
        self.clear = rng.uniform(0.15, 0.5) if rng.random() < 0.3 else rng.uniform(0.75, 1.0)
        self.wind = rng.uniform(0.15, 0.5) - 0.08 * self.light + 0.06 * drift(rng, 1)[0]
        self.level = rng.normal(1, 0.02)

    def sun(self) -> Floats:
        half_day = 6.1 + 1.2 * self.light
        height = np.clip(1 - ((HOURS - 11.75) / half_day) ** 2, 0, None)
        return height**2 * self.clear * (0.75 + 0.08 * self.light)

    def degrees(self, rng: Generator) -> Floats:
        """The air's temperature. Load follows only its seasons, and not a single day's."""
        season = 16 + 11 * (self.heat ** (1 / 3) - self.cold ** (1 / 3))
        swing = (1.5 + 3 * self.clear) * np.cos(2 * math.pi * (HOURS - 14.5) / 24)
        degrees: Floats = season + swing + rng.normal(0, 1.5)
        return degrees

    def output(self) -> Floats:
        """The share of capacity in use: a row for each of `layout.SOURCES`."""
        peaks = 0.4 * bell(9, 2) + bell(18.5, 2.5)
        thermal = (
            0.55 + 0.12 * (self.heat + self.cold) + 0.25 * peaks - 0.15 * self.sun() - 0.08 * self.weekend
        )
        hydro = 0.45 + 0.15 * self.light + 0.2 * peaks
        return np.array([thermal, hydro, np.full(SLOTS, 0.85), self.sun(), np.clip(self.wind, 0.02, 1)])

    def load(self) -> Floats:
        """Load around 1: a row each for homes, offices and factories, in the order of the voltages."""
        homes = (
            0.6
            + 0.4 * bell(7.5, 1.3)
            + (0.35 if self.day_off else 0.15) * bell(13, 3)
            + 0.8 * bell(19.5, 2.2)
        )
        hours = bell(10, 2) + bell(16, 2.4)
        offices = 0.6 + (0.25 if self.day_off else 0.75) * hours
        factories = 0.75 + 0.05 * hours if self.day_off else 0.9 + 0.3 * hours
        cooling = self.heat * (0.12 + 0.3 * bell(14.5, 3.5))
        heating = self.cold * (0.15 + 0.2 * bell(8, 2) + 0.2 * bell(18.5, 2.5))
        return np.array([homes, offices, factories]) * (1 + cooling + heating) * self.level

    def prices(self, level: float, rng: Generator) -> Ints:
        """In 0.01 yen: cheap under the midday sun, and dearest just after sunset."""
        shape = 0.85 + 0.2 * bell(8, 1.5) + rng.uniform(0.6, 1.0) * bell(18.25, 1.6) - 0.5 * self.sun()
        shape *= (1 + 0.25 * (self.heat + self.cold)) * (0.88 if self.weekend else 1)
        shape *= 1 + 0.06 * drift(rng, 1)[0] + rng.normal(0, 0.03, SLOTS)
        hundredths: Ints = np.rint(100 * level * np.clip(shape, 0.42, 2.5)).astype(np.int64)
        return hundredths
