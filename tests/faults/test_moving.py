"""A backup of a busy portal on SQLite, restored on PostgreSQL."""

import json
from zipfile import ZipFile

import psycopg
import pytest

from tests.faults.months import BILLING, IMPORT, Month
from tests.support.processes import Installation, own_database


def contents(backup):
    """PostgreSQL keeps neither the order of a JSON object's keys nor SQLite's order of text."""
    with ZipFile(backup) as archive:
        return {
            name: sorted(
                json.dumps(json.loads(row), sort_keys=True) for row in archive.read(name).splitlines()
            )
            if name.startswith("tables/")
            else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


def test_a_portal_moves_from_sqlite_to_postgresql_and_bills_on(embedded, production, tmp_path):
    billed, unfinished = Month(embedded), Month(embedded)
    billed.finish(BILLING)
    _, trap, _ = unfinished.hold(IMPORT, IMPORT.halfway)
    embedded.manage("backup", tmp_path / "sqlite.zip")
    trap.release()
    issued = embedded.value("SELECT MAX(serial) FROM billing_document")

    with own_database(production.postgresql.url) as url, Installation(tmp_path, DATABASE_URL=url) as moved:
        moved.manage("restore", tmp_path / "sqlite.zip")
        moved.manage("backup", tmp_path / "postgresql.zip")
        assert contents(tmp_path / "postgresql.zip") == contents(tmp_path / "sqlite.zip")

        moved.import_texts(billed.prices(20))
        told = moved.manage(
            *f"settle --area tokyo --month {billed.first:%Y-%m} --stage shuseiho --bill".split()
        )
        assert f"TOKYO-{issued + 1:07} to TOKYO-{issued + 2 * billed.pairs:07}" in told.stdout
        assert f"Documents: {issued + 2 * billed.pairs:,}." in moved.manage("verify").stdout
        with psycopg.connect(url, autocommit=True) as connection:
            half = (
                "SELECT DISTINCT number FROM settlement_planversion "
                f"JOIN settlement_change c ON c.id = change_id WHERE date = '{unfinished.first}'"
            )
            # The half that was written stays unseen, and the import was done again before the later one.
            assert sorted(number is None for (number,) in connection.execute(half)) == [False, True]
            with pytest.raises(psycopg.IntegrityError, match="frozen"):
                connection.execute("UPDATE billing_document SET yen = 0")
    unfinished.assert_ends_well()
