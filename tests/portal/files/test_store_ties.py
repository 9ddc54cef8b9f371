"""A database is used only with its own file store."""

import os
import shutil
import time

import pytest
from django.core.management import CommandError
from django.db import connection, transaction
from django.utils import timezone

from portal.models.drafts import PlanUpload
from settlement.file_store import keep, path_of, store
from tests.support import tiny
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation
from tests.support.world import command, import_text, make_user

pytestmark = pytest.mark.usefixtures("own_store")
REFUSED = r"(?s)does not belong to.*DATABASE_URL.*adopt_files"


def party(code):
    return f"{tiny.MASTER[0].splitlines()[0]}\n{code},Party {code},,\n"


@pytest.fixture
def import_party(db, tmp_path):
    def run(code):
        (tmp_path / "party.csv").write_text(party(code))
        return command("import_files", tmp_path / "party.csv")

    return run


def in_another_database(work):
    """That database begins as a copy of this one."""
    with transaction.atomic():
        work()
        transaction.set_rollback(True)


def stored_by_the_release(content, seconds_from_now):
    """It did not mark the files that no import used."""
    file, moment = store("old.csv", [content.encode()]), time.time() + seconds_from_now
    keep([file.sha256])
    os.utime(path_of(file.sha256), (moment, moment))
    return file


def test_an_empty_database_is_refused_on_a_store_in_use(import_party, tmp_path):
    in_another_database(lambda: import_party(1))
    with pytest.raises(CommandError, match=REFUSED):
        import_party(2)
    with pytest.raises(CommandError, match=REFUSED):
        command("settle", "--area=tokyo", "--month=2026-07", "--stage=kakuho")
    with pytest.raises(CommandError, match=REFUSED):
        command("backup", tmp_path / "empty.zip")
    assert "Warning: The file store" in command("verify")


def test_a_database_is_refused_on_another_store_until_it_adopts_it(
    import_party, settings, own_store, tmp_path
):
    import_party(1)
    settings.FILE_STORE = tmp_path / "moved"
    with pytest.raises(CommandError, match=REFUSED):
        import_party(2)
    with pytest.raises(CommandError, match="the store lacks: 1"):
        command("adopt_files")
    shutil.copytree(own_store, settings.FILE_STORE, ignore=shutil.ignore_patterns(".*"))
    assert "now belongs" in command("adopt_files")
    assert "already belongs" in command("adopt_files")
    assert "Stored as change" in import_party(2)

    settings.FILE_STORE = own_store
    with pytest.raises(CommandError, match=REFUSED):
        import_party(3)
    assert "now belongs" in command("adopt_files", "--force")
    assert "Stored as change" in import_party(3)


def test_a_store_without_a_marker_goes_to_its_database_despite_refused_files(import_party):
    stored_by_the_release("No record names this.", -60)
    import_text(party(1))
    plan = stored_by_the_release("A plan that was previewed last of all.", 60)
    PlanUpload.objects.create(user=make_user("staff"), files=[plan], uploaded_at=timezone.now())
    assert "Stored as change" in import_party(2)
    in_another_database(lambda: import_party(3))
    assert "already belongs" in command("adopt_files")


def test_a_store_without_a_marker_does_not_go_to_an_empty_database(import_party):
    in_another_database(lambda: import_text(party(1)))
    with pytest.raises(CommandError, match="knows none of the files"):
        import_party(2)
    with pytest.raises(CommandError, match="does not know: 1"):
        command("adopt_files")


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Needs PostgreSQL.")
def test_a_file_that_was_only_checked_before_the_upgrade_does_not_stop_postgresql(import_party):
    import_text(party(1))
    stored_by_the_release("No record names this.", 60)
    assert "Stored as change" in import_party(2)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Needs SQLite.")
def test_a_store_without_a_marker_does_not_go_to_a_database_that_was_left_behind(import_party, tmp_path):
    import_text(party(1))
    stored_by_the_release(party(2), 60)
    with pytest.raises(CommandError, match="newer than anything the database knows"):
        import_party(3)
    with pytest.raises(CommandError, match=REFUSED):
        command("backup", tmp_path / "stale.zip")


def test_a_database_without_a_tie_does_not_take_an_empty_store(import_party, own_store):
    import_text(party(1))
    shutil.rmtree(own_store)
    with pytest.raises(CommandError, match="none of the database's files"):
        import_party(2)


@pytest.mark.once
def test_after_a_move_within_one_data_folder_the_old_database_is_refused(tmp_path):
    copy_migrated_database(tmp_path / "data")
    copy_migrated_database(tmp_path, "new.sqlite3")
    with Installation(tmp_path) as old:
        new = Installation(tmp_path, DATABASE_URL=f"sqlite:///{tmp_path}/new.sqlite3")
        old.import_texts([party(1)])
        old.manage("backup", tmp_path / "backup.zip")
        assert "portal.sqlite3, which can no longer" in new.manage("restore", tmp_path / "backup.zip").stdout
        with pytest.raises(AssertionError, match=r"it belongs to the SQLite database \S+new\.sqlite3"):
            old.serve()
        assert "does not belong" in old.python("-c", "import portal.wsgi", check=False).stderr
