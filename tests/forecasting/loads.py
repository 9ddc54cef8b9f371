"""Loads to try the forecast on, real and generated, and the replay of a past forecast on them."""

import csv
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from forecasting.calc.days import Calendar, Occasion
from forecasting.calc.model import HISTORY_DAYS, forecast
from forecasting.queries.calendar import calendar_of

KINDS = ("office", "factory", "shop", "homes", "growing", "erratic")
TEN_ON_THE_DAY_BEFORE = 20 - 48


class Load(NamedTuple):
    first: date
    kwh: np.ndarray  # [days, 48]
    temperatures: np.ndarray | None = None

    def days_from(self, day):
        return np.arange((day - self.first).days, len(self.kwh))


def _column(path, skip, column):
    with path.open(encoding="latin-1", newline="") as file:
        return [float(row[column]) for row in list(csv.reader(file))[skip:] if row and row[0]]


def tokyo(shared):
    paths = sorted((shared / "data/load/tepco").glob("eria_jukyu_*.csv"))
    megawatts = np.concatenate([_column(path, 2, 2) for path in paths])
    return Load(date(2025, 4, 1), megawatts.reshape(-1, 48) * 500)


def tokyo_hourly(shared, year):
    """Both slots of an hour get the same figure, so cut it only on the hour."""
    hours = _column(shared / f"data/load/tepco/juyo-{year}.csv", 3, 2)
    return Load(date(year, 1 if year == 2021 else 4, 1), np.repeat(hours, 2).reshape(-1, 48) * 5000)


def site(shared):
    """Dated as its source says that it was measured: in 2024, with 29 February left out."""
    kwh = np.reshape(_column(shared / "data/load/site/tokachi_site_30min_extract.csv", 1, 2), (-1, 48))
    return Load(date(2024, 1, 1), np.insert(kwh, 59, np.nan, axis=0))


def _wander(rng, count, memory):
    """Noise with a deviation of 1 that forgets itself in `memory` steps."""
    kernel = np.exp(-np.arange(int(6 * memory) + 1) / memory)
    return np.convolve(rng.normal(size=count + len(kernel) - 1), kernel / np.linalg.norm(kernel), "valid")


def generated(kind, seed=0, first=date(2023, 4, 1), days=330):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    weekday, occasion, _ = (part[:, None] for part in calendar_of(first, days))
    hour = np.arange(48) / 2
    time = np.arange(days)[:, None] + hour / 24
    season = -np.cos((time + first.timetuple().tm_yday - 28) * 2 * np.pi / 365)

    def wander(memory):
        return _wander(rng, days * 48, memory).reshape(days, 48)

    def between(start, end):
        return 1 / (1 + np.exp(3 * (start - hour))) / (1 + np.exp(3 * (hour - end)))

    swing = 3.5 + 1.2 * _wander(rng, days, 1)[:, None]
    degrees = 16.5 + 11 * season + 2.5 * wander(120) - swing * np.cos((hour - 2) * np.pi / 12)
    weather = 0.035 * np.maximum(degrees - 21, 0) + 0.025 * np.maximum(14 - degrees, 0)
    off = (weekday >= 5) | np.isin(occasion, (Occasion.HOLIDAY, Occasion.NEW_YEAR))
    shut = np.isin(occasion, (Occasion.NEW_YEAR, Occasion.BREAK))
    if kind == "office":
        staff = np.where(off, 0.1, np.where(shut, 0.4, np.where(occasion == Occasion.BRIDGE, 0.8, 1)))
        kwh = 0.35 + staff * between(8, 19) * (1 + weather)
    elif kind == "factory":  # Works on national holidays, and on Saturday mornings.
        shifts = np.where(weekday == 5, between(7, 12), between(7, 21) - 0.4 * between(12, 13))
        kwh = 0.1 + shifts * ~(shut | (weekday == 6)) * np.exp(0.08 * wander(400))
    elif kind == "shop":  # Closed on Wednesdays, and busiest on days off.
        kwh = 0.25 + between(9.5, 20) * (weekday != 2) * (1 + 0.15 * off + weather)
    elif kind == "homes":
        day = np.where(off | shut, 0.45 * between(8, 18), 0.5 * between(6, 8.5) + 0.15 * between(8, 18))
        kwh = (0.5 + day + 0.7 * between(17.5, 23)) * (1 + 1.5 * weather)
    elif kind == "growing":  # Steps up and down, and now and then stands still for a day.
        level = np.exp(np.cumsum(rng.normal(0.1, 0.25, days) * (rng.random(days) < 0.03)))[:, None]
        kwh = level * (0.5 + between(8, 18) * ~off) * (1 + weather) * (rng.random((days, 1)) > 0.015)
    else:  # A small workshop whose machine runs at random, and which uses nothing at night.
        kwh = between(8, 17).round() * ~(off | shut) * (0.3 + (wander(4) > 0)) * np.exp(0.2 * wander(0.5))
    return Load(first, np.round(200 * kwh * np.exp(0.03 * wander(12) + 0.025 * wander(0.3))), degrees)


class Replay(NamedTuple):
    """Each array is [forecasts, slots]."""

    actual: np.ndarray
    last_week: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def _mean(self, values):
        return float(values[np.isfinite(self.actual + self.last_week)].mean())

    @property
    def ratio(self):
        """The mean absolute error, over that of the same slot last week."""
        return self._mean(abs(self.expected - self.actual)) / self._mean(abs(self.last_week - self.actual))

    @property
    def error(self):
        return self._mean(abs(self.expected - self.actual)) / self._mean(self.actual)

    @property
    def coverage(self):
        return self._mean((self.low <= self.actual) & (self.actual <= self.high))


def replay(load, days, cut=TEN_ON_THE_DAY_BEFORE, history=HISTORY_DAYS, temperatures=None):
    """Forecasts each of `days` from the readings before `cut`, in slots from that day's start.

    "Last week" is the latest week whose reading was known by then.
    """
    cut = np.broadcast_to(cut, days.shape)[:, None, None]
    span = history + 2 - min(int(cut.min()) // 48, 0)
    index = days[:, None] + np.arange(1 - span, 1)
    slot = np.arange((1 - span) * 48, 48).reshape(span, 48)
    known = (index >= 0)[..., None] & (slot < cut) & (slot >= cut - history * 48)
    calendar = calendar_of(load.first - timedelta(span), len(load.kwh) + span)
    made = forecast(
        np.where(known, load.kwh[index.clip(0)], np.nan),
        Calendar(*(part[index + span] for part in calendar)),
        1,
        None if temperatures is None else temperatures[index.clip(0)],
    )
    weeks = (np.arange(48) - cut[:, 0]).clip(0) // (7 * 48) + 1
    last_week = load.kwh[days[:, None] - 7 * weeks, np.arange(48)]
    return Replay(load.kwh[days], last_week, made.expected[:, 0], made.low[:, 0], made.high[:, 0])


def replay_slots(load, days, slots, unread):
    """Forecasts one slot of each of `days`, with the `unread` slots before it not yet read."""
    parts = []
    for start in range(0, len(days), 500):
        some = slice(start, start + 500)
        made = np.stack(replay(load, days[some], slots[some] - unread))
        parts.append(np.take_along_axis(made, slots[None, some, None], axis=2))
    return Replay(*np.concatenate(parts, axis=1))
