"""The demo's aggregators and their sites, and how the sites use electricity."""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.random import default_rng

from negawatt.queries.history import is_holiday
from portal.demo.market.names import fictional
from portal.demo.market.shapes import Weather, drift
from portal.demo.market.table import Ints, whole
from settlement.calc.market import VOLTAGES

FIRST, SECOND = "N0013", "N0023"
PARTIES = {FIRST: "80013", SECOND: "80023", "N0033": "80033"}
EVENT = range(34, 38)


class DemoGroup(NamedTuple):
    group: str
    contract: str
    name: str
    demand_contract: str
    retailer: str
    method: int
    baseline_method: str
    kwh: int  # Planned in each slot of an event.


class Site(NamedTuple):
    supply_point: str
    name: str
    voltage: str
    contract: str
    retailer: str
    size_kwh: float
    groups: tuple[str, ...]


GROUPS = (
    DemoGroup("S0001", FIRST, "架空工場DR", "L0013", "60013", 1, "high_adjusted", 30),
    DemoGroup("S0002", FIRST, "架空商業ビルDR", "L0013", "60013", 2, "high_adjusted", 25),
    DemoGroup("S0003", FIRST, "架空家庭DR", "L0023", "70013", 1, "high", 5),
    DemoGroup("S0004", FIRST, "架空冷凍倉庫DR", "L0033", "60033", 2, "submitted", 20),
    DemoGroup("S0005", SECOND, "架空工場DR（共同）", "L0013", "60013", 1, "high_adjusted", 15),
)
_KINDS = (
    (1, "製紙工場", "extra_high", "L0013", "60013", 110, ("S0001", "S0005")),
    (4, "ショッピングセンター", "high", "L0013", "60013", 18, ("S0002",)),
    (20, "ハイツ", "low", "L0023", "70013", 0.7, ("S0003",)),
    (2, "冷凍倉庫", "extra_high", "L0033", "60033", 35, ("S0004",)),
    (2, "ホテル", "high", "L0013", "60013", 8, ()),
    (2, "病院", "high", "L0033", "60033", 8, ()),
)
SITES = [
    Site(f"039{number + 1:019}", fictional(number, kind[1]), *kind[2:])
    for number, kind in enumerate(kind for kind in _KINDS for _ in range(kind[0]))
]


def is_event_day(day: date) -> bool:
    return day.toordinal() % 4 == 0 and not is_holiday(day)


def readings_wh(day: date, *, has_event: bool) -> Ints:
    """A row for each of SITES. In an event, each group misses or beats its plan by a good deal."""
    rng = default_rng([3, day.toordinal()])
    weather = Weather(day, rng)
    weather.day_off = is_holiday(day)
    kwh = weather.load()[[VOLTAGES.index(site.voltage) for site in SITES]]
    kwh *= np.array([[site.size_kwh] for site in SITES]) * rng.normal(1, 0.05, (len(SITES), 1))
    kwh *= 1 + 0.04 * drift(rng, len(SITES)) + rng.normal(0, 0.015, kwh.shape)
    if day.day == 9:
        kwh[0] *= 0.12  # The mill stops for maintenance, and its baselines leave the day out.
    for group in GROUPS if has_event else ():
        rows = [row for row, site in enumerate(SITES) if group.group in site.groups]
        during = np.ix_(rows, EVENT)
        achieved = rng.uniform(0.55, 1.25) + rng.normal(0, 0.08, len(EVENT))
        kwh[during] -= group.kwh * achieved * kwh[during] / kwh[during].sum(axis=0)
    return whole(np.maximum(kwh, 0.05) * 1000)
