"""The large area's 1,000 contracts each submit a plan within one minute, while its month is being settled.

Each click is sent on time whether or not earlier ones were answered. The baseline is the same click on
the idle portal. On PostgreSQL, jobs go through Redis to a worker for each queue, and then one web process
and two take turns at as many submissions as they can.
"""

import math
import os
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import heading, median_ratio, on_scratch_portal, report, timed
from benchmarks.large_area import MONTH, raised, store_market, store_tables
from portal.demo.market import LARGE, Market, Table
from tests.support.processes import Installation, own_redis, wait_for
from tests.support.senders import Sender, answer, prepare_sender
from tests.support.visitor import Visitor

RUSH_SECONDS = 60
IDLE_STEP = 25  # One contract in so many clicks on the idle portal.
ROUNDS, ROUND_STEP, CLICKS_AT_ONCE = 3, 4, 8  # The last is for each web process, which has as many threads.
STAGES = ("sokuho", "kakuho", "shuseiho")  # One starts at each third of the rush.


def senders_for(market: Market, day: date, step: int = 1) -> list[Sender]:
    from portal.demo.loading import table_text

    tables, contracts = market.day(day), market.master()["contracts"].rows
    store_tables((name, tables[name]) for name in ("exchange", "interconnections"))
    plans, lines = tables["plans"], defaultdict(list)
    assert plans.values is not None
    for position, row in enumerate(plans.rows):
        lines[row[0]].append(position)
    return [
        prepare_sender(
            f"{code}-{day}",
            party,
            table_text(Table(plans.columns, [plans.rows[i] for i in lines[code]], plans.values[lines[code]])),
        )
        for code, party, _, area, *_ in contracts[::step]
        if area == market.spec.area
    ]


def submit(sender: Sender, url: str) -> tuple[float, int | str]:
    return timed(lambda: answer(sender.click(url)))


def rush(senders: Sequence[Sender], url: str) -> list[tuple[float, int | str]]:
    with ThreadPoolExecutor(len(senders)) as pool:
        started, clicks = time.monotonic(), []
        for position, sender in enumerate(senders):
            time.sleep(max(started + RUSH_SECONDS * position / len(senders) - time.monotonic(), 0))
            clicks.append(pool.submit(submit, sender, url))
        return [click.result() for click in clicks]


class Turn(NamedTuple):
    clicks_per_second: float
    busy_cores: float  # With anything at all: the servers, PostgreSQL, the workers and the senders.


def busy_seconds() -> float:
    """Of all cores so far. Only Linux tells."""
    if not (stat := Path("/proc/stat")).exists():
        return math.nan
    user, nice, system, _idle, _waiting, *interrupts = map(int, stat.read_text().split()[1:8])
    return (user + nice + system + sum(interrupts)) / os.sysconf("SC_CLK_TCK")


def take_turn(senders: Sequence[Sender], urls: Sequence[str]) -> Turn:
    """Keeps every thread of these servers busy, with each next click going to whichever has answered."""
    waiting = iter(senders)

    def keep_clicking(url: str) -> list[int | str]:
        return [answer(sender.click(url)) for sender in waiting]

    wait_for_jobs()
    busy = busy_seconds()
    with ThreadPoolExecutor(CLICKS_AT_ONCE * len(urls)) as pool:
        seconds, answers = timed(lambda: list(chain(*pool.map(keep_clicking, [*urls] * CLICKS_AT_ONCE))))
    if refused := [given for given in answers if isinstance(given, str)]:
        sys.exit(f"{len(refused)} submissions got no receipt, the first with status {refused[0]}.")
    return Turn(len(answers) / seconds, (busy_seconds() - busy) / seconds)


def compare_processes(market: Market, first_day: date, urls: Sequence[str]) -> None:
    """Each turn has the same contracts submit for a new day, while the workers follow their mismatches."""
    days = (first_day + timedelta(days=later) for later in count())
    take_turn(senders_for(market, next(days), IDLE_STEP), urls)  # So that neither starts cold.
    rounds = [
        [take_turn(senders_for(market, next(days), ROUND_STEP), some) for some in (urls[:1], urls)]
        for _ in range(ROUNDS)
    ]
    rates = []
    for what, turns in zip(("one web process", "two web processes"), zip(*rounds, strict=True), strict=True):
        rates.append([turn.clicks_per_second for turn in turns])
        report(f"Submissions a second, {what}", statistics.median(rates[-1]))
        report(f"  cores busy, of {os.cpu_count()}", statistics.median(turn.busy_cores for turn in turns))
    report("Two web processes as a multiple of one", median_ratio(rates[1], rates[0]), "x", at_least=1.6)


