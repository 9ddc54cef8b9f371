"""A retailer with 200,000 low-voltage meters on SQLite: a day's file to its estimate, and the home page."""

import os
import statistics
import tempfile
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import NamedTuple

import time_machine

from benchmarks.bench_import import parse_plainly
from benchmarks.bench_pages import add_empty_page, signed_in
from benchmarks.harness import (
    cpu_timed,
    heading,
    in_fresh_process,
    on_scratch_portal,
    peak_megabytes,
    report,
    timed,
)
from benchmarks.large_area import MONTH, store_tables
from benchmarks.retailer import AREA, CONTRACT, LOSS_PERCENT, PARTLY_READ, PARTY, UNKNOWN, UNREAD, Retailer
from settlement.vocabulary import JAPAN

METERS = 200_000
LOADED, MEASURED = MONTH[:13], MONTH[13:19]  # The first measured day is reported apart.
ROUNDS = 100


class Day(NamedTuple):
    """Seconds by the clock, and then of CPU."""

    plain: tuple[float, float]
    portal: tuple[float, float]
    importing: float


def morning_after(day: date) -> datetime:
    return datetime.combine(day + timedelta(days=1), time(7), JAPAN)


def import_file(path: Path, now: datetime) -> None:
    """Keeps the file, and reads, checks and stores it, as the API and import_files do."""
    from portal.jobs.runner import run_inline
    from portal.workflows.files.imports import queue_import
    from settlement.actors import OPERATOR
    from settlement.file_store import store_path

    job = run_inline(queue_import([store_path(path)], actor=OPERATOR, now=now, inline=True))
    assert job.result["set_aside"]["points"] == UNKNOWN


def prepare(folder: Path) -> None:
    """Loads and estimates the month's first days, and loads the later days' plans and prices."""
    from portal.demo.frame import Demo
    from portal.models import RoleKind
    from portal.workflows.company.estimates import update_estimates

    retailer = Retailer(METERS)
    store_tables(retailer.master().items())
    store_tables(table for day in LOADED + MEASURED for table in retailer.plans_and_prices(day).items())
    for day in LOADED + MEASURED:
        retailer.write_readings(day, path := folder / f"{day}.csv")
        if day in LOADED:
            import_file(path, morning_after(day))
            path.unlink()
    update_estimates(AREA, now=morning_after(LOADED[-1]))
    Demo(morning_after(LOADED[-1])).add_user("staff", (RoleKind.STAFF, PARTY), about="")


def one_day(day: date, path: Path) -> Day:
    from portal.workflows.company.estimates import update_estimates

    def from_file_to_estimate() -> float:
        importing, _ = timed(lambda: import_file(path, morning_after(day)))
        (run,) = update_estimates(AREA, now=morning_after(day))
        assert (run.first_date, run.last_date) == (MONTH[0], day)
        return importing

    plain, (plain_cpu, _) = timed(lambda: cpu_timed(lambda: parse_plainly(path)))
    portal, (portal_cpu, importing) = timed(lambda: cpu_timed(from_file_to_estimate))
    return Day((plain, plain_cpu), (portal, portal_cpu), importing)


def measured_days(folder: Path) -> tuple[list[Day], float]:
    """Takes one day after another in this process, as a server's worker does. Returns its peak memory too."""
    from portal.jobs.kinds import periodic_tasks

    periodic_tasks()  # A worker has loaded every workflow before a job comes.
    return [one_day(day, folder / f"{day}.csv") for day in MEASURED], peak_megabytes()


def check_last_day() -> None:
    """Holds the last day's load to a plain sum of the known points' readings and of what was filled."""
    from settlement.formats.storage.results import unpack_contract
    from settlement.models import ContractDay, Run
    from settlement.queries.day_readings import WHOLE_AREA
    from settlement.queries.filled import filled_points

    days = Run.objects.latest("pk").days.filter(date=MEASURED[-1])
    wh = Retailer(METERS).readings(MEASURED[-1])[1][:-UNKNOWN].clip(min=0).sum(axis=0)
    filled = list(filled_points(days, WHOLE_AREA))
    wh += sum(point.wh * (point.source != 0) for point in filled)
    load = [int((Decimal(int(slot)) / (1000 - 10 * LOSS_PERCENT)).quantize(1, ROUND_HALF_UP)) for slot in wh]
    stored = ContractDay.objects.get(result=days.get().result, contract=CONTRACT)
    assert len(filled) == UNREAD + PARTLY_READ
    assert unpack_contract(CONTRACT, stored.block).groups[0].actual.tolist() == load


def home_page() -> tuple[float, float]:
    """Returns the p95 seconds of an empty page, and of `/` with the page that it leads to."""
    with time_machine.travel(morning_after(MEASURED[-1]).timestamp(), tick=False):
        add_empty_page()
        client = signed_in("staff")

        def seconds(url: str) -> float:
            taken, response = timed(lambda: client.get(url, follow=True))
            assert response.status_code == 200
            return taken

        rounds = [(seconds("/empty/"), seconds("/")) for _ in range(ROUNDS + 1)][1:]
    empty, home = (statistics.quantiles(times, n=20)[-1] for times in zip(*rounds, strict=True))
    return empty, home


def measure(folder: Path) -> None:
    prepare(folder)
    (first, *days), megabytes = in_fresh_process(measured_days, folder)
    check_last_day()
    size = (folder / f"{MEASURED[-1]}.csv").stat().st_size / 1e6
    what = f"{METERS:,} meters, {size:.0f} MB a day; medians of {len(days)} days in turn"
    heading(what, portal="1, with threads")
    median = statistics.median
    for what, times in (
        ("csv and Decimal, parsing only", [day.plain for day in days]),
        ("from file to updated estimate", [day.portal for day in days]),
    ):
        report(f"{what} ({median(cpu for _, cpu in times):.2f} s of CPU)", median(t for t, _ in times), "s")
    report("  of which the import", median(day.importing for day in days), "s")
    report("faster by", median(day.plain[0] / day.portal[0] for day in days), "x", at_least=1)
    report("  on the process's first day", first.plain[0] / first.portal[0], "x")
    report("  by CPU, which adds up the threads", median(day.plain[1] / day.portal[1] for day in days), "x")
    report("peak memory", megabytes, "MB", at_most=1000)
    empty, home = in_fresh_process(home_page)
    report("p95 of an empty page", empty * 1000, "ms")
    report("  the home page", home / empty, "x", at_most=5)


if __name__ == "__main__":
    os.environ["PORTAL_MODE"] = "participant"
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as name:
        on_scratch_portal("", measure, Path(name))
