"""Importing the large area's month of readings from CSV, beside merely parsing it in plain Python."""

import csv
import os
import tempfile
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import cpu_timed, in_fresh_process, on_scratch_portal, peak_megabytes, report, timed
from benchmarks.large_area import MONTH, scaled, store_market
from portal.demo.market import LARGE, Market, Spec
from settlement.calc.arrays import SLOTS

LABELS = 3  # The columns before the figures.


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_readings(spec: Spec, days: Sequence[date], path: Path) -> int:
    """Returns the number of rows."""
    market, rows = Market(spec), 0
    with path.open("w", newline="") as file:
        for day in days:
            table = market.day(day)["meters_final"]
            table.write_csv(file, header=not rows)
            rows += len(table.rows)
    return rows


def write_as_excel_saves(clean: Path, path: Path) -> None:
    """CP932 and CRLF, with a title, Japanese words, slashed dates and empty columns at the end."""
    with clean.open() as lines, path.open("w", encoding="cp932", newline="\r\n") as file:
        figures = next(lines).rstrip().split(",", LABELS)[-1]
        file.write(f"確定使用量{',' * 52}\n地点,日付,データ区分,{figures},,\n")
        for line in lines:
            point, day, _, figures = line.rstrip().split(",", LABELS)
            file.write(f"{point},{day.replace('-0', '/').replace('-', '/')},確定,{figures},,\n")


def parse_plainly(path: Path) -> int:
    """It checks nothing and keeps nothing."""
    count = 0
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for row in rows:
            try:
                count += len(list(map(Decimal, row[LABELS:])))
            except InvalidOperation:  # Only a row with a blank pays for the test.
                count += len(list(map(Decimal, filter(None, row[LABELS:]))))
    return count


def measured_import(path: Path, rows: int) -> Cost:
    """Keeping the file, reading, checking and storing, as import_files does. Call it in a fresh process."""
    from portal.jobs.kinds import periodic_tasks
    from portal.jobs.runner import run_inline
    from portal.workflows.files.imports import queue_import
    from settlement.actors import OPERATOR
    from settlement.file_store import store_path

    def work() -> int:
        job = queue_import([store_path(path)], actor=OPERATOR, now=datetime.now(UTC), inline=True)
        return int(run_inline(job).result["summary"][0]["added"])

    periodic_tasks()  # A worker has loaded every workflow before a job comes.
    seconds, (cpu_seconds, added) = timed(lambda: cpu_timed(work))
    assert added == rows
    return Cost(seconds, cpu_seconds, peak_megabytes())


def import_after_master_data(spec: Spec, path: Path, rows: int) -> Cost:
    store_market(spec, days=())
    return in_fresh_process(measured_import, path, rows)


def cost_of(spec: Spec, path: Path, rows: int) -> Cost:
    return on_scratch_portal(os.environ.get("DATABASE_URL", ""), import_after_master_data, spec, path, rows)


def main(folder: Path) -> None:
    clean, saved, tenth = (folder / f"{name}.csv" for name in ("clean", "saved", "tenth"))
    rows = write_readings(LARGE, MONTH, clean)
    print(f" {rows:,} rows, {rows * SLOTS:,} values, {clean.stat().st_size / 1e6:,.0f} MB")
    plain, (plain_cpu, count) = timed(lambda: cpu_timed(lambda: parse_plainly(clean)))
    assert count == rows * SLOTS
    full = cost_of(LARGE, clean, rows)
    report(f"csv and Decimal, parsing only ({plain_cpu:.2f} s of CPU)", plain, "s")
    report(f"the whole import ({full.cpu_seconds:.2f} s of CPU)", full.seconds, "s")
    report("faster by", plain / full.seconds, "x", at_least=2)
    report("peak memory", full.megabytes, "MB", at_most=1000)

    write_as_excel_saves(clean, saved)
    excel = cost_of(LARGE, saved, rows)
    report(f"the same, as Japanese Excel saves it ({excel.cpu_seconds:.2f} s of CPU)", excel.seconds, "s")

    few = write_readings(scaled(0.1), MONTH, tenth)
    small = cost_of(scaled(0.1), tenth, few)
    report(f"{few:,} rows", small.seconds, "s")
    report(f"{rows / few:.1f} times the rows take longer by", full.seconds / small.seconds, "x", at_most=12)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as name:
        main(Path(name))
