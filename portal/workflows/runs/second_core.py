"""A second process that settles a large run from its other end. The run never depends on it.

Threads would gain nothing: too much of a day's work holds the interpreter's lock.
"""

import gc
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

import django
from django.conf import settings
from django.db import connection, connections

from settlement.operations.memory import dedicate_process, is_dedicated

if TYPE_CHECKING:
    from settlement.models import Run

FOR_SERVER = "--for-server"  # It then gives way to requests.
MIN_PLAN_LINES = 300_000  # A smaller run is over before a new process is ready.


def spare_cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) - 1


def is_large(run: "Run") -> bool:
    """Goes by the middle day, since counting every day's plans would take as long as settling one."""
    from settlement.queries.plans import count_lines

    length = run.last_date - run.first_date
    return count_lines(run.area, run.first_date + length // 2) * (length.days + 1) >= MIN_PLAN_LINES


def _start(run_id: int) -> subprocess.Popen[bytes]:
    """Starts the second process with this one's import path, so that the current folder cannot shadow it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(run_id), *([] if is_dedicated() else [FOR_SERVER])],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _can_fork() -> bool:
    """A copy would inherit another thread's locks and connection, without the thread to release them."""
    return sys.platform == "linux" and is_dedicated() and threading.active_count() == 1


@contextmanager
def _forked(run_id: int) -> Iterator[None]:
    """A copy of this process has nothing to import, so it is at work a third of a second sooner."""
    connections.close_all()  # No database lets two processes share a connection.
    if not (pid := os.fork()):
        try:
            _work_ahead(run_id)
        finally:
            os._exit(0)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


@contextmanager
def second_core(run: "Run", *, wanted: bool = True) -> Iterator[None]:
    with ExitStack() as stop:
        # Another process sees nothing of an open transaction.
        may_start = wanted and settings.USE_SECOND_CORE and spare_cores() and not connection.in_atomic_block
        if may_start and is_large(run):
            with suppress(OSError):
                if _can_fork():
                    stop.enter_context(_forked(run.pk))
                else:
                    stop.callback(stop.enter_context(_start(run.pk)).kill)
        yield


def _work_ahead(run_id: int) -> None:
    from portal.catalogue import CATALOGUE
    from settlement.models import Run
    from settlement.operations.runs import work_ahead

    # The run itself reports whatever stops this, when it comes to that day.
    with suppress(Exception, KeyboardInterrupt):
        work_ahead(Run.objects.get(pk=run_id), extra=CATALOGUE.extra)


def main(run_id: int, *, is_for_server: bool) -> None:
    gc.disable()  # Importing makes nothing to collect, and this process does not outlive the run.
    django.setup()
    from portal.jobs.giving_way import lower_priority

    dedicate_process()
    if is_for_server:
        lower_priority()
    _work_ahead(run_id)


if __name__ == "__main__":
    main(int(sys.argv[1]), is_for_server=FOR_SERVER in sys.argv)
