"""The large area's month, from stored inputs to stored results. An argument shortens it to so many days."""

import os
import sys
from datetime import date
from functools import partial

from django.db import connection

from benchmarks.harness import (
    in_fresh_process,
    on_scratch_portal,
    report,
    stored_megabytes,
    timed,
)
from benchmarks.large_area import MONTH, forget_results, measured_run, raised, store_market, store_tables
from benchmarks.plain_area import settle_plainly
from portal.demo.market import LARGE, Market


def floor(days: list[date]) -> float:
    """Read and unpack the inputs, then pack and write the results, with no calculation in between."""
    from settlement.formats.storage.blocks import pack_many, unpack_many
    from settlement.models import ContractDay, DayResult, PlanVersion, SeriesBlock
    from settlement.operations.bulk import insert_rows, redoable_transaction
    from settlement.operations.memory import tuned_for_arrays
    from settlement.queries.bulk import binary_rows

    def copy(result: DayResult, holders: list[tuple[str, str]], figures: list) -> None:
        for model in (PlanVersion, SeriesBlock):
            stored = binary_rows(model.objects.filter(date=result.date).values_list("block"))
            unpack_many(block for (block,) in stored)
        blocks = list(pack_many((labels, [values]) for labels, values in figures))
        result.pk, result.fingerprint = None, "floor"
        with redoable_transaction():
            result.save()
            rows = ((result.pk, *holder, block) for holder, block in zip(holders, blocks, strict=True))
            insert_rows(ContractDay, ("result_id", "contract", "party", "block"), rows)

    seconds = 0.0
    with tuned_for_arrays():
        for day in days:
            result = DayResult.objects.filter(date=day).earliest("pk")
            rows = list(result.contracts.order_by("pk").values_list("contract", "party", "block"))
            work = partial(copy, result, [row[:2] for row in rows], unpack_many(row[2] for row in rows))
            seconds += timed(work)[0]
    return seconds


def rerun_after(market: Market, days: list[date], name: str, rows: int) -> tuple[float, float]:
    """The seconds of a run after a correction on every day, and the megabytes that it adds."""
    store_tables((name, raised(market.day(day)[name], rows)) for day in days)
    before = stored_megabytes()
    return in_fresh_process(measured_run, days)[0], stored_megabytes() - before


def measure(days: list[date], baseline: tuple[float, dict[str, tuple[int, ...]]]) -> None:
    from settlement.models import Run
    from settlement.queries.exports import charge_rows

    print(f" {len(days)} days on {connection.display_name}")
    empty = stored_megabytes()
    market = store_market(LARGE, days)
    plain_seconds, plain_charges = baseline

    def checked_run(second_core: bool) -> tuple[float, float]:
        forget_results()
        seconds, memory, run = in_fresh_process(measured_run, days, second_core)
        _, *charges = charge_rows(Run.objects.get(pk=run))
        if {row[0]: tuple(row[1:]) for row in charges} != plain_charges:
            sys.exit("The charges differ from the plain version's.")
        return seconds, memory

    report("Plain Python, calculation alone (the charges agree)", plain_seconds, "s")
    shared_seconds, memory = checked_run(second_core=True)
    report("The portal, from stored inputs to stored results", shared_seconds, "s")
    report("  faster than plain Python", plain_seconds / shared_seconds, "x", at_least=10)
    report("  peak memory, both processes added", memory, "MB", at_most=500)
    report("  stored: master data, final inputs and one run", stored_megabytes() - empty, "MB", at_most=200)
    seconds, memory = checked_run(second_core=False)
    report("The same in one process", seconds, "s")
    report("  faster than plain Python", plain_seconds / seconds, "x", at_least=4)
    report("  peak memory", memory, "MB", at_most=500)
    again, added = rerun_after(market, days, "prices_final", 2)
    report("Run again after correcting every price", again, "s")
    report("  faster than settling in one process", seconds / again, "x", at_least=5)
    report("  stored", added, "MB")
    again, added = rerun_after(market, days, "meters_final", 1)
    report("Run again after correcting one plant's readings on every day", again, "s")
    report("  stored", added, "MB")
    floor_seconds = in_fresh_process(floor, days)
    report("The floor: read, unpack, pack and write the same blocks", floor_seconds, "s")
    report("Settling in one process, as a multiple of the floor", seconds / floor_seconds, "x", at_most=2)


def main() -> None:
    days = MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH
    baseline = settle_plainly(Market(LARGE), days)
    for server in dict.fromkeys(["", os.environ.get("DATABASE_URL", "")]):
        on_scratch_portal(server, measure, days, baseline)


if __name__ == "__main__":
    main()
