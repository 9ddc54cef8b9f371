"""A newly migrated database, kept between runs because migrating takes several seconds."""

import fcntl
import hashlib
import re
import shutil
import sqlite3
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import django

from tests.support.needs import PROJECT
from tests.support.postgresql import find_pg_ctl
from tests.support.processes import Installation, own_database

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


def _kept(suffix, make):
    """Returns the path of a file that `make` has put into a scratch folder, now or in an earlier run."""
    path = FOLDER / f"{_digest_of_migrations()}.{suffix}"
    FOLDER.mkdir(parents=True, exist_ok=True)
    with Path(f"{path}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # One process migrates, and the others wait for it.
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
                make(Path(scratch)).replace(path)
    return path


@cache
def _migrated_database():
    def make(scratch):
        Installation(scratch).manage("migrate")
        return scratch / "data/portal.sqlite3"

    return _kept("sqlite3", make)


def copy_migrated_database(data_dir, name="portal.sqlite3"):
    """Puts what `manage.py migrate` makes of an empty SQLite database into a data folder."""
    data_dir.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(_migrated_database(), data_dir / name)


def load_migrated_dump(url):
    """Puts what `manage.py migrate` makes on PostgreSQL into an empty database there."""
    programs = Path(find_pg_ctl()).resolve().parent

    def make(scratch):
        with own_database(url) as migrated:
            Installation(scratch, DATABASE_URL=migrated).manage("migrate")
            subprocess.run([programs / "pg_dump", "--file", scratch / "dump.sql", migrated], check=True)
        return scratch / "dump.sql"

    words = ["--no-psqlrc", "--quiet", "--set", "ON_ERROR_STOP=1", "--file", _kept("sql", make), url]
    subprocess.run([programs / "psql", *words], stdout=subprocess.DEVNULL, check=True)
