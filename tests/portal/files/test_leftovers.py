"""What the sweep deletes, and what it never does."""

import os
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from portal.jobs.kinds import periodic_tasks
from portal.models.drafts import PlanUpload
from portal.workflows.files.imports import queue_import
from portal.workflows.files.previews import queue_preview
from settlement import file_store
from settlement.actors import OPERATOR
from settlement.file_store import path_of, store
from settlement.models import Change
from settlement.operations.changes import begin_change
from tests.support import tiny
from tests.support.world import command, import_text, make_user, run_jobs

PARTIES = tiny.MASTER[0].encode()
MONTH = timedelta(days=30)


@pytest.fixture
def sweep(db, own_store, monkeypatch):
    """Sweeps with the clock ahead by so much, and again after each of these numbers of hours has passed."""
    (task,) = (task.run for task in periodic_tasks() if task.run.__name__ == "discard_leftovers")
    seconds = [0]
    monkeypatch.setattr(f"{task.__module__}.monotonic", lambda: seconds[0], raising=False)

    def run(ahead, *hours):
        for passed in (0, *hours):
            seconds[0] += passed * 3600
            task(timezone.now() + ahead)

    run(timedelta(0))  # Forgets what earlier tests left.
    return run


@pytest.fixture
def tied(db, own_store):
    command("adopt_files")


def is_stored(file):
    return path_of(file.sha256).exists()


def test_old_leftovers_are_deleted_and_logged(sweep, tied, own_store, caplog):
    refused, partial = store("refused.csv", [b"nonsense"]), own_store / ".partial-killed"
    queue_preview([refused], actor=OPERATOR, now=timezone.now())
    run_jobs()
    partial.touch()
    begin_change(kind="import", actor=OPERATOR, now=timezone.now())
    sweep(timedelta(days=6), 6)
    assert is_stored(refused)
    sweep(timedelta(days=8), 6)
    assert {path.name for path in own_store.iterdir()} == {".database", ".lock"}
    assert not Change.objects.filter(number=None).exists()
    for told in (refused.sha256, partial.name, "never published"):
        assert told in caplog.text


def test_a_file_that_another_database_imported_is_never_deleted(sweep):
    with transaction.atomic():
        import_text(PARTIES)
        transaction.set_rollback(True)
    imported = store("again.csv", [PARTIES])
    (from_the_release := path_of("0" * 64)).touch()
    sweep(MONTH, 6, 6)
    assert is_stored(imported)
    command("adopt_files", "--force")
    sweep(MONTH, 6, 6)
    assert is_stored(imported)
    assert from_the_release.exists()


def test_nothing_is_deleted_from_another_databases_store(sweep, caplog):
    with transaction.atomic():
        waiting = store("waiting.csv", [PARTIES])
        queue_import([waiting], actor=OPERATOR, now=timezone.now())
        transaction.set_rollback(True)
    sweep(MONTH, 6)
    assert is_stored(waiting)
    assert "not this database's" in caplog.text


@pytest.mark.parametrize("queue", [queue_preview, queue_import])
def test_a_file_stays_while_a_job_or_a_preview_needs_it(sweep, request, queue):
    file = store("parties.csv", [PARTIES])
    queue([file], actor=OPERATOR, now=timezone.now())
    sweep(MONTH)
    assert is_stored(file)
    request.getfixturevalue("tied")
    sweep(MONTH, 6)
    run_jobs()
    sweep(MONTH, 6)
    assert is_stored(file)


def test_a_file_stays_while_its_plans_can_be_submitted(sweep, tied):
    file = store("plans.csv", [b"plans"])
    PlanUpload.objects.create(user=make_user("staff"), files=[file], uploaded_at=timezone.now())
    sweep(MONTH, 6)
    assert is_stored(file)


def test_a_clock_that_is_ahead_for_a_while_destroys_nothing(sweep):
    unconfirmed = store("users.csv", [b"An upload in the admin, which no row names."])
    being_written = begin_change(kind="import", actor=OPERATOR, now=timezone.now())
    sweep(MONTH)
    assert Change.objects.filter(pk=being_written.pk).exists()
    command("adopt_files", "--force")
    sweep(MONTH, 5)
    sweep(timedelta(0), 5)
    sweep(MONTH, 5)
    assert is_stored(unconfirmed)
    assert Change.objects.filter(pk=being_written.pk).exists()


def test_storing_a_file_again_protects_it_anew(sweep, tied, own_store):
    file = store("users.csv", [b"again"])
    os.utime(own_store / f"{file.sha256}.unused", (0, 0))
    sweep(timedelta(0), 5)
    (listed,) = file_store.unused_files()
    store("users.csv", [b"again"])
    assert not file_store.discard(listed)
    sweep(timedelta(0), 6)
    assert is_stored(file)
