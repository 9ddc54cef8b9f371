"""The file store's part in /health/. tests/portal/test_workers.py has a worker with another store."""

import errno
from pathlib import Path

import pytest
from django.core.cache import cache

from tests.support.world import command

ALL_WELL = {"database": "ok", "broker": "ok", "worker": "ok", "files": "ok"}


@pytest.fixture
def health(db, own_store, client, monkeypatch):
    monkeypatch.setattr("portal.health.queues_being_served", lambda: {"short", "long"})

    def ask():
        cache.clear()
        response = client.get("/health/")
        return response.status_code, response.json()

    return ask


def test_a_store_that_cannot_be_written_is_down(health, own_store, monkeypatch):
    def read_only(path, content):
        raise OSError(errno.EROFS, "Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", read_only)
        assert health() == (503, ALL_WELL | {"files": "down"})
    assert health() == (200, ALL_WELL)
    assert not list(own_store.iterdir())


def test_a_store_that_another_database_took_over_is_down(health, own_store, caplog):
    own_store.mkdir()
    (own_store / ".database").write_text("0123\nthe PostgreSQL database moved\n")
    assert health() == (503, ALL_WELL | {"files": "down"})
    assert "it belongs to the PostgreSQL database moved" in caplog.text
    command("adopt_files")
    assert health() == (200, ALL_WELL)
