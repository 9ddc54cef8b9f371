"""A miscalculation the size of 2023's: every price of 10 areas and 22 months, with 2,000 contracts in all.

Importing and settling 6,700 area-days would take many minutes, and is not what is measured. So each month's
first day is imported and settled, and its stored rows are copied to the month's other days. Every table
that re-billing reads then has all its rows. Prices, runs and bills are made in the ordinary way. The
contracts have few plants and trades, which a change of prices never reads.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.db import connection, transaction

from benchmarks.billed_months import bill, bill_and_check, measured_rebilling
from benchmarks.harness import heading, in_fresh_process, report, scratch_portal, timed
from benchmarks.large_area import PLAN_SERIES, months, raised, scaled, settle_days, store_tables
from portal.demo.market import Market, Table
from portal.demo.market.spec import AREAS

MONTHS = months(22)
VOLUMES = (*PLAN_SERIES, "meters_final", "instructions")
PLANT_OR_GROUP = re.compile(r"[PB]\d+")


def own_codes(table: Table, area: str) -> Table:
    """Every generated market numbers its plants and groups from 1."""
    rows = [
        tuple(f"{cell}{area.upper()}" if PLANT_OR_GROUP.fullmatch(cell) else cell for cell in row)
        for row in table.rows
    ]
    return replace(table, rows=rows)


@transaction.atomic
def copy_first_day(days: list[date]) -> None:
    """Without the contracts' own slots, which only statements and explanations read."""
    from settlement.models import DayResult, PlanVersion, SeriesBlock

    for model, which in ((PlanVersion, ""), (SeriesBlock, " AND kind <> 'prices'"), (DayResult, "")):
        table, fields = model._meta.db_table, model._meta.concrete_fields
        columns = ", ".join(f'"{field.column}"' for field in fields if field.name not in ("id", "date"))
        copy = f"INSERT INTO {table} (date, {columns}) SELECT %s, {columns} FROM {table} WHERE date = %s"
        with connection.cursor() as cursor:
            cursor.executemany(copy + which, [(day, days[0]) for day in days[1:]])


def on_every_day(prices: Table, days: list[date]) -> Iterator[tuple[str, Table]]:
    for day in days:
        yield "prices", replace(prices, rows=[(area, str(day), *rest) for area, _, *rest in prices.rows])


def bill_all() -> list[tuple[str, Table]]:
    """Returns the prices that were billed."""
    markets = {area: Market(scaled(0.2, area=area, plants=130, trade_lines=420)) for area in AREAS}
    for area, market in markets.items():
        store_tables((name, own_codes(table, area)) for name, table in market.master().items())
    billed = []
    for days in MONTHS:
        first = {area: market.day(days[0]) for area, market in markets.items()}
        prices = [item for tables in first.values() for item in on_every_day(tables["prices_final"], days)]
        store_tables(
            (name, own_codes(tables[name], area)) for area, tables in first.items() for name in VOLUMES
        )
        store_tables(prices)
        for area in AREAS:
            settle_days(days[:1], area)
        copy_first_day(days)
        for area in AREAS:
            bill(settle_days(days, area))
        billed += prices
    return billed


def measure() -> None:
    from billing.models import Difference

    prices = bill_all()
    importing = timed(lambda: store_tables((name, raised(table, 2)) for name, table in prices))[0]
    rebilling = in_fresh_process(measured_rebilling)
    proposed = Difference.objects.filter(billing__state="proposed")
    count, contracts = (proposed.values(column).distinct().count() for column in ("billing", "contract"))
    if count != len(AREAS) * len(MONTHS):
        sys.exit(f"Only {count} months were found to be revised.")
    heading("One run", baseline=None)
    report("Checking and storing the corrected prices", importing, "s")
    report(f"Settling {count} months of {contracts:,} contracts again", rebilling, "s")
    report("From corrected prices to the amounts for approval", importing + rebilling, "s", at_most=60)
    bill_and_check(AREAS[-1], MONTHS[-1])


def main() -> None:
    with scratch_portal():
        measure()


if __name__ == "__main__":
    main()
