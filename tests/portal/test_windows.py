"""Windows' rules, imposed on Linux."""

import errno
import io
import os
import select
import sys
from contextlib import suppress
from unittest.mock import Mock

import pytest
from django.core.files.base import ContentFile

from portal import cli
from portal.data_dir import secret_key
from portal.management.base import write_csv
from portal.queries.statements.checks import check_statement
from settlement.file_store import is_intact, path_of, store
from settlement.formats.reading import limits
from settlement.problems import Refused
from tests.settlement.formats.files import zipped
from tests.support import tiny
from tests.support.world import command


def _is_open(path, folder):
    with suppress(FileNotFoundError):
        wanted = os.stat(path, dir_fd=folder)
        for descriptor in os.listdir("/dev/fd"):
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(descriptor)), wanted):
                    return True
    return False


@pytest.fixture
def open_files_stay(own_store, monkeypatch):
    """Refuses to rename, replace, link or delete a file that this process has open."""

    def guarded(act):
        def refusing(*paths, **options):
            for path in paths:
                if _is_open(path, options.get("dir_fd")):
                    raise PermissionError(errno.EACCES, "The file is being used by a process", str(path))
            return act(*paths, **options)

        return refusing

    for name in ("rename", "replace", "link", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def test_importing_backing_up_and_restoring(committed_db, open_files_stay, tmp_path):
    (tmp_path / "parties.csv").write_text(tiny.MASTER[0])
    for _ in range(2):
        command("import_files", tmp_path / "parties.csv")
        command("backup", tmp_path / "backup.zip")
    command("flush", interactive=False)
    assert "1 stored file" in command("restore", tmp_path / "backup.zip")


def test_storing_a_file_that_is_being_downloaded_is_too_large_or_was_damaged(open_files_stay, monkeypatch):
    file = store("a.csv", [b"a"])
    with path_of(file.sha256).open("rb"):
        assert store("a.csv", [b"a"]) == file
    path_of(file.sha256).write_bytes(b"damaged")
    assert is_intact(store("a.csv", [b"a"]).sha256)
    monkeypatch.setattr(limits, "FILE_BYTES", 1)
    with pytest.raises(Refused):
        store("b.csv", [b"bb"])
    assert not list(path_of(file.sha256).parent.glob(".partial-*"))


def test_making_the_secret_key(open_files_stay, tmp_path):
    assert secret_key(tmp_path) == secret_key(tmp_path) != ""
    assert [(path.name, path.stat().st_mode & 0o077) for path in tmp_path.iterdir()] == [("secret-key", 0)]


def test_an_export_that_excel_has_open_is_named_and_left_whole(open_files_stay, tmp_path):
    path = tmp_path / "charges.csv"
    write_csv(path, [["old"]])
    with path.open("rb"), pytest.raises(PermissionError, match=r"charges\.csv'"):
        write_csv(path, [["new"]])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old\n"]


@pytest.mark.parametrize("packed", [False, True])
def test_refusing_a_file_of_expected_figures_halfway(open_files_stay, packed):
    content = b"date,slot,shortage_kwh\n" + b"never,1,1\n" * 1000
    file = ContentFile(zipped({"a.csv": content}) if packed else content, name="expected")
    with pytest.raises(Refused, match="never"):
        check_statement(None, Mock(file_stem="statement"), file)


def test_without_poll_the_server_holds_no_more_sockets_than_select_can(db, monkeypatch, settings):
    settings.BASE_URL = ""  # The command sets it, and the fixture puts it back.
    serve = "portal.management.commands.serve"
    monkeypatch.delattr(select, "poll")
    monkeypatch.setattr(f"{serve}.start_threads", Mock())
    monkeypatch.setattr(f"{serve}.create_server", create := Mock())
    command("serve", port=0)
    assert create.call_args.kwargs["connection_limit"] < 512
    create.call_args.kwargs["sockets"][0].close()


def test_a_name_outside_the_code_page_does_not_stop_a_command(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output := io.BytesIO(), encoding="cp932"))
    monkeypatch.setattr(cli, "execute_from_command_line", lambda words: print("𠮷田", flush=True))
    cli.main()
    assert output.getvalue().decode("cp932") == "\\U00020bb7田\n"
