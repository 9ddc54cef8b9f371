"""The large area's month, from stored inputs to stored results. An argument shortens it to so many days."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import date
from functools import partial
from multiprocessing import get_context
from statistics import median
from typing import NamedTuple

from django.db import connection

from benchmarks.harness import (
    ROUNDS,
    as_a_worker,
    finish_housekeeping,
    heading,
    in_fresh_process,
    median_ratio,
    report,
    scratch_portal,
    stored_megabytes,
    timed,
)
from benchmarks.large_area import MONTH, first_run, measured_run, raised, store_market, store_tables
from benchmarks.plain_area import settle_plainly
from portal.demo.market import LARGE, Market

Charges = dict[str, tuple[int, ...]]
_open = ExitStack()  # In a database's own process, it holds that database between the rounds.


class Round(NamedTuple):
    shared: float
    shared_memory: float
    alone: float
    memory: float
    floor: float
    stored: float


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

    as_a_worker()
    seconds = 0.0
    with tuned_for_arrays():
        for day in days:
            result = DayResult.objects.filter(date=day).earliest("pk")
            rows = list(result.contracts.order_by("pk").values_list("contract", "party", "block"))
            work = partial(copy, result, [row[:2] for row in rows], unpack_many(row[2] for row in rows))
            seconds += timed(work)[0]
    return seconds


def rerun_after(days: list[date], name: str, rows: int) -> tuple[float, float]:
    """The median seconds of a run after a correction on every day, and the megabytes that it adds."""
    market = Market(LARGE)
    tables, runs = [raised(market.day(day)[name], rows, 0) for day in days], []
    for by in range(1, ROUNDS + 1 if name == "prices_final" else 2):
        store_tables((name, raised(table, rows, by)) for table in tables)
        before = stored_megabytes()
        runs.append((in_fresh_process(measured_run, days)[0], stored_megabytes() - before))
    return median(seconds for seconds, _ in runs), median(added for _, added in runs)


def open_database(server: str, days: list[date]) -> tuple[str, float]:
    """Returns its name, and its megabytes while it was empty."""
    os.environ["DATABASE_URL"] = server
    _open.enter_context(scratch_portal())
    empty = stored_megabytes()
    store_market(LARGE, days)
    return connection.display_name, empty


def close_database() -> None:
    _open.close()


def one_round(days: list[date], plain_charges: Charges) -> Round:
    from settlement.models import DayResult, Run
    from settlement.queries.exports import charge_rows

    def checked_run(second_core: bool) -> tuple[float, float]:
        seconds, memory, run = first_run(days, second_core)
        _, *charges = charge_rows(Run.objects.get(pk=run))
        if {row[0]: tuple(row[1:]) for row in charges} != plain_charges:
            sys.exit("The charges differ from the plain version's.")
        return seconds, memory

    shared = checked_run(second_core=True)
    stored = stored_megabytes()
    alone = checked_run(second_core=False)
    finish_housekeeping()
    floor_seconds = in_fresh_process(floor, days)
    assert DayResult.objects.count() == 2 * len(days)
    return Round(*shared, *alone, floor_seconds, stored)


def forget_floor() -> None:
    from settlement.models import DayResult

    DayResult.objects.filter(fingerprint="floor").delete()


def show(plain: Sequence[float], rounds: Sequence[Round], empty: float) -> None:
    shared, shared_memory, alone, memory, floors, stored = zip(*rounds, strict=True)
    report("From stored inputs to stored results, in 2 processes", median(shared), "s")
    report("  faster than plain Python", median_ratio(plain, shared), "x", at_least=10)
    report("  peak memory, both processes added", max(shared_memory), "MB", at_most=500)
    report("  stored: master data, final inputs and one run", stored[0] - empty, "MB", at_most=200)
    report("The same in 1 process", median(alone), "s")
    report("  faster than plain Python", median_ratio(plain, alone), "x", at_least=4)
    report("  peak memory", max(memory), "MB", at_most=500)
    report("The floor in 1 process: read, unpack, pack and write", median(floors), "s")
    report("  settling in 1 process, as a multiple of it", median_ratio(alone, floors), "x", at_most=1.6)


def show_reruns(days: list[date], settling: float) -> None:
    forget_floor()
    again, added = rerun_after(days, "prices_final", 2)
    report("Run again after correcting every price, in 1 process", again, "s")
    report("  faster than settling in 1 process", settling / again, "x", at_least=5)
    report("  stored", added, "MB")
    again, added = rerun_after(days, "meters_final", 1)
    report("Run again after correcting one plant on every day (one run)", again, "s")
    report("  stored", added, "MB")


def main() -> None:
    days = MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH
    with ExitStack() as stack:
        servers = dict.fromkeys(["", os.environ.get("DATABASE_URL", "")])
        pools = [stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"))) for _ in servers]
        for pool in pools:
            stack.callback(pool.submit, close_database)
        opening = [pool.submit(open_database, url, days) for pool, url in zip(pools, servers, strict=True)]
        opened, market = [one.result() for one in opening], Market(LARGE)
        plain, rounds = [], []
        for _ in range(ROUNDS):
            seconds, charges = settle_plainly(market, days)
            plain.append(seconds)
            rounds.append([pool.submit(one_round, days, charges).result() for pool in pools])
        heading(f"{len(days)} days, medians of {ROUNDS} runs in turn", portal="2 or 1, as marked")
        report("Plain Python, calculation alone (the charges agree)", median(plain), "s")
        for pool, (name, empty), own in zip(pools, opened, zip(*rounds, strict=True), strict=True):
            print(f" On {name}", flush=True)
            show(plain, own, empty)
            pool.submit(show_reruns, days, median(one.alone for one in own)).result()


if __name__ == "__main__":
    main()
