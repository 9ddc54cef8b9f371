"""The `imbalance-portal` command, which is also manage.py."""

import gc
import os
import sys

from django.core.management import execute_from_command_line

# By default Python looks for cycles after every 700 new objects, which slows every start.
COLLECT_AFTER = 50_000


def main() -> None:
    gc.set_threshold(COLLECT_AFTER)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    execute_from_command_line(sys.argv)
