"""What the benchmarks share: a scratch database, timing, and one way of reporting.

Every process collects garbage as the `imbalance-portal` command does, whichever side it measures.
"""

import fcntl
import os
import resource
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, TypeVar
from urllib.parse import urlsplit

import django
import psycopg
from django.core.management import call_command
from django.db import connection, connections, transaction

from portal.cli import collect_in_short_pauses
from settlement.operations.memory import dedicate_process

Value = TypeVar("Value")
KEPT = "BENCH_KEPT"  # Names a folder that lasts for one `make bench`.
ROUNDS = 3
SHARED = Path(__file__).resolve().parents[2] / "shared"

collect_in_short_pauses()


@contextmanager
def scratch_portal() -> Iterator[None]:
    """Set Django up on an empty database: SQLite, or a new one on the server in DATABASE_URL."""
    server, name = os.environ.get("DATABASE_URL"), f"bench_portal_{os.getpid()}"
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as folder:
        os.environ.update(PORTAL_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="portal.settings")
        if server:
            on_server(server, f"CREATE DATABASE {name}")
            os.environ["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
        try:
            django.setup()
            fill_once("migrated", lambda: call_command("migrate", verbosity=0))
            yield
        finally:
            connections.close_all()
            if server:
                on_server(server, f"DROP DATABASE {name} WITH (FORCE)")
                os.environ["DATABASE_URL"] = server


def on_server(url: str, *statements: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement.encode())


def fill_once(name: str, fill: Callable[[], object]) -> None:
    """Calls `fill`, or replaces the database with a copy of what that made earlier in this `make bench`."""
    if KEPT not in os.environ or _is_travelling():  # Rows hold the time.
        fill()
        return
    folder = Path(os.environ[KEPT])
    kept = folder / f"{folder.name}_{name}.{connection.vendor}"
    with kept.with_name(f"{kept.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if is_new := not kept.exists():
            fill()
        _copy(kept, is_new=is_new)


def _is_travelling() -> bool:
    import time_machine  # Here, since it imports pytest, which would add to every measured peak.

    return time_machine.escape_hatch.is_travelling()


def _copy(kept: Path, *, is_new: bool) -> None:
    """To the kept database if that is new, and else from it."""
    connections.close_all()
    own = connection.settings_dict["NAME"]
    if connection.vendor == "postgresql":
        server = urlsplit(os.environ["DATABASE_URL"])._replace(path="/postgres").geturl()
        source, copy = (own, kept.stem) if is_new else (kept.stem, own)
        drop = f'DROP DATABASE IF EXISTS "{copy}" WITH (FORCE)'
        on_server(server, drop, f'CREATE DATABASE "{copy}" TEMPLATE "{source}"')
        kept.touch()
    else:
        source, copy = (own, kept) if is_new else (kept, own)
        with closing(sqlite3.connect(source)) as reading, closing(sqlite3.connect(copy)) as writing:
            reading.backup(writing)


def finish_housekeeping() -> None:
    """Has PostgreSQL do now what the set-up would make it do in the middle of a measurement."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE settlement_planversion, settlement_seriesblock, settlement_change")
            cursor.execute("SELECT rolsuper FROM pg_roles WHERE rolname = current_user")
            if cursor.fetchone()[0]:
                cursor.execute("CHECKPOINT")


def as_a_worker() -> None:
    """Makes this process like a command or a separate worker that has loaded every workflow."""
    from portal.jobs.kinds import periodic_tasks

    periodic_tasks()
    dedicate_process()


def in_turn(*works: Callable[[], float], rounds: int = ROUNDS) -> list[Sequence[float]]:
    """Returns each one's times. They take turns, so that a busy spell does not fall on one of them alone."""
    return list(zip(*([work() for work in works] for _ in range(rounds)), strict=True))


def median_ratio(times: Sequence[float], others: Sequence[float]) -> float:
    """Each run is set against the other one of its own round."""
    return median(one / other for one, other in zip(times, others, strict=True))


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    started = time.perf_counter()
    value = work()
    return time.perf_counter() - started, value


def cpu_timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """Steadier than `timed` on a busy machine, but blind to waiting and to a database server's own work."""
    started = time.process_time()
    value = work()
    return time.process_time() - started, value


def median_cpu_seconds(work: Callable[[], object]) -> float:
    """Each run's writes are undone, so that the next finds nothing ready. No second process can help."""
    times = []
    for _ in range(ROUNDS):
        with transaction.atomic():
            times.append(cpu_timed(work)[0])
            transaction.set_rollback(True)
    return median(times)


def in_fresh_process(function: Callable[..., Value], *args: Any) -> Value:
    """Call a module's function in a new process, with Django set up on the same database."""
    with ProcessPoolExecutor(1, get_context("spawn"), _set_up) as pool:
        return pool.submit(function, *args).result()


def _set_up() -> None:
    django.setup()  # By way of this module, which sets the collector.


def on_scratch_portal(server: str, function: Callable[..., Value], *args: Any) -> Value:
    """Call a module's function on an empty database of its own: SQLite if `server` is blank.

    Django takes its database once, so this too needs a new process.
    """
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_in_scratch_portal, server, function, *args).result()


def _in_scratch_portal(server: str, function: Callable[..., Value], *args: Any) -> Value:
    os.environ["DATABASE_URL"] = server
    with scratch_portal():
        return function(*args)


def stored_megabytes() -> float:
    """The whole database, with its indexes and the unused parts of its pages."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_database_size(current_database())")
        else:
            # Without the free pages of deleted rows, which would hide what the next run adds.
            pragmas = "pragma_page_count, pragma_freelist_count, pragma_page_size"
            cursor.execute(f"SELECT (page_count - freelist_count) * page_size FROM {pragmas}")
        return int(cursor.fetchone()[0]) / 1e6


def peak_megabytes() -> float:
    """Of this whole process so far, so measure in a fresh one."""
    # On Linux getrusage would start from the parent's peak.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return _recorded_peak(resource.RUSAGE_SELF)


def child_peak_megabytes() -> float:
    """Of the largest process that this one has started and seen end."""
    return _recorded_peak(resource.RUSAGE_CHILDREN)


def _recorded_peak(who: int) -> float:
    peak = resource.getrusage(who).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def heading(what: str, *, portal: int | str = 1, baseline: int | str | None = 1) -> None:
    """Begins some figures, and says how many processes each side uses."""
    sides = f"portal {portal}" + (f", baseline {baseline}" if baseline else "")
    print(f" {what}. Processes: {sides}.", flush=True)


def report(
    what: str, figure: float, unit: str = "", *, at_least: float | None = None, at_most: float | None = None
) -> None:
    target = ""
    if at_least is not None:
        target = f"target at least {at_least:g}: {'met' if figure >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target at most {at_most:g}: {'met' if figure <= at_most else 'MISSED'}"
    print(f"  {what:<66}{figure:>12,.3f} {unit:<4} {target}".rstrip(), flush=True)