def last_notice() -> datetime:
    """Waits for the submissions' jobs, each of which ends after its notices. Returns when the last ended."""
    from portal.models import Job
    from settlement.models import Mismatch

    wait_for_jobs()
    if Mismatch.objects.filter(is_news=True).exists():
        sys.exit("Some mismatches were never told.")
    return Job.objects.filter(kind="correction").latest("finished_at").finished_at


def settle_meanwhile(days: Sequence[date], clerk: Visitor) -> None:
    period = {"area": LARGE.area, "first_date": days[0], "last_date": days[-1]}
    for stage in STAGES:
        clerk.post("/runs/new/", **period, stage=stage, ending="publish")
        time.sleep(RUSH_SECONDS / len(STAGES))


def wait_for_jobs() -> None:
    from portal.models import Job, JobState

    unfinished = Job.objects.filter(state__in=(JobState.QUEUED, JobState.RUNNING))
    wait_for(lambda: not unfinished.exists(), seconds=1800)
    if failed := Job.objects.filter(state=JobState.FAILED).first():
        sys.exit(f"A job ({failed.kind}) failed: {failed.problems[0]}")


def report_rush(idle: float, seconds: Sequence[float], telling: float) -> None:
    p95 = statistics.quantiles(seconds, n=20)[-1]
    report("One submission to the idle portal, median", idle, "s")
    report(f"The rush of {len(seconds):,}, median", statistics.median(seconds), "s")
    report("  p95", p95, "s")
    report("  slowest", max(seconds), "s")
    report("  p95 as a multiple of the idle portal's median", p95 / idle, "x", at_most=10)
    report("From the last answer to the last notice", telling, "s")
    report("  as a multiple of the idle portal's median", telling / idle, "x", at_most=100)


def measure(days: Sequence[date]) -> None:
    from django.conf import settings
    from django.db import connection

    from settlement.models import DayResult, PlanVersion
    from tests.support.world import PASSWORD, make_user

    processes = "1 and 2 workers" if os.environ["DATABASE_URL"] else 1
    heading(f"{len(days)} days on {connection.display_name}", portal=processes, baseline=processes)
    market, day = store_market(LARGE, days), datetime.now(UTC).date() + timedelta(days=3)
    early, senders = senders_for(market, day + timedelta(days=1), IDLE_STEP), senders_for(market, day)
    corrections = [("meters_final", raised(market.day(one)["meters_final"], 1)) for one in days]
    make_user("clerk", clerk=[LARGE.area])
    with Installation(settings.DATA_DIR, PORTAL_DATA_DIR=str(settings.DATA_DIR)) as portal:
        if database := os.environ["DATABASE_URL"]:
            portal.env |= {
                "DATABASE_URL": database,
                "REDIS_URL": portal.enter_context(own_redis(portal.folder)),
            }
            for queue in ("short", "long"):
                portal.start_worker("--queues", queue, "--hostname", queue)
        url = portal.serve()[1]
        clerk, idle = Visitor(url, "clerk", PASSWORD), []
        for sender in early:
            wait_for_jobs()
            idle.append(submit(sender, url)[0])
        store_tables(corrections)  # Or the runs would reuse the days that the scheduler has prepared.
        prepared = DayResult.objects.count()
        with ThreadPoolExecutor(1) as pool:
            settling = pool.submit(settle_meanwhile, days, clerk)
            seconds, answers = zip(*rush(senders, url), strict=True)
            last_answer, settled = datetime.now(UTC), DayResult.objects.count() - prepared
            settling.result()
        telling = (last_notice() - last_answer).total_seconds()
        report_rush(statistics.median(idle), seconds, telling)
        stored = PlanVersion.objects.filter(date=day, change__number__isnull=False).count()
        report("Answered without a receipt", sum(isinstance(given, str) for given in answers), at_most=0)
        report("Plans not stored", len(senders) - stored, at_most=0)
        report("Days of the large area settled during the rush", settled, at_least=len(days))
        if database:
            compare_processes(market, day + timedelta(days=2), [url, portal.serve()[1]])


def main() -> None:
    days = MONTH[: int(sys.argv[1])] if sys.argv[1:] else MONTH
    for server in dict.fromkeys(["", os.environ.get("DATABASE_URL", "")]):
        on_scratch_portal(server, measure, days)


if __name__ == "__main__":
    main()
