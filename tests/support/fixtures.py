from pathlib import Path
from unittest.mock import patch

import pytest
from django.apps import apps
from django.core.cache import caches
from django.db import connection
from django.test import Client
from kombu.transport import memory

import hatch_build
from portal.jobs import sweep
from portal.workflows.desk import corrections
from settlement.operations.pass_memory import PassMemory
from tests.support.migrated import copy_migrated_database
from tests.support.needs import shared_folder
from tests.support.tables import reset_sequences


def _is_built():
    compiled = hatch_build.JAPANESE / "LC_MESSAGES/django.mo"
    sources = (Path(hatch_build.__file__), hatch_build.JAPANESE, *hatch_build.JAPANESE.glob("*.po"))
    if not (compiled.exists() and hatch_build.FONTS.exists()):
        return False
    return all(path.stat().st_mtime <= compiled.stat().st_mtime for path in sources)


def pytest_sessionstart(session):
    """Builds only if it must, since another run in this checkout may be reading those files."""
    if not hasattr(session.config, "workerinput") and not _is_built():
        hatch_build.build()


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings):
    """On SQLite, pytest-django is given a migrated database to keep, in the run's temporary folder."""
    if connection.vendor == "sqlite":
        path = Path(connection.settings_dict["TEST"]["NAME"])
        copy_migrated_database(path.parent, path.name)
    return connection.vendor == "sqlite"


@pytest.fixture(scope="session", autouse=True)
def _without_waiting_for_the_disk():
    """Affects only the tests' own process. The servers and commands that they start still sync."""
    with patch("os.fsync", lambda descriptor: None):
        yield


@pytest.fixture(autouse=True)
def _empty_caches():
    for cache in caches.all():
        cache.clear()
    corrections._worker.memory = PassMemory()


@pytest.fixture
def own_store(settings, tmp_path):
    """An empty file store, which commands check against the database as they do outside the tests."""
    settings.FILE_STORE = tmp_path / "files"
    return settings.FILE_STORE


@pytest.fixture(autouse=True)
def _sharing_the_store(request, monkeypatch):
    """Other tests share one store and each has a new database, so their commands would be refused."""
    if "own_store" not in request.fixturenames:
        for check in ("claim_store", "check_store"):
            monkeypatch.setattr(f"portal.management.base.{check}", lambda **options: None)


@pytest.fixture(autouse=True)
def _no_messages_or_sweeps_yet():
    memory.Channel.queues.clear()
    sweep._last_done.clear()


@pytest.fixture(scope="session")
def shared():
    return shared_folder()


@pytest.fixture
def committed_db(transactional_db, django_db_serialized_rollback):
    """For tests with threads. Unlike plain `transactional_db`, it keeps what the migrations entered."""
    reset_sequences(apps.get_models())


@pytest.fixture
def participant_mode(settings):
    settings.IS_PARTICIPANT = True


@pytest.fixture
def sign_in(db):
    """Gives a client that is signed in as a user, and shown the English pages."""

    def signed_in(user, language="en"):
        client = Client()
        client.force_login(user)
        client.cookies["django_language"] = language
        return client

    return signed_in
