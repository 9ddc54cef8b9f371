"""What the benchmarks share: a scratch database, timing, and one way of reporting."""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import django
import psycopg
from django.core.management import call_command
from django.db import connection, connections

Value = TypeVar("Value")


@contextmanager
def scratch_portal() -> Iterator[None]:
    """Set Django up on an empty database: SQLite, or a new one on the server in DATABASE_URL."""
    server, name = os.environ.get("DATABASE_URL"), f"bench_portal_{os.getpid()}"
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as folder:
        os.environ.update(PORTAL_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="portal.settings")
        if server:
            _on_server(server, f"CREATE DATABASE {name}")
            os.environ["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
        try:
            django.setup()
            call_command("migrate", verbosity=0)
            yield
        finally:
            connections.close_all()
            if server:
                _on_server(server, f"DROP DATABASE {name} WITH (FORCE)")
                os.environ["DATABASE_URL"] = server


def _on_server(url: str, statement: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement.encode())


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    started = time.perf_counter()
    value = work()
    return time.perf_counter() - started, value


def cpu_timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """Steadier than `timed` on a busy machine, but blind to waiting and to a database server's own work."""
    started = time.process_time()
    value = work()
    return time.process_time() - started, value


def in_fresh_process(function: Callable[..., Value], *args: Any) -> Value:
    """Call a module's function in a new process, with Django set up on the same database."""
    with ProcessPoolExecutor(1, get_context("spawn"), django.setup) as pool:
        return pool.submit(function, *args).result()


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
            cursor.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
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


def report(
    what: str, figure: float, unit: str = "", *, at_least: float | None = None, at_most: float | None = None
) -> None:
    target = ""
    if at_least is not None:
        target = f"target at least {at_least:g}: {'met' if figure >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target at most {at_most:g}: {'met' if figure <= at_most else 'MISSED'}"
    print(f"  {what:<66}{figure:>12,.3f} {unit:<4} {target}".rstrip(), flush=True)
