"""The portal as an operator runs it: commands, a server and workers, each a real process."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

from tests.support.needs import PROJECT, lacking


def wait_for(condition, seconds=120):
    """Asks less often as time passes, since asking takes CPU from what is awaited."""
    began = time.monotonic()
    while not (found := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, "It did not happen in time."
        time.sleep(min(0.05 + waited / 10, 0.5))
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, log, **options):
    with log.open("a") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, process_group=0, **options)
    try:
        yield process
    finally:
        kill(process)


def kill(process):
    """With all its children, and no warning."""
    if process.returncode is None:  # Once it is reaped, its number may be another's.
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def start_redis(folder, port):
    program = shutil.which("redis-server") or lacking("redis-server is not on PATH.")
    command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(command, folder / "redis.log", cwd=folder) as process:
        wait_for(lambda: process.poll() is not None or listens(port))
        assert process.poll() is None, (folder / "redis.log").read_text()
        yield process


@contextmanager
def own_redis(folder):
    """Yields the URL of a Redis that nothing else uses."""
    with start_redis(folder, port := free_port()):
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def own_database(server, *, may_be_migrated=False):
    """Yields the URL of an empty database on a PostgreSQL server."""
    name = f"test_portal_{uuid4().hex}"
    template = (may_be_migrated and os.environ.get("MIGRATED_TEMPLATE")) or "template1"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
    finally:
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation(ExitStack):
    """Leaving it kills whatever it started."""

    def __init__(self, folder, **variables):
        super().__init__()
        self.folder = folder
        unset = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
        self.env = {name: value for name, value in os.environ.items() if name not in unset}
        self.env |= {"PORTAL_DATA_DIR": str(folder / "data"), **variables}

    def manage(self, *words, check=True):
        return self.python("manage.py", *words, check=check)

    def python(self, *words, check=True):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=PROJECT, env=self.env, capture_output=True, text=True, check=False)
        assert not check or done.returncode == 0, done.stderr
        return done

    def import_texts(self, texts):
        folder = self.folder / f"files-{uuid4().hex}"
        folder.mkdir(parents=True)
        for number, text in enumerate(texts):
            (folder / f"{number}.csv").write_text(text)
        self.manage("import_files", folder)

    def set_up(self, texts, superuser=None):
        """`superuser` is a name and a password."""
        self.manage("migrate")
        self.import_texts(texts)
        if superuser:
            name, self.env["DJANGO_SUPERUSER_PASSWORD"] = superuser
            self.manage("createsuperuser", "--noinput", "--username", name, "--email", f"{name}@example.com")

    def start(self, log, *words):
        return self.enter_context(
            running([sys.executable, *words], self.folder / log, cwd=PROJECT, env=self.env)
        )

    def serve(self):
        """Returns the server's process and its URL."""
        log = self.folder / f"server-{uuid4().hex}.log"
        process = self.start(log.name, "manage.py", "serve", "--port", "0")
        wait_for(lambda: process.poll() is not None or "Ctrl-C" in log.read_text())
        assert process.poll() is None, log.read_text()
        return process, re.search(r"http://127\.0\.0\.1:\d+", log.read_text())[0]

    def start_worker(self, *words):
        return self.start("worker.log", "-m", "celery", "-A", "portal", "worker", "-c", "1", *words)
