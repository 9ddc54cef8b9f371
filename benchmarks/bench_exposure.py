"""Exposure with 1,996 parties: working it out beside settling, the idle look, and the list beside a page."""

from datetime import datetime, time, timedelta
from functools import partial
from statistics import median

from benchmarks.harness import ROUNDS, cpu_timed, heading, median_cpu_seconds, report, scratch_portal
from benchmarks.large_area import MONTH, store_market
from portal.demo.market import Spec

MANY = Spec(generation_contracts=998, demand_contracts=998, plants=2000, trade_lines=8000, supply_points=3)
DAYS = MONTH[:6]  # The first half is settled, and the second estimated.


def measure() -> None:
    from django.test import Client
    from django.utils import timezone

    from benchmarks.bench_pages import add_empty_page
    from portal.workflows.exposure.updating import follow_exposure, update_exposure
    from settlement.vocabulary import JAPAN
    from tests.support.world import make_user, settle

    store_market(MANY, DAYS)
    now, half = datetime.combine(DAYS[-1] + timedelta(days=1), time(9), JAPAN), len(DAYS) // 2
    heading(f"CPU times, medians of at least {ROUNDS} runs")
    settle_half = partial(settle, MANY.area, DAYS[0], DAYS[half - 1], "sokuho")
    settling, update = median_cpu_seconds(settle_half) / half, partial(update_exposure, MANY.area, now=now)
    settle_half()
    first = median_cpu_seconds(update)
    update()
    again = median_cpu_seconds(update)
    report(f"Working out {len(DAYS)} days, CPU time", first, "s")
    report("  as a multiple of settling them", first / (settling * len(DAYS)), "x")
    report("  and again, with no day changed", again, "s")

    now = timezone.now()
    today = cpu_timed(lambda: update_exposure(MANY.area, now=now))[0]
    report("Working it out for today, with months to estimate (one run)", today, "s")
    idle = median(cpu_timed(lambda: follow_exposure(now))[0] for _ in range(5))
    report("The scheduler's look when nothing has changed", 1000 * idle, "ms")

    add_empty_page()
    client = Client(SERVER_NAME="localhost")
    client.force_login(make_user("clerk", clerk=[MANY.area]))

    def page_seconds(path: str) -> float:
        runs = [cpu_timed(lambda: client.get(path)) for _ in range(7)]
        assert all(response.status_code == 200 for _, response in runs)
        return median(seconds for seconds, _ in runs)

    ranked, empty = page_seconds("/exposure/"), page_seconds("/empty/")
    report("The ranked list", 1000 * ranked, "ms")
    report("  as a multiple of an empty page", ranked / empty, "x")


def main() -> None:
    with scratch_portal():
        measure()


if __name__ == "__main__":
    main()
