"""Fills an empty portal with its mode's scene, and writes the sample and its script into a folder."""

import json
import sys
import tarfile
from pathlib import Path

import django
import time_machine

django.setup()

from django.conf import settings
from django.db import connection

from portal.workflows.files.store_ties import claim_store
from settlement.store_markers import read_marker, write_marker
from tests.portal.bank.scene import PAYOUT_ACCOUNT
from tests.releases.samples import BACKUP, EXPECTED, FOLDER
from tests.releases.scenes import operator, participant
from tests.support.world import command


def _without_owner(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def main(target):
    mode, scene = ("participant", participant) if settings.IS_PARTICIPANT else ("operator", operator)
    settings.PAYOUT_ACCOUNT = PAYOUT_ACCOUNT
    command("migrate")
    claim_store()
    with time_machine.travel(scene.NOW, tick=False) as clock:
        scene.fill(clock)
        command("backup", target / BACKUP)
    write_marker(read_marker()._replace(database="the SQLite database portal.sqlite3"))  # Without its path.
    connection.cursor().execute("VACUUM")
    connection.close()
    with tarfile.open(target / FOLDER, "w:xz") as archive:
        for name in ("portal.sqlite3", "files"):  # Not the secret key.
            archive.add(settings.DATA_DIR / name, name, filter=_without_owner)
    (target / EXPECTED).write_text(
        json.dumps({"mode": mode, "now": scene.NOW.isoformat(), "steps": scene.STEPS})
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
