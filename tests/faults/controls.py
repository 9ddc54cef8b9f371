"""Holding another process just before an SQL statement, and setting its clock, through files in a folder.

The product knows nothing of this: `install` uses Django's own wrapper round statements.
"""

import json
import os
import re
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from django.db.backends.signals import connection_created
from django.utils import timezone

from portal.logs import JOB_ID

VARIABLE = "FAULT_CONTROLS"


def _write(path, text):
    path.with_suffix(".part").write_text(text)
    path.with_suffix(".part").replace(path)


def set_clock(folder, moment):
    """It runs on from there."""
    _write(folder / "clock", str(moment.timestamp() - time.time()))


class Trap:
    """Holds whoever is about to run a statement, in a user's job of that kind or else outside any job."""

    def __init__(self, folder, statement, job_kind=None):
        self._armed = folder / f"{uuid4().hex}.armed"
        self._holding, self._caught = self._armed.with_suffix(".holding"), self._armed.with_suffix(".caught")
        self._holding.touch()
        self._caught.touch()
        _write(self._armed, json.dumps([statement, job_kind]))

    def caught(self):
        """The process of each thread that is held."""
        return [int(pid) for pid in self._caught.read_text().split()]

    def disarm(self):
        """Later ones pass."""
        self._armed.unlink(missing_ok=True)

    def release(self):
        self.disarm()
        self._holding.unlink(missing_ok=True)


def _is_in(job_kind, execute, context):
    if threading.current_thread().name == "sweep":
        return False  # It queues jobs at times of its own, with the same statements as a request.
    job = JOB_ID.get()
    if job == "-" or job_kind is None:
        return job == "-" and job_kind is None
    execute(f"SELECT kind FROM portal_job WHERE id = {job} AND user_id IS NOT NULL", None, False, context)
    return context["cursor"].fetchall() == [(job_kind,)]


def _mind_traps(execute, sql, params, many, context):
    for armed in Path(os.environ[VARIABLE]).glob("*.armed"):
        with suppress(FileNotFoundError):
            statement, job_kind = json.loads(armed.read_text())
            if re.search(statement, f"{sql} {params}") and _is_in(job_kind, execute, context):
                with armed.with_suffix(".caught").open("a") as caught:
                    print(os.getpid(), file=caught)
                while armed.with_suffix(".holding").exists():
                    time.sleep(0.02)
    return execute(sql, params, many, context)


def _wrap(connection, **_):
    if _mind_traps not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _mind_traps)  # Whoever has added one removes the last.


def install():
    clock = Path(os.environ[VARIABLE]) / "clock"
    timezone.now = lambda: datetime.now(UTC) + timedelta(seconds=float(clock.read_text()))
    connection_created.connect(_wrap)
