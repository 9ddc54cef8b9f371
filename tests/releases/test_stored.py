"""What each release stored still opens, whole, and can be carried on with."""

import csv
import os
import tarfile
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import pytest

from tests.support import small_area
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation, own_database
from tests.support.visitor import Visitor
from tests.support.world import PASSWORD

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/data.tar.xz"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
CONFIRMED = "Confirmed. Runs: 8. Documents: 6."
# Prints whether each stored day would be reused. One that was calculated under older rules never is.
REUSED = """
from portal.catalogue import CATALOGUE
from settlement.models import RunDay
from settlement.queries.days import DayInputs, is_of_current_rules
from settlement.queries.markets import Markets
from settlement.queries.master import Master
days = [day for day in RunDay.objects.all() if is_of_current_rules(day.result.fingerprint)]
markets = lambda run: Markets(Master(run.as_of), run.area, extra=CATALOGUE.extra)
print({DayInputs(markets(day.run), day.date).fingerprint == day.result.fingerprint for day in days})
"""


def test_there_is_a_release():
    assert RELEASES


@each_release
def test_its_data_folder_opens_and_is_billed_again(release, tmp_path):
    with tarfile.open(release / "data.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none.
        archive.extractall(tmp_path / "data")
    with Installation(tmp_path) as portal:
        portal.manage("migrate")
        assert CONFIRMED in portal.manage("verify").stdout
        assert "{True}" in portal.manage("shell", "--command", REUSED).stdout

        # Of two bills of 21,140 yen one was paid, and each was then corrected by -1,076.
        portal.manage("accounts", "--area=tokyo", "--on=2021-12-31", f"--export={tmp_path}")
        assert "0003,18988,18988,0" in (tmp_path / "balances.csv").read_text()
        assert (tmp_path / "journal.csv").read_text().count(",shortage_sales,10\n") == 2

        # March's 1,920 kWh were billed at 10.01 yen and then 9.50. Half of them now cost 1 yen more.
        portal.import_texts([small_area.prices("10.50", "8.03", date(2021, 3, 30))])
        billing = ("--area=tokyo", "--month=2021-03", "--stage=shuseiho", "--bill", f"--export={tmp_path}")
        assert "TOKYO-0000007" in portal.manage("settle", *billing).stdout
        with (tmp_path / "billed.csv").open() as file:
            added = {row["contract"]: row["shortage_yen"] for row in csv.DictReader(file)}
        assert added == {"007": "960", "GX": "0", "GY": "0"}

        _, url = portal.serve()
        retailer, staff = (Visitor(url, name, PASSWORD) for name in ("retailer", "staff"))
        assert "19,219" in retailer.get("/billing/documents/1/")
        assert retailer.get_bytes("/billing/documents/1/pdf/").startswith(b"%PDF")
        assert "単価を確認してください" in retailer.get("/billing/disputes/1/")
        assert "280" in staff.get("/plans/days/GX/2021-03-30/history/")


@each_release
@pytest.mark.postgresql
def test_its_backup_is_restored(release, tmp_path):
    with ExitStack() as stack:
        server = os.environ.get("DATABASE_URL")
        database = stack.enter_context(own_database(server)) if server else ""
        portal = Installation(tmp_path, DATABASE_URL=database)
        if not server:
            copy_migrated_database(tmp_path / "data")  # As after `migrate`, so it is ahead of the backup.
        portal.manage("restore", release / "backup.zip")
        assert CONFIRMED in portal.manage("verify").stdout
