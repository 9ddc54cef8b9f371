"""Storing a generated market through the ordinary import, without the detour of writing and parsing files.

with scratch_portal():
    market = store_market(LARGE, MONTH[:3])
    store_days(market, MONTH[:3], series=["prices_preliminary"])
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256
from itertools import groupby
from typing import TYPE_CHECKING, Any

from benchmarks.harness import (
    as_a_worker,
    child_peak_megabytes,
    fill_once,
    finish_housekeeping,
    in_fresh_process,
    peak_megabytes,
    timed,
)
from portal.demo.market import LARGE, Market, Spec, Table

if TYPE_CHECKING:
    from settlement.formats.records import Records
    from settlement.models import Run
    from settlement.outcomes import Outcome

MONTH = [date(2026, 7, 1) + timedelta(days=offset) for offset in range(31)]
PLAN_SERIES = ("plans", "exchange", "interconnections")
FINAL_SERIES = (*PLAN_SERIES, "meters_final", "instructions", "prices_final")
ALL_SERIES = (*FINAL_SERIES, "meters_estimate", "prices_preliminary")
PLANT_DAYS_PER_IMPORT = 80_000  # Each import reads the master data again, and holds all its days in memory.


def months(count: int) -> list[list[date]]:
    """The days of each of so many months, from MONTH on."""
    days = (MONTH[0] + timedelta(days=offset) for offset in range(31 * count))
    return [list(month) for _, month in groupby(days, lambda day: day.month)][:count]


def as_records(name: str, table: Table) -> "Records":
    """What reading the table's file would give. `name` is a layout's, or one of ALL_SERIES."""
    # Imported here and below, so that a benchmark can import this module before it sets Django up.
    from portal.catalogue import CATALOGUE
    from settlement.formats.records import Records

    layouts = {layout.name: layout for layout in CATALOGUE.layouts}
    layout = layouts.get(name) or layouts[name.partition("_")[0]]
    given = dict(zip(table.columns, zip(*table.rows, strict=True), strict=False))
    columns = []
    for column in layout.columns:
        texts = given.get(column.name, [""] * len(table.rows))
        read = {text: column.read(text) if text else column.blank for text in set(texts)}
        columns.append(map(read.__getitem__, texts))
    records = Records(layout, f"{name}.csv", list(zip(*columns, strict=True)))
    if table.values is not None:
        records.values = table.values
    return records


def store_tables(tables: Iterable[tuple[str, Table]]) -> "Outcome":
    """As one change. Mismatches are not worked out: queue a correction for that."""
    from portal.catalogue import CATALOGUE
    from settlement.actors import OPERATOR
    from settlement.operations.importing import Import

    importing = Import(actor=OPERATOR, now=datetime.now(UTC), catalogue=CATALOGUE)
    return importing.add_records(as_records(name, table) for name, table in tables).commit()


def store_days(market: Market, days: Iterable[date], series: Collection[str] = FINAL_SERIES) -> None:
    days, step = list(days), max(PLANT_DAYS_PER_IMPORT // market.spec.plants, 1)
    for start in range(0, len(days), step):
        batch = days[start : start + step]
        store_tables(item for day in batch for item in market.day(day).items() if item[0] in series)


def store_market(
    spec: Spec = LARGE, days: Iterable[date] = MONTH, series: Collection[str] = FINAL_SERIES
) -> Market:
    """The master data, and these series for these days. Call it before storing anything else."""
    from settlement.models import Change
    from settlement.models.changes import ChangeKind

    market, days = Market(spec), list(days)

    def fill() -> None:
        store_tables(market.master().items())
        store_days(market, days, series)

    if Change.objects.exclude(kind=ChangeKind.DEFAULTS).exists():
        fill()
    else:
        fill_once(sha256(repr((spec, days, series)).encode()).hexdigest()[:12], fill)
    return market


def settle_days(days: Sequence[date], area: str = "tokyo", as_of: int | None = None) -> "Run":
    """A 修正報 run from the first of these days to the last, as the settle command does it.

    With `as_of`, it reads the inputs as they were at that change.
    """
    from portal.workflows.runs.settling import queue_run, settle_inline
    from settlement.actors import OPERATOR

    run, job = queue_run(
        area=area,
        first_date=days[0],
        last_date=days[-1],
        stage="shuseiho",
        actor=OPERATOR,
        now=datetime.now(UTC),
        inline=True,
    )
    if as_of:
        run.as_of = as_of
        run.save()
    settle_inline(run, job)
    return run


def measured_run(
    days: Sequence[date], second_core: bool = False, as_of: int | None = None
) -> tuple[float, float, int]:
    """Seconds, peak megabytes and the run's number. Call it with `in_fresh_process`."""
    from django.conf import settings

    as_a_worker()
    settings.USE_SECOND_CORE = second_core
    seconds, run = timed(lambda: settle_days(days, as_of=as_of))
    return seconds, peak_megabytes() + (child_peak_megabytes() if second_core else 0), run.pk


def raised(table: Table, rows: int, by: int = 1) -> Table:
    """A correction of the first rows."""
    values = table.values[:rows] + by * 10**table.decimals
    return Table(table.columns, table.rows[:rows], values, table.decimals)


def scaled(fraction: float, **changes: Any) -> Spec:
    """The large area, with this fraction of its contracts, plants and trades."""
    counts = ("generation_contracts", "demand_contracts", "plants", "trade_lines")
    return replace(LARGE, **{name: round(getattr(LARGE, name) * fraction) for name in counts} | changes)


def forget_results() -> None:
    """So that the next run has no days to reuse."""
    from django.core.management.color import no_style
    from django.db import connection

    from settlement.models import DayResult

    flush = connection.ops.sql_flush(no_style(), [DayResult._meta.db_table], allow_cascade=True)
    connection.ops.execute_sql_flush(flush)
    finish_housekeeping()


def first_run(
    days: Sequence[date], second_core: bool = False, as_of: int | None = None
) -> tuple[float, float, int]:
    """`measured_run` in a new process, with no days to reuse."""
    forget_results()
    return in_fresh_process(measured_run, days, second_core, as_of)
