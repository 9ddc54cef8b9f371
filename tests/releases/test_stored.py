"""What each release stored still opens, whole, and can be carried on with."""

import csv
import json
import os
from contextlib import ExitStack
from datetime import date

import pytest

from tests.releases.figures import figures_in
from tests.releases.samples import BACKUP, EXPECTED, FOLDER, HERE, portal_in, read, stored_rows, unpack
from tests.support import small_area
from tests.support.migrated import copy_migrated_database
from tests.support.processes import Installation, own_database
from tests.support.visitor import Visitor
from tests.support.world import PASSWORD

SAMPLES = sorted(path.parent for path in HERE.rglob(FOLDER))
each_sample = pytest.mark.parametrize(
    "sample", SAMPLES, ids=lambda path: "-".join(path.relative_to(HERE).parts)
)
# It was stored without an expected.json.
FIRST = HERE / "0.1.0"
OF_THE_FIRST = {
    "mode": "operator",
    "now": "2026-12-25T13:00:00+09:00",
    "confirmed": "Confirmed. Runs: 8. Documents: 6.",
    "steps": [],
    "figures": [],
}


def expected_of(sample):
    return OF_THE_FIRST if sample == FIRST else json.loads((sample / EXPECTED).read_bytes())


def check(sample, expected, found):
    stored = stored_rows(sample)
    assert {table: count for table, count in found["rows"].items() if count < stored.get(table, 0)} == {}
    assert (found["confirmed"], found["not reused"], found["failed jobs"]) == (expected["confirmed"], [], [])
    for step, then, now in zip(expected["steps"], expected["figures"], found["figures"], strict=True):
        assert {place: now.get(place) for place in then} == then, step


def test_each_release_has_an_interface_and_a_sample():
    interfaces = {path.name.removesuffix(".json.xz") for path in HERE.glob("interfaces/*.json.xz")}
    assert {sample.relative_to(HERE).parts[0] for sample in SAMPLES} == interfaces >= {FIRST.name}


def test_an_answers_figures_are_kept_without_its_wording():
    answer = {"label": "Bill 1", "rows": [{"yen": -5, "price": "8.03", "on": "2021-07-01", "kwh": [1, 2]}]}
    places = {"/rows/0/yen": -5, "/rows/0/price": "8.03", "/rows/0/on": "2021-07-01", "/rows/0/kwh": [1, 2]}
    assert figures_in(answer) == places


@each_sample
def test_its_data_folder_opens_and_is_settled_again(sample, tmp_path):
    expected = expected_of(sample)
    portal = portal_in(tmp_path, expected["mode"])
    unpack(sample, portal)
    check(sample, expected, read(portal, expected, "migrate"))
    if sample == FIRST:
        carry_on_with_the_first(tmp_path)


def carry_on_with_the_first(folder):
    with Installation(folder) as portal:
        # Of two bills of 21,140 yen one was paid, and each was then corrected by -1,076.
        portal.manage("accounts", "--area=tokyo", "--on=2021-12-31", f"--export={folder}")
        assert "0003,18988,18988,0" in (folder / "balances.csv").read_text()
        assert (folder / "journal.csv").read_text().count(",shortage_sales,10\n") == 2

        # March's 1,920 kWh were billed at 10.01 yen and then 9.50. Half of them now cost 1 yen more.
        portal.import_texts([small_area.prices("10.50", "8.03", date(2021, 3, 30))])
        billing = ("--area=tokyo", "--month=2021-03", "--stage=shuseiho", "--bill", f"--export={folder}")
        assert "TOKYO-0000007" in portal.manage("settle", *billing).stdout
        with (folder / "billed.csv").open() as file:
            added = {row["contract"]: row["shortage_yen"] for row in csv.DictReader(file)}
        assert added == {"007": "960", "GX": "0", "GY": "0"}

        _, url = portal.serve()
        retailer, staff = (Visitor(url, name, PASSWORD) for name in ("retailer", "staff"))
        assert "19,219" in retailer.get("/billing/documents/1/")
        assert retailer.get_bytes("/billing/documents/1/pdf/").startswith(b"%PDF")
        assert "単価を確認してください" in retailer.get("/billing/disputes/1/")
        assert "280" in staff.get("/plans/days/GX/2021-03-30/history/")


@each_sample
@pytest.mark.postgresql
def test_its_backup_is_restored(sample, tmp_path):
    expected = expected_of(sample)
    with ExitStack() as stack:
        server = os.environ.get("DATABASE_URL")
        database = (
            stack.enter_context(own_database(server, may_be_migrated=sample != FIRST)) if server else ""
        )
        if not server:
            copy_migrated_database(tmp_path / "data")  # As after `migrate`, so it may be ahead of the backup.
            expected = expected | {"steps": [], "figures": []}  # The data folder's test takes them on SQLite.
        portal = portal_in(tmp_path, expected["mode"], database)
        check(sample, expected, read(portal, expected, "restore", sample / BACKUP))
