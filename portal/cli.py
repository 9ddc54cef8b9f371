"""The `imbalance-portal` command, which is also manage.py."""

import atexit
import gc
import io
import os
import sys

from django.core.management import execute_from_command_line

from settlement.operations.memory import dedicate_process

# By default Python looks for cycles after every 700 new objects, which slows every start.
COLLECT_AFTER = 50_000
COLLECT_FIRST_AFTER = 400_000  # Importing makes over half as many, and they are all kept.
COLLECT_IN_SERVER_AFTER = 10_000  # As much work in all, in pauses that a page hardly feels.
SERVERS = {"serve", "runserver"}


def _collect_as_usual(*_: object) -> None:
    gc.set_threshold(COLLECT_AFTER)
    gc.callbacks.remove(_collect_as_usual)


def collect_in_short_pauses() -> None:
    if _collect_as_usual in gc.callbacks:
        _collect_as_usual()
    gc.set_threshold(COLLECT_IN_SERVER_AFTER)


def main() -> None:
    gc.set_threshold(COLLECT_FIRST_AFTER)
    gc.callbacks.append(_collect_as_usual)
    atexit.register(gc.freeze)  # Or Python takes every module apart, for a third of a short command's time.
    # Redirected output on Windows is in the system's code page, which lacks some characters of names.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if not SERVERS.intersection(sys.argv[1:2]):
        dedicate_process()
    execute_from_command_line(sys.argv)
