"""One large month, and ten small ones, on one Celery worker and on two, with PostgreSQL and Redis."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, date, datetime
from functools import partial
from itertools import chain
from statistics import median

import redis

from benchmarks.harness import ROUNDS, heading, in_turn, median_ratio, on_scratch_portal, report, timed
from benchmarks.large_area import MONTH, forget_results, months, scaled, store_market
from portal.demo.market import LARGE, Spec

PATIENCE_SECONDS = 300


@contextmanager
def running(*command: str) -> Iterator[None]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def wait_until(is_done: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_done():
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(0.05)


@contextmanager
def own_redis() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"

    def answers() -> bool:
        with suppress(redis.ConnectionError):
            return bool(redis.Redis.from_url(url).ping())
        return False

    with (
        tempfile.TemporaryDirectory() as folder,
        running("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--dir", folder, "--save", ""),
    ):
        wait_until(answers, "Redis")
        yield url


def settle(periods: Sequence[Sequence[date]]) -> list[int]:
    """Queues a run for each period, and waits for them. Returns their numbers."""
    from portal.models import Job, JobState
    from portal.workflows.runs.settling import queue_run
    from settlement.actors import OPERATOR

    common = {"area": LARGE.area, "stage": "shuseiho", "actor": OPERATOR, "now": datetime.now(UTC)}
    runs, jobs = zip(*(queue_run(first_date=p[0], last_date=p[-1], **common) for p in periods), strict=True)
    ours = Job.objects.filter(pk__in=[job.pk for job in jobs])
    wait_until(lambda: not ours.filter(finished_at=None).exists(), "the runs")
    if failed := ours.exclude(state=JobState.DONE).first():
        sys.exit(f"A run failed: {failed.problems[0]}")
    return [run.pk for run in runs]


def compare(what: str, spec: Spec, periods: Sequence[Sequence[date]]) -> None:
    """Both workers stay up. For the baseline, the second is told to take nothing from the queue."""
    from portal.celery import app
    from portal.queues import LONG
    from settlement.models import Charge
    from settlement.queries.exports import AMOUNT_COLUMNS

    store_market(spec, chain(*periods))
    worker = (sys.executable, "-m", "celery", "-A", "portal", "worker", "--pool", "solo", "--queues", LONG)
    names, all_charges = ["bench@first", "bench@second"], set()

    def seconds_with(count: int) -> float:
        app.control.ping(names, timeout=PATIENCE_SECONDS, limit=len(names))  # Each answers once it is idle.
        order = app.control.add_consumer if count == 2 else app.control.cancel_consumer
        order(LONG, destination=names[1:], reply=True, timeout=PATIENCE_SECONDS)
        time.sleep(1.5)  # Until its last wait on the queue has run out.
        forget_results()
        seconds, runs = timed(lambda: settle(periods))
        charges = Charge.objects.filter(run__in=runs).order_by("first_date", "contract")
        all_charges.add(tuple(charges.values_list("contract", *AMOUNT_COLUMNS)))
        return seconds

    with ExitStack() as workers:
        for name in names:
            workers.enter_context(
                running(*worker, "--hostname", name, "--without-mingle", "--without-gossip")
            )
        wait_until(lambda: len(app.control.ping(timeout=0.5)) == len(names), "the workers")
        settle([period[:2] for period in periods[:1] * 2])  # A worker's first job imports the workflows.
        one, two = in_turn(partial(seconds_with, 1), partial(seconds_with, 2))
    if len(all_charges) != 1:
        sys.exit("Two workers' charges differ from one worker's.")
    heading(f"{what}, on {os.cpu_count()} cores; medians of {ROUNDS} runs in turn", portal=2)
    report("One worker", median(one), "s")
    report("Two workers (the charges agree)", median(two), "s")
    report("Two workers are faster by", median_ratio(one, two), "x", at_least=1.6)


def main() -> None:
    if not (server := os.environ.get("DATABASE_URL")):
        print("  Skipped: separate workers need PostgreSQL, and DATABASE_URL is not set.")
        return
    if not shutil.which("redis-server"):
        print("  Skipped: separate workers need Redis, and redis-server is not on the PATH.")
        return
    for what, spec, periods in (
        ("One month of the large area", LARGE, [MONTH]),
        ("Ten months of an area with 2,000 plants", scaled(0.1), months(10)),
    ):
        with own_redis() as os.environ["REDIS_URL"]:
            on_scratch_portal(server, compare, what, spec, periods)


if __name__ == "__main__":
    main()
