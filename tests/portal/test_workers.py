"""A run started on a page is done by a real worker: inside the server, or a Celery process on Redis."""

import os
import re
import shutil

import pytest

from tests.support import tiny
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation, own_database, own_redis, wait_for
from tests.support.visitor import Visitor


def clerk_of(portal):
    portal.set_up(tiny.everything(), superuser=("boss", "long enough to pass"))
    return Visitor(portal.serve()[1], "boss", "long enough to pass")


@pytest.mark.slow
def test_the_server_runs_jobs_itself_on_sqlite(tmp_path):
    copy_migrated_database(tmp_path / "data")
    with Installation(tmp_path) as portal:
        clerk = clerk_of(portal)
        page = clerk.post("/runs/new/", **tiny.RUN_FORM)
        wait_for(lambda: "Published" in clerk.get(page))
        assert "G,0,0,0,480,4800,480" in clerk.get(f"{page}charges.csv")
        assert clerk.health() == (200, {"database": "ok", "broker": "ok", "worker": "ok", "files": "ok"})


@pytest.mark.postgresql
def test_with_redis_jobs_wait_for_a_celery_worker(tmp_path):
    server = os.environ.get("DATABASE_URL") or pytest.skip("DATABASE_URL names no PostgreSQL server.")
    with (
        own_database(server, may_be_migrated=True) as database,
        own_redis(tmp_path) as redis,
        Installation(tmp_path, DATABASE_URL=database, REDIS_URL=redis, PORTAL_LOG_LEVEL="INFO") as portal,
    ):
        clerk = clerk_of(portal)
        page = clerk.post("/runs/new/", **tiny.RUN_FORM)
        assert "Waiting" in clerk.get(page)
        assert clerk.health() == (503, {"database": "ok", "broker": "ok", "worker": "down", "files": "ok"})
        portal.start_worker()
        wait_for(lambda: "Published" in clerk.get(page))
        assert "G,0,0,0,480,4800,480" in clerk.get(f"{page}charges.csv")
        assert re.search(r"job=\d+ .* Started settlement", (tmp_path / "worker.log").read_text())
        wait_for(lambda: clerk.health()[0] == 200)

        # A worker does not start on another data folder. On a copy it does, and the health check finds it.
        other = portal.enter_context(Installation(tmp_path / "other"))
        other.env = portal.env | {"PORTAL_DATA_DIR": str(other.folder / "data")}
        other.folder.mkdir()
        assert other.start_worker("--hostname", "stray").wait(120) == 1
        assert "does not belong to" in (other.folder / "worker.log").read_text()
        shutil.copytree(tmp_path / "data/files", other.folder / "data/files")
        other.start_worker("--hostname", "stray", "--without-mingle")
        wait_for(
            lambda: clerk.health()[1] == {"database": "ok", "broker": "ok", "worker": "ok", "files": "down"}
        )
