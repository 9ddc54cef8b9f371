"""Ten area-months on one Celery worker and on two, with PostgreSQL and a Redis server of its own."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from itertools import chain

import redis

from benchmarks.harness import report, scratch_portal, timed
from benchmarks.large_area import forget_results, months, scaled, store_market

MARKET = scaled(0.1)
MONTHS = months(10)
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
        time.sleep(0.1)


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


def settle_months() -> list[tuple[object, ...]]:
    from portal.models import Job, JobState
    from portal.workflows.runs.settling import queue_run
    from settlement.actors import OPERATOR
    from settlement.models import Charge
    from settlement.queries.exports import AMOUNT_COLUMNS

    common = {"area": MARKET.area, "stage": "shuseiho", "actor": OPERATOR, "now": datetime.now(UTC)}
    runs, jobs = zip(*(queue_run(first_date=m[0], last_date=m[-1], **common) for m in MONTHS), strict=True)
    ours = Job.objects.filter(pk__in=[job.pk for job in jobs])
    wait_until(lambda: not ours.filter(finished_at=None).exists(), "the runs")
    if failed := ours.exclude(state=JobState.DONE).first():
        sys.exit(f"A run failed: {failed.problems[0]}")
    charges = Charge.objects.filter(run__in=runs).order_by("first_date", "contract")
    return list(charges.values_list("contract", *AMOUNT_COLUMNS))


def with_workers(count: int) -> tuple[float, list[tuple[object, ...]]]:
    from portal.celery import app
    from portal.queues import LONG

    forget_results()
    worker = (sys.executable, "-m", "celery", "-A", "portal", "worker", "--pool", "solo", "--queues", LONG)
    with ExitStack() as workers:
        for number in range(count):
            workers.enter_context(
                running(*worker, "--hostname", f"bench-{count}-{number}", "--without-mingle")
            )
        wait_until(lambda: len(app.control.ping(timeout=0.5)) == count, "the workers")
        return timed(settle_months)


def main() -> None:
    if not os.environ.get("DATABASE_URL"):
        print("  Skipped: separate workers need PostgreSQL, and DATABASE_URL is not set.")
        return
    if not shutil.which("redis-server"):
        print("  Skipped: separate workers need Redis, and redis-server is not on the PATH.")
        return
    with own_redis() as os.environ["REDIS_URL"], scratch_portal():
        store_market(MARKET, chain(*MONTHS))
        (one, charges), (two, shared_charges) = with_workers(1), with_workers(2)
    if charges != shared_charges:
        sys.exit("Two workers' charges differ from one worker's.")
    print(f" Ten months of an area with {MARKET.plants:,} plants, on {os.cpu_count()} cores")
    report("One worker", one, "s")
    report("Two workers (the charges agree)", two, "s")
    report("Two workers are faster by", one / two, "x", at_least=1.6)


if __name__ == "__main__":
    main()
