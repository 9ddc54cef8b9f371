"""A running portal that the tests share, break and mend: embedded, or on PostgreSQL and Redis."""

import json
import os
import re
import shutil
import signal
import sqlite3
from contextlib import closing

import psycopg

from tests.faults import controls, market, scene
from tests.faults.disks import small_disk
from tests.support.migrated import copy_migrated_database, load_migrated_dump
from tests.support.postgresql import own_postgresql
from tests.support.processes import Installation, free_port, start_redis, wait_for
from tests.support.senders import Sender
from tests.support.visitor import Visitor
from tests.support.world import PASSWORD

LEASE_SECONDS = 2


class Embedded(Installation):
    def __init__(self, folder):
        super().__init__(
            folder,
            DJANGO_SETTINGS_MODULE="tests.faults.settings",
            PORTAL_JOB_LEASE_SECONDS=str(LEASE_SECONDS),
            PORTAL_LOG_LEVEL="INFO",
            **{controls.VARIABLE: str(folder / "controls")},
        )
        self.server, self.visitors, self.traps = None, [], []
        self.months = iter(range(market.WIDE + 1, market.MONTHS))

    def open(self):
        (self.folder / "controls").mkdir()
        self.set_clock(scene.START)
        self.disk = self.enter_context(small_disk())
        self.env["PORTAL_DATA_DIR"] = str(self.disk / "data")
        self._prepare_services()
        senders = [Sender(*given) for given in json.loads(self.python("-m", "tests.faults.scene").stdout)]
        self.rushing, self.quiet = senders[: -scene.QUIET_SIZE], iter(senders[-scene.QUIET_SIZE :])
        self.mend()
        self.visitors = self.clerk, self.approver = [
            Visitor(self.url, name, PASSWORD) for name in ("clerk", "approver")
        ]
        return self

    def _prepare_services(self):
        copy_migrated_database(self.disk / "data")

    def _connect(self):
        return sqlite3.connect(self.disk / "data/portal.sqlite3", timeout=120, isolation_level=None)

    def rows(self, sql):
        with closing(self._connect()) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else []

    def value(self, sql):
        return next((row[0] for row in self.rows(sql)), None)

    def mend(self):
        """Does what systemd would: starts whatever has died, and nothing else."""
        while self.traps:
            self.traps.pop().release()
        if self.server is None or self.server.poll() is not None:
            self.server, self.url = self.serve()
            for visitor in self.visitors:
                visitor.url = self.url

    @property
    def job_runner(self):
        return self.server

    def set_clock(self, moment):
        controls.set_clock(self.folder / "controls", moment)

    def trap(self, statement, job_kind=None):
        self.traps.append(controls.Trap(self.folder / "controls", statement, job_kind))
        return self.traps[-1]

    def count_in_logs(self, pattern):
        return sum(len(re.findall(pattern, log.read_text())) for log in self.folder.glob("*.log"))

    def wait_for_log(self, pattern):
        wait_for(lambda: self.count_in_logs(pattern))

    def use_up_spare_room(self):
        """So that the next write has to grow a file."""
        wait_for(lambda: self.value("PRAGMA wal_checkpoint(TRUNCATE)") == 0)


class Production(Embedded):
    def _prepare_services(self):
        self.postgresql = self.enter_context(own_postgresql(durable=False))
        # Only the tables are on the small disk. With its log there too, PostgreSQL would simply crash.
        (tables := self.disk / "tables").mkdir()
        if os.geteuid() == 0:
            shutil.chown(tables, "postgres")
        with psycopg.connect(self.postgresql.url, autocommit=True) as connection:
            connection.execute(f"CREATE TABLESPACE small LOCATION '{tables}'")
            connection.execute("CREATE DATABASE portal TABLESPACE small")
        self.redis, self.worker, self._redis_port = None, None, free_port()
        self.env["DATABASE_URL"] = self.postgresql.url.removesuffix("postgres") + "portal"
        load_migrated_dump(self.env["DATABASE_URL"])
        self.env["REDIS_URL"] = f"redis://127.0.0.1:{self._redis_port}/0"

    def _connect(self):
        return psycopg.connect(self.env["DATABASE_URL"], autocommit=True)

    def mend(self):
        self.postgresql.start()
        if self.redis is None or self.redis.poll() is not None:
            self.redis = self.enter_context(start_redis(self.folder, self._redis_port))
        if self.worker is None or self.worker.poll() is not None:
            self.worker = self.start_worker("--concurrency", "2", "--without-mingle")
        for process in (self.redis, self.worker):
            os.killpg(process.pid, signal.SIGCONT)
        super().mend()

    @property
    def job_runner(self):
        return self.worker

    def use_up_spare_room(self):
        self.rows("VACUUM FULL settlement_planversion, settlement_charge, billing_document")
