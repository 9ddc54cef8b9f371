"""Within one kind of database. tests/faults/test_moving.py goes from SQLite to PostgreSQL."""

import json
import shutil
from datetime import date
from io import StringIO
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command

from billing.models import Document
from billing.queries.documents import pdf_of
from portal.models import User
from tests.support import tiny
from tests.support.world import PASSWORD, import_text, make_user, run_jobs


def command(*words, **options):
    out = StringIO()
    call_command(*map(str, words), stdout=out, verbosity=0, **options)
    return out.getvalue()


def everything():
    models = apps.get_models(include_auto_created=True)
    return {model: list(model._base_manager.order_by("pk").values_list()) for model in models}


def bill():
    command("settle", area="tokyo", month=date(2026, 7, 1), stage="shuseiho", bill=True)


@pytest.fixture
def backup(committed_db, settings, tmp_path):
    settings.FILE_STORE = tmp_path / "files"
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
