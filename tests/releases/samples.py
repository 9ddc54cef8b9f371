"""A release's sample: the data folder and the backup of one portal, and what reading them gave."""

import json
import tarfile
from pathlib import Path
from zipfile import ZipFile

from tests.support.processes import Installation

HERE = Path(__file__).parent
FOLDER, BACKUP, EXPECTED = "data.tar.xz", "backup.zip", "expected.json"
OPERATOR = {
    "NAME": "架空送配電株式会社",
    "REGISTRATION_NUMBER": "T5000000010003",
    "ADDRESS": "架空県架空市1-1",
    "BANK_ACCOUNT": "架空銀行 本店 当座 0000000",
}


def token_of(name):
    """A user's API token. The stored samples rest on it, so it never changes."""
    return f"sample-token-of-{name}"


def portal_in(folder, mode, database=""):
    """It has none of the shell's settings, sends no mail and fetches nothing."""
    portal = Installation(folder)
    portal.env = {name: value for name, value in portal.env.items() if not name.startswith("PORTAL_")} | {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "DATABASE_URL": database,
        "PORTAL_DATA_DIR": str(folder / "data"),
        "PORTAL_MODE": mode,
        "PORTAL_EMAIL_URL": "dummymail://",
        "PORTAL_PRICES_URL": "",
        "PORTAL_USE_SECOND_CORE": "false",
        **{f"PORTAL_OPERATOR_{name}": value for name, value in OPERATOR.items()},
    }
    return portal


def unpack(sample, portal):
    with tarfile.open(sample / FOLDER) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none.
        archive.extractall(portal.folder / "data")


def stored_rows(sample):
    with ZipFile(sample / BACKUP) as archive:
        return json.loads(archive.read("manifest.json"))["rows"]


def read(portal, script, *opening):
    """Opens the data with a command, and follows a script's steps at its time. See `reading.py`."""
    request, answer = portal.folder / "request.json", portal.folder / "answer.json"
    request.write_text(json.dumps(script | {"opening": list(map(str, opening))}))
    portal.python("-m", "tests.releases.reading", request, answer)
    return json.loads(answer.read_text())
