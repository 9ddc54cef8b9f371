"""Forecasts for 1,000 demand contracts, beside settling the large area's month; and for 200,000 meters.

Every time is CPU, in a fresh process. An argument runs one part: `contracts` or `retailer`.
"""

import statistics
import sys
from datetime import date, datetime, timedelta

import numpy as np

from benchmarks import retailer
from benchmarks.harness import (
    as_a_worker,
    cpu_timed,
    heading,
    in_fresh_process,
    on_scratch_portal,
    peak_megabytes,
    report,
)
from benchmarks.large_area import MONTH, forget_results, settle_days, store_market, store_tables
from forecasting.calc.model import HISTORY_DAYS, Basis
from portal.demo.market import Table
from settlement.calc.arrays import MISSING, SLOTS
from settlement.vocabulary import days_between, slot_start

AREA, CONTRACTS, POINTS_EACH = "kansai", 1000, 3
EVERY = 10  # One contract in so many has a member, one a point that joins, one a leaver, and one has gaps.
TODAY, FIRST_SLOT, ROUNDS = MONTH[-1], 20, 3
METERS, RETAILER_DAYS = 200_000, MONTH[:15]
CODES = [f"F{number:04}" for number in range(CONTRACTS)]
POINTS = [f"06{number:020}" for number in range(CONTRACTS * POINTS_EACH)]
METER_COLUMNS = ("point", "date", "quality")


def master() -> dict[str, Table]:
    start, supplies = "2020-04-01", []
    for row, point in enumerate(POINTS):
        number, place = divmod(row, POINTS_EACH)
        kind, turn = number % EVERY if place == 0 else None, str(TODAY - timedelta(days=number % 90 - 2))
        period = turn if kind == 1 else start, turn if kind == 2 else ""
        supplies.append((point, "架空工場", "high", CODES[number], "FM" if kind == 0 else "FH", *period))
    return {
        "parties": Table(("party", "name"), [("FH", "架空電力"), ("FM", "架空小売")]),
        "contracts": Table(
            ("contract", "party", "kind", "area", "valid_from"),
            [(code, "FH", "demand", AREA, start) for code in CODES],
        ),
        "supply_points": Table(
            ("supply_point", "name", "voltage", "contract", "retailer", "valid_from", "valid_to"), supplies
        ),
        "loss_rates": Table(("area", "voltage", "percent", "valid_from"), [(AREA, "high", "4.2", start)]),
    }


def readings(day: date, slots: int = SLOTS) -> tuple[str, Table]:
    random, sizes = (
        np.random.default_rng(day.toordinal()),
        np.random.default_rng(0).gamma(2, 1e5, len(POINTS)),
    )
    level = sizes * random.normal(0.7 if day.weekday() >= 5 else 1, 0.04, len(POINTS))
    wh = (level[:, np.newaxis] * retailer.SHAPE * random.uniform(0.9, 1.1, (len(POINTS), SLOTS))).astype(
        np.int64
    )
    gappy = wh[3 * POINTS_EACH :: EVERY * POINTS_EACH]
    gappy[random.random(gappy.shape) < 0.02] = wh[:, slots:] = MISSING
    return "meters", Table(METER_COLUMNS, [(point, str(day), "estimate") for point in POINTS], wh, 3)


def _as_a_worker() -> None:
    from django.conf import settings

    as_a_worker()
    settings.USE_SECOND_CORE = False


def settling() -> float:
    _as_a_worker()
    return cpu_timed(lambda: settle_days(MONTH))[0]


def updating(area: str, now: datetime, contracts: int) -> tuple[float, float]:
    """Returns the seconds and the peak megabytes, having checked that the contracts got new forecasts."""
    from forecasting.queries.stored import standing
    from portal.workflows.forecasts.making import make_forecasts

    _as_a_worker()
    seconds, stored = cpu_timed(lambda: make_forecasts(now=now, areas=[area]))
    made = standing([*CODES, retailer.CONTRACT], now.date(), now.date(), at=now).values()
    # A contract whose largest meter lacks the new slot has nothing new.
    if stored < 0.98 * 3 * contracts or any(one.whole.basis == Basis.NONE for one in made):
        sys.exit("Some contracts got no new forecast.")
    return seconds, peak_megabytes()


def forget_forecasts() -> None:
    from forecasting.models import Forecast, LoadSums

    Forecast.objects.all().delete()
    LoadSums.objects.all().delete()


def measure_contracts() -> None:
    from django.db.models import Avg
    from django.db.models.functions import Length

    from forecasting.models import Forecast

    store_market()
    store_tables(master().items())
    store_tables(
        map(readings, days_between(TODAY - timedelta(days=HISTORY_DAYS + 7), TODAY - timedelta(days=1)))
    )
    rounds = []
    for slot in range(FIRST_SLOT, FIRST_SLOT + 2 * ROUNDS, 2):
        forget_results()
        forget_forecasts()
        times = [in_fresh_process(settling)]
        for slots in (slot, slot + 1):
            store_tables([readings(TODAY, slots)])
            seconds, memory = in_fresh_process(updating, AREA, slot_start(TODAY, slots), CONTRACTS)
            times.append(seconds)
        rounds.append((*times, times[1] / times[0], times[2] / times[0], memory))
    settle, first, later, first_ratio, later_ratio, memory = map(statistics.median, zip(*rounds, strict=True))
    heading(f"Medians of {ROUNDS} rounds")
    report("Settling the large area's month in one process (CPU)", settle, "s")
    report(f"Updating {CONTRACTS:,} contracts after a new reading (CPU)", later, "s")
    report("  as a multiple of settling", later_ratio, "x", at_most=1)
    report("  peak memory", memory, "MB")
    report("  a stored version", Forecast.objects.aggregate(size=Avg(Length("block")))["size"], "B")
    report("The first update, which reads the whole history's meters (CPU)", first, "s")
    report("  as a multiple of settling", first_ratio, "x", at_most=1)


def measure_retailer() -> None:
    company = retailer.Retailer(METERS)
    today = RETAILER_DAYS[-1]

    def store(day: date, slots: int = SLOTS) -> None:
        points, wh = company.readings(day)
        wh[:, slots:], known = MISSING, slice(-retailer.UNKNOWN)
        rows = [(point, str(day), "estimate") for point in points[known]]
        store_tables([("meters", Table(METER_COLUMNS, rows, wh[known], 3))])

    store_tables(company.master().items())
    for day in RETAILER_DAYS[:-1]:
        store(day)
    rounds = []
    for slot in range(FIRST_SLOT, FIRST_SLOT + 2 * ROUNDS, 2):
        forget_forecasts()
        times = []
        for slots in (slot, slot + 1):
            store(today, slots)
            seconds, memory = in_fresh_process(updating, retailer.AREA, slot_start(today, slots), 1)
            times.append(seconds)
        rounds.append((*times, times[1] / times[0], memory))
    first, later, ratio, memory = map(statistics.median, zip(*rounds, strict=True))
    heading(f"Medians of {ROUNDS} rounds")
    report(f"{METERS:,} meters: the first update, from {len(RETAILER_DAYS)} days (CPU)", first, "s")
    report("An update after a new reading (CPU)", later, "s")
    report("  as a multiple of the first", ratio, "x")
    report("  peak memory", memory, "MB")


def main() -> None:
    parts = {"contracts": measure_contracts, "retailer": measure_retailer}
    for name in sys.argv[1:] or parts:
        on_scratch_portal("", parts[name])


if __name__ == "__main__":
    main()
