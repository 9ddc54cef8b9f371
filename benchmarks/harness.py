"""What the benchmarks share: a scratch database, timing, and one way of reporting."""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from urllib.parse import urlsplit

import django
import psycopg
from django.core.management import call_command
from django.db import connections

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


def peak_megabytes() -> float:
    """Of this whole process so far, so measure in a fresh one."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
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
