"""How a run's cost grows with the market and with the period. Each size has a database of its own."""

import os
from datetime import date
from itertools import chain
from statistics import median

from benchmarks.harness import ROUNDS, heading, on_scratch_portal, report, stored_megabytes
from benchmarks.large_area import MONTH, first_run, months, scaled, store_market
from portal.demo.market import LARGE, Spec

COSTS = (("time", "s"), ("peak memory", "MB"), ("storage", "MB"))


def costs(spec: Spec, days: list[date]) -> tuple[float, float, float]:
    empty = stored_megabytes()
    store_market(spec, days)
    runs = [(*first_run(days)[:2], stored_megabytes() - empty) for _ in range(ROUNDS)]
    seconds, memory, stored = zip(*runs, strict=True)
    return median(seconds), median(memory), stored[0]


def compare(title: str, *sizes: tuple[Spec, list[date]]) -> None:
    heading(f"{title}; medians of {ROUNDS} runs")
    small, large = (on_scratch_portal(os.environ.get("DATABASE_URL", ""), costs, *size) for size in sizes)
    for (name, unit), once, tenfold in zip(COSTS, small, large, strict=True):
        report(f"{name}, from {once:,.2f} {unit} to {tenfold:,.2f} {unit}", tenfold / once, "x", at_most=12)


if __name__ == "__main__":
    days, market = MONTH[:10], scaled(0.1)
    compare(
        "2,000 and 20,000 plants, with contracts and trades to match; 10 days", (market, days), (LARGE, days)
    )
    compare("One month and ten months; 2,000 plants", (market, MONTH), (market, list(chain(*months(10)))))
