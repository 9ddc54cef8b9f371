"""Baselines, an event's preview, and the large area with 50 aggregators. An argument shortens its month."""

import gc
import subprocess
import sys
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from statistics import median

import numpy as np
from django.conf import settings
from django.utils import timezone

from benchmarks.harness import (
    ROUNDS,
    as_a_worker,
    cpu_timed,
    heading,
    in_fresh_process,
    in_turn,
    median_ratio,
    report,
    scratch_portal,
)
from benchmarks.large_area import MONTH, forget_results, store_market, store_tables
from benchmarks.negawatt_area import AGGREGATORS, EVENT, SITES, Aggregators, site_readings
from negawatt.calc.baselines import RULES
from negawatt.calc.history import History, Settings
from portal.demo.market import LARGE
from tests.negawatt import plain_baselines

SETTINGS = Settings(30, 4, 2, 1, 25, 6, 4, 3, 2, 6, 2)  # The plain loop's, and the portal's defaults.


def seconds_of(work: Callable[[], object]) -> float:
    return cpu_timed(work)[0]


def compare_baselines() -> None:
    """Both sides start from readings in memory, in the form that suits them."""
    days = [MONTH[-1] - timedelta(days=before) for before in range(SETTINGS.history_days + 1)]
    readings = np.stack([site_readings(day) for day in days])
    suppressed = np.random.default_rng(1).random((len(days), SITES)) < 0.05
    is_holiday, event = [day.weekday() >= 5 for day in days], list(EVENT)
    history = History(readings.__getitem__, suppressed.__getitem__, is_holiday, SITES)
    sites = list(zip(readings.transpose(1, 0, 2).tolist(), suppressed.T.tolist(), strict=True))

    gc.freeze()  # Or the plain loop would pay for the collector's walks over its own input.

    def plain_loop(method: str) -> list[list[int]]:
        rule = plain_baselines.RULES[method]
        return [rule(own, events, is_holiday, event) for own, events in sites]

    heading(f"Baselines of {SITES:,} sites for one event; CPU times, medians of 5 runs in turn")
    for method, rule in RULES.items():
        own, plain = partial(rule, history, np.array(event), SETTINGS), partial(plain_loop, method)
        if own().lack.any() or own().wh.tolist() != plain():
            sys.exit(f"The plain loop gives other baselines by {method}.")
        seconds, plain_seconds = in_turn(partial(seconds_of, own), partial(seconds_of, plain), rounds=5)
        report(f"{method}: a plain loop over sites (the figures agree)", median(plain_seconds) * 1000, "ms")
        report("  the portal", median(seconds) * 1000, "ms")
        report("  faster than the plain loop", median_ratio(plain_seconds, seconds), "x", at_least=20)


def run_seconds(days: Sequence[date], as_of: int) -> float:
    """Of a first run on the inputs as they stood at that change."""
    from portal.jobs.runner import run_inline
    from portal.workflows.runs.settling import queue_run
    from settlement.actors import OPERATOR

    forget_results()
    period = {"area": LARGE.area, "first_date": days[0], "last_date": days[-1]}
    run, job = queue_run(**period, stage="shuseiho", actor=OPERATOR, now=timezone.now(), inline=True)
    run.as_of = as_of
    run.save()
    return seconds_of(partial(run_inline, job))


def runs_in_turn(days: Sequence[date], states: Sequence[int]) -> list[Sequence[float]]:
    as_a_worker()
    settings.USE_SECOND_CORE = False  # Its work would be missing from this process's CPU time.
    return in_turn(*(partial(run_seconds, days, as_of) for as_of in states))


def compare_runs(days: Sequence[date]) -> None:
    from negawatt.models import GroupDay
    from settlement.queries.changes import latest_number

    market = store_market(LARGE, days)
    added, states = Aggregators(market), [latest_number()]
    for master, series in (([added.supply_points()], added.readings), (added.master().items(), added.plans)):
        store_tables(master)
        for day in days:
            store_tables([series(day)])
        states.append(latest_number())
    alone, metered, suppressing = in_fresh_process(runs_in_turn, days, states)
    if GroupDay.objects.count() != len(added.groups) * len(days):
        sys.exit("Not every suppression group was settled on every day.")

    meters = len(market.day(days[0])["meters_final"].rows)
    heading(f"Settling {len(days)} days of the large area; CPU times, medians of {ROUNDS} runs in turn")
    report(f"As it is, with {meters:,} meters", median(alone), "s")
    report(f"With {SITES:,} more meters, but no aggregator", median(metered), "s")
    report(f"With {AGGREGATORS} aggregators suppressing at those sites every day", median(suppressing), "s")
    growth = round((meters + SITES) / meters, 2)
    ratio = median_ratio(suppressing, alone)
    report("  as a multiple; the target is the growth in readings", ratio, "x", at_most=growth)


if __name__ == "__main__":
    compare_baselines()
    subprocess.run(
        [sys.executable, "-m", "benchmarks.negawatt_previews"], check=True
    )  # On a database of its own.
    with scratch_portal():
        compare_runs(MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH)
