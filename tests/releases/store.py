"""Stores this version's interface, a small data folder and its backup. Run it once for each release."""

import os
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connection

HERE = Path(__file__).parent


def main():
    target = HERE / version("imbalance-portal")
    if target.exists():
        sys.exit(f"{target} is there already, and what a release stored is never replaced.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PORTAL_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="portal.settings", DATABASE_URL="")
        django.setup()
        call_command("migrate", verbosity=0)
        from tests.releases.interface import store_interface
        from tests.releases.scene import fill

        fill()
        target.mkdir()
        store_interface(target.name)
        call_command("backup", target / "backup.zip")
        connection.close()
        with tarfile.open(target / "data.tar.xz", "w:xz") as archive:
            for name in ("portal.sqlite3", "files"):
                archive.add(Path(folder, name), name)


if __name__ == "__main__":
    main()
