"""How long an import of master data keeps submissions waiting for the numbering lock."""

import csv
import os
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from typing import Any

from django.db import connection, transaction

from benchmarks.harness import ROUNDS, as_a_worker, heading, median_ratio, on_scratch_portal, report, timed
from benchmarks.large_area import store_tables
from benchmarks.retailer import Retailer

POINTS = 50_000


class LockWatch:
    """Adds up the time from each taking of the numbering lock until its transaction is committed."""

    def __init__(self) -> None:
        self.seconds, self._is_held = 0.0, False

    def __call__(self, execute: Callable[..., Any], sql: str, params: Any, *more: Any) -> Any:
        from settlement.operations.changes import NUMBERING_LOCK

        result = execute(sql, params, *more)
        is_numbering = "advisory" in sql and params == [NUMBERING_LOCK]
        if not self._is_held and (is_numbering or sql == "BEGIN IMMEDIATE"):
            self._is_held, self._since = True, time.perf_counter()
            if is_numbering:
                transaction.on_commit(self._release)
            else:
                connection.run_on_commit.append((set(), self._release, False))  # Django is not yet told.
        return result

    def _release(self) -> None:
        self.seconds += time.perf_counter() - self._since
        self._is_held = False


def measured_import(path: Path, outcome: str) -> tuple[float, float]:
    """Returns the seconds under the lock, and in all."""
    from portal.jobs.runner import run_inline
    from portal.workflows.files.imports import queue_import
    from settlement.actors import OPERATOR
    from settlement.file_store import store_path

    def work() -> Any:
        return run_inline(
            queue_import([store_path(path)], actor=OPERATOR, now=datetime.now(UTC), inline=True)
        )

    with connection.execute_wrapper(watch := LockWatch()):
        seconds, job = timed(work)
    if job.result["summary"][0][outcome] != POINTS or not watch.seconds:
        sys.exit(f"The points were not all {outcome} under the lock.")
    return watch.seconds, seconds


def measured_imports(folder: Path) -> list[tuple[float, float]]:
    master = Retailer(POINTS).master()
    points = master.pop("supply_points")
    store_tables(master.items())
    as_a_worker()
    times = []
    for name, outcome in (("架空邸", "added"), ("架空荘", "replaced")):
        with (path := folder / f"{outcome}.csv").open("w", encoding="utf-8", newline="") as file:
            rows = ((code, name, *terms) for code, _, *terms in points.rows[:POINTS])
            csv.writer(file).writerows([points.columns, *rows])
        times.append(measured_import(path, outcome))
    return times


def main(folder: Path) -> None:
    for server in dict.fromkeys(("", os.environ.get("DATABASE_URL", ""))):
        database = "PostgreSQL" if server else "SQLite"
        heading(f"{database}, {POINTS:,} supply points; medians of {ROUNDS} runs", baseline=None)
        rounds = [on_scratch_portal(server, measured_imports, folder) for _ in range(ROUNDS)]
        for what, runs in zip(("Adding them", "Replacing them"), zip(*rounds, strict=True), strict=True):
            held, whole = zip(*runs, strict=True)
            report(f"{what}: the whole import", median(whole), "s")
            report("  under the numbering lock", median(held), "s")
            report("  lock held / whole import", median_ratio(held, whole), "x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as name:
        main(Path(name))
