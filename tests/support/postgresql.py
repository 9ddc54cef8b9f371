"""A PostgreSQL server that nothing else uses, so that a test may stop it."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import lacking
from tests.support.processes import free_port


def find_pg_ctl():
    return shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)


class Server:
    def __init__(self, folder, durable):
        self._pg_ctl = find_pg_ctl() or lacking("pg_ctl is not installed.")
        self._folder, self._is_up, port = folder, False, free_port()
        self._user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL will not run as root.
        if self._user:
            shutil.chown(folder, self._user)
        self._options = f"-p {port} -h 127.0.0.1 -k {folder} -N 200" + ("" if durable else " -F")
        self.url = f"postgres://portal@127.0.0.1:{port}/postgres"
        self._control(
            "initdb", "-o", "--username portal --auth trust --encoding UTF8 --locale C.UTF-8 --no-sync"
        )

    def _control(self, *words, check=True):
        command = [self._pg_ctl, "--silent", "-D", self._folder / "data", *words]
        subprocess.run(command, user=self._user, cwd=self._folder, check=check)

    def start(self):
        if not self._is_up:
            self._control("start", "-o", self._options, "-l", self._folder / "log")
            self._is_up = True

    def crash(self):
        self._control("stop", "--mode", "immediate", check=False)
        self._is_up = False


@contextmanager
def own_postgresql(durable=True):
    with tempfile.TemporaryDirectory(prefix="portal-postgresql-") as folder:
        server = Server(Path(folder), durable)
        server.start()
        try:
            yield server
        finally:
            server.crash()
