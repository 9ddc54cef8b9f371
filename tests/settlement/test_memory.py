"""Only a process that answers no requests has its collector switched off."""

import gc
from unittest.mock import Mock

import pytest

from portal import cli
from settlement.operations import memory


@pytest.mark.parametrize(("command", "collects"), [("serve", True), ("runserver", True), ("settle", False)])
def test_a_server_keeps_collecting_during_a_run(monkeypatch, command, collects):
    monkeypatch.setattr(memory, "_is_dedicated", False)
    monkeypatch.setattr(memory.platform, "libc_ver", lambda: ("", ""))
    for name in ("gc", "atexit", "execute_from_command_line"):
        monkeypatch.setattr(cli, name, Mock())
    monkeypatch.setattr(cli.sys, "argv", ["manage.py", command])
    cli.main()
    with pytest.raises(KeyboardInterrupt), memory.tuned_for_arrays():  # noqa: PT012
        assert gc.isenabled() == collects
        raise KeyboardInterrupt
    assert gc.isenabled()
