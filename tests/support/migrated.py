"""A newly migrated SQLite database, kept between runs because migrating takes several seconds."""

import fcntl
import hashlib
import re
import shutil
import sqlite3
import tempfile
from functools import cache
from pathlib import Path

import django

from tests.support.needs import PROJECT
from tests.support.processes import Installation

FOLDER = PROJECT / ".pytest_cache" / "migrated"


def _digest_of_migrations():
    """Covers the migrations, the project's modules that they import, the settings and the libraries."""
    migrations = [path.read_text() for path in sorted(PROJECT.glob("*/migrations/*.py"))]
    modules = sorted(set(re.findall(r"^(?:from|import) ([\w.]+)", "\n".join(migrations), re.MULTILINE)))
    names = [f"{module.replace('.', '/')}.py" for module in modules]
    paths = [PROJECT / name for name in (*names, "portal/settings.py", "requirements.lock")]
    others = [path.read_text() for path in paths if path.exists()]
    texts = [*migrations, *others, django.__version__, sqlite3.sqlite_version]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


@cache
def _migrated_database():
    path = FOLDER / f"{_digest_of_migrations()}.sqlite3"
    FOLDER.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # One process migrates, and the others wait for it.
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
                Installation(Path(scratch)).manage("migrate")
                Path(scratch, "data/portal.sqlite3").replace(path)
    return path


def copy_migrated_database(data_dir, name="portal.sqlite3"):
    """Puts what `manage.py migrate` makes of an empty SQLite database into a data folder."""
    data_dir.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(_migrated_database(), data_dir / name)
