"""Importing the large area's month of readings from CSV, beside merely parsing it in plain Python."""

import csv
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal, InvalidOperation
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.harness import (
    as_a_worker,
    cpu_timed,
    heading,
    in_fresh_process,
    on_scratch_portal,
    peak_megabytes,
    report,
    timed,
)
from benchmarks.large_area import MONTH, scaled, store_market
from portal.demo.market import LARGE, Market, Spec
from settlement.calc.arrays import SLOTS
from settlement.operations.memory import dedicate_process, tuned_for_arrays

LABELS = 3  # The columns before the figures.
RUNS = 3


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
    """CP932 and CRLF, with a title, Japanese words and names, slashed dates, points' numbers kept as text,
    thousands in quotation marks, a total for each day, empty columns at the end, a total row and a remark.
    """
    with clean.open(newline="") as lines, path.open("w", encoding="cp932", newline="") as file:
        rows, writer = csv.reader(lines), csv.writer(file)
        heading = ["地点", "名称", "日付", "データ区分", *next(rows)[LABELS:], "合計", "", ""]

        def write(*cells: str) -> None:
            writer.writerow([*cells, *[""] * (len(heading) - len(cells))])

        def shown(figures: Iterable[float]) -> Iterator[str]:
            return map("{:,.3f}".format, figures)

        write("確定使用量")
        write(*heading)
        totals = np.zeros(SLOTS + 1)
        for point, day, _, *cells in rows:
            figures = list(map(float, cells))
            figures.append(sum(figures))
            totals += figures
            code, name = (f'="{point}"', "需要場所") if point.isdigit() else (point, "太陽光発電所")
            day = day.replace("-0", "/").replace("-", "/")
            write(code, f"{name} 第{int(point[-5:])}号", day, "確定", *shown(figures))
        write("合計", "", "", "", *shown(totals))
        write("※ 検針の結果により、訂正することがあります。")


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


def measured_parsing(path: Path, rows: int) -> Cost:
    """Call it in a fresh process."""
    dedicate_process()
    with tuned_for_arrays():  # As the import is.
        seconds, (cpu_seconds, count) = timed(lambda: cpu_timed(lambda: parse_plainly(path)))
    assert count == rows * SLOTS
    return Cost(seconds, cpu_seconds, peak_megabytes())


def measured_import(path: Path, rows: int) -> Cost:
    """Keeping the file, reading, checking and storing, as import_files does. Call it in a fresh process."""
    from portal.jobs.runner import run_inline
    from portal.workflows.files.imports import queue_import
    from settlement.actors import OPERATOR
    from settlement.file_store import store_path

    def work() -> int:
        job = queue_import([store_path(path)], actor=OPERATOR, now=datetime.now(UTC), inline=True)
        return int(run_inline(job).result["summary"][0]["added"])

    as_a_worker()
    seconds, (cpu_seconds, added) = timed(lambda: cpu_timed(work))
    assert added == rows
    return Cost(seconds, cpu_seconds, peak_megabytes())


def import_after_master_data(spec: Spec, path: Path, rows: int) -> Cost:
    store_market(spec, days=())
    return in_fresh_process(measured_import, path, rows)


def cost_of(spec: Spec, path: Path, rows: int) -> Cost:
    return on_scratch_portal(os.environ.get("DATABASE_URL", ""), import_after_master_data, spec, path, rows)


def report_time(what: str, costs: Sequence[Cost]) -> None:
    report(what, median(cost.seconds for cost in costs), "s")
    report("  CPU, which adds up the threads", median(cost.cpu_seconds for cost in costs), "s")


def report_ratio(what: str, costs: Sequence[Cost], others: Sequence[Cost], **target: float) -> None:
    """Each run is set against the other one of its own round."""
    pairs = list(zip(costs, others, strict=True))
    report(what, median(cost.seconds / other.seconds for cost, other in pairs), "x", **target)
    report("  by CPU", median(cost.cpu_seconds / other.cpu_seconds for cost, other in pairs), "x")


def main(folder: Path) -> None:
    clean, saved, tenth = (folder / f"{name}.csv" for name in ("clean", "saved", "tenth"))
    rows, few = write_readings(LARGE, MONTH, clean), write_readings(scaled(0.1), MONTH, tenth)
    write_as_excel_saves(clean, saved)
    sizes = f"{clean.stat().st_size / 1e6:,.0f} MB, or {saved.stat().st_size / 1e6:,.0f} MB from Excel"
    what = f"{rows:,} rows, {rows * SLOTS:,} values, {sizes}; medians of {RUNS} runs in turn"
    heading(what, portal="1, with threads")
    plain, full, excel, small = [], [], [], []
    for _ in range(RUNS):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            plain.append(pool.submit(measured_parsing, clean, rows).result())
        full.append(cost_of(LARGE, clean, rows))
        excel.append(cost_of(LARGE, saved, rows))
        small.append(cost_of(scaled(0.1), tenth, few))
    report_time("csv and Decimal, parsing only", plain)
    report_time("the whole import", full)
    report_ratio("faster by", plain, full, at_least=2)
    report_time("the same, as Japanese Excel saves it", excel)
    report_ratio("longer by", excel, full, at_most=1.3)
    report("peak memory, the highest of all runs", max(c.megabytes for c in full + excel), "MB", at_most=1000)
    report_time(f"{few:,} rows", small)
    report_ratio(f"{rows / few:.1f} times the rows take longer by", full, small, at_most=12)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as name:
        main(Path(name))
