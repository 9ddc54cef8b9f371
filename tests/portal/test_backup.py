"""Within one kind of database. tests/faults/test_moving.py goes from SQLite to PostgreSQL."""

import json
import shutil
from datetime import date
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.utils import timezone

from billing.models import Document
from billing.queries.documents import pdf_of
from portal.backup.layout import LEFT_OUT
from portal.models import User
from portal.workflows.files.imports import queue_import
from settlement.actors import OPERATOR
from settlement.file_store import path_of, store
from settlement.models import SourceFile
from settlement.store_markers import Marker, read_marker, write_marker
from tests.support import tiny
from tests.support.world import PASSWORD, command, import_text, make_user, run_jobs


def everything():
    models = apps.get_models(include_auto_created=True)
    models = [model for model in models if model._meta.db_table not in LEFT_OUT]
    return {model: list(model._base_manager.order_by("pk").values_list()) for model in models}


def bill():
    command("settle", area="tokyo", month=date(2026, 7, 1), stage="shuseiho", bill=True)


@pytest.fixture
def backup(committed_db, own_store, tmp_path):
    import_text(*tiny.one_day_month())
    run_jobs()
    make_user("clerk", clerk=["tokyo"])
    bill()
    command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def lose_everything(backup):
    command("flush", interactive=False)
    shutil.rmtree(backup.parent / "files")


def test_a_restored_portal_is_the_same_and_goes_on(backup):
    before, pdfs = everything(), [pdf_of(document) for document in Document.objects.order_by("pk")]
    assert backup.stat().st_mode & 0o077 == 0
    with pytest.raises(CommandError, match="in use"):
        command("restore", backup)
    lose_everything(backup)
    command("restore", backup)
    assert everything() == before
    assert [pdf_of(document) for document in Document.objects.order_by("pk")] == pdfs
    assert User.objects.get().check_password(PASSWORD)
    import_text(tiny.prices(yen=20))
    bill()
    assert "Confirmed. Runs: 2. Documents: 4." in command("verify")


def altered(backup, prefix, change):
    path = backup.with_name("altered.zip")
    with ZipFile(backup) as old, ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.startswith(prefix) else old.read(name))
    return path


def test_a_damaged_backup_is_refused_and_restores_nothing(backup):
    def without_last_row(table):
        return b"".join(table.splitlines(keepends=True)[:-1])

    def from_the_future(manifest):
        return json.dumps(json.loads(manifest) | {"format": 99})

    lose_everything(backup)
    empty = everything()
    for prefix, change, told in (
        ("tables/billing_document", without_last_row, "billing_document has lost rows"),
        ("tables/portal_role", lambda table: table.replace(b"[", b"{"), "not a whole backup"),
        ("tables/portal_user.", lambda table: table + table.splitlines()[-1], "refuses a row"),
        ("files/", lambda file: file + b" ", "has been altered"),
        ("manifest", from_the_future, "later version"),
    ):
        with pytest.raises(CommandError, match=told):
            command("restore", altered(backup, prefix, change))
        assert everything() == empty
    backup.write_bytes(backup.read_bytes()[:-1000])
    with pytest.raises(CommandError, match="not a whole backup"):
        command("restore", backup)


@pytest.fixture
def two_files(committed_db, own_store):
    import_text(tiny.MASTER[0], tiny.MASTER[0].splitlines()[0] + "\n99,Other,,\n")
    return [path_of(sha256) for sha256 in SourceFile.objects.order_by("pk").values_list("sha256", flat=True)]


def test_a_backup_fails_for_each_file_that_it_would_lack(two_files, tmp_path):
    target = tmp_path / "backups" / "backup.zip"
    target.parent.mkdir()
    waiting = store("waiting.csv", [b"waiting"])
    queue_import([waiting], actor=OPERATOR, now=timezone.now())
    path_of(store("refused.csv", [b"refused"]).sha256).write_bytes(b"damaged, and needed by nothing")
    assert "rows and 3 stored files to" in command("backup", target)
    earlier = target.read_bytes()

    two_files[0].unlink()
    two_files[1].write_bytes(b"damaged")
    path_of(waiting.sha256).unlink()
    with pytest.raises(CommandError, match="No backup was written") as refusal:
        command("backup", target)
    for name, sha256 in ("1.csv", two_files[0].name), ("2.csv", two_files[1].name), waiting[:2]:
        assert f"{name} ({sha256})" in str(refusal.value)
    assert [path.read_bytes() for path in target.parent.iterdir()] == [earlier]


def test_a_backup_fails_with_the_wrong_data_folder(two_files, settings, tmp_path):
    settings.FILE_STORE = tmp_path / "wrong" / "files"
    with pytest.raises(CommandError, match="PORTAL_DATA_DIR"):
        command("backup", tmp_path / "backup.zip")
    assert not (tmp_path / "backup.zip").exists()


def test_lost_files_are_left_out_only_when_the_operator_says_so(two_files, tmp_path):
    backup, lost = tmp_path / "backup.zip", two_files[0].read_bytes()
    two_files[0].unlink()
    told = command("backup", backup, "--allow-missing-files")
    assert "1 stored file (1 missing)" in told
    assert f"1.csv ({two_files[0].name})" in told

    lose_everything(backup)
    with pytest.raises(CommandError, match=r"(?s)nothing was restored.*1\.csv"):
        command("restore", backup)
    assert not SourceFile.objects.exists()
    assert "(1 missing)" in command("restore", backup, "--allow-missing-files")
    store("found.csv", [lost])
    assert "Confirmed" in command("verify")


def test_trying_a_backup_out_leaves_the_store_to_the_database_that_is_in_use(two_files, tmp_path):
    command("backup", tmp_path / "backup.zip")
    command("flush", interactive=False)
    in_use = Marker("its token", "the PostgreSQL database in use")
    write_marker(in_use)
    assert "stays with the PostgreSQL database in use" in command("restore", tmp_path / "backup.zip")
    assert "Warning" not in command("verify")
    assert read_marker() == in_use

    (tmp_path / "prices.csv").write_text(tiny.prices())
    assert "Stored as change" in command("import_files", tmp_path / "prices.csv")
    assert read_marker().token != in_use.token
    assert "already belongs" in command("adopt_files")
