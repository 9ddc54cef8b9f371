"""A large import of master data writes its rows before it takes the numbering lock."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from settlement.models import Change, SupplyPoint
from settlement.operations import importing, writing_ahead
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.support import tiny
from tests.support.world import import_text

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="Needs PostgreSQL.")
HEADING = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
MANY = HEADING + "".join(f"{code},New,high,L,2,2020-01-01,\n" for code in ("01", "03", "04"))
BEFORE, AFTER = {"01": "Shop", "02": "Mill"}, {"01": "New", "02": "Mill", "03": "New", "04": "New"}


def points(as_of):
    return dict(SupplyPoint.as_of(as_of).values_list("supply_point", "name"))


def on_its_own_connection(text):
    try:
        return import_text(text).change.number
    finally:
        connections.close_all()


def someone_waits():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_locks JOIN pg_database ON database = oid "
            "WHERE NOT granted AND datname = current_database()"
        )
        return bool(cursor.fetchone())


@pytest.fixture
def import_beside(committed_db, monkeypatch):
    """Imports MANY. Each time that its rows are written, a colleague sends the next of some files."""
    import_text(*tiny.MASTER)
    monkeypatch.setattr(writing_ahead, "MANY_ROWS", 3)
    write_edits = importing.write_edits

    def run(*files):
        left, sent = list(files), []

        def write_and_wait(edits, change, number):
            write_edits(edits, change, number)
            if len(edits) == 3 and left:
                sent.append(colleague.submit(on_its_own_connection, left.pop(0)))
                while not (sent[-1].done() or someone_waits()):
                    time.sleep(0.005)

        monkeypatch.setattr(importing, "write_edits", write_and_wait)
        with ThreadPoolExecutor(1) as colleague:
            outcome = import_text(MANY)
        return outcome, [one.result() for one in sent]

    return run


def test_an_undisturbed_import_gets_the_next_number(import_beside):
    before = latest_number()
    assert import_beside()[0].change.number == before + 1
    assert (points(before), points(before + 1)) == (BEFORE, AFTER)


def test_other_changes_are_numbered_meanwhile_and_never_see_the_rows(import_beside):
    outcome, others = import_beside(tiny.plans(), tiny.prices())
    number = outcome.change.number
    assert others[0] + 1 == others[1] < number == latest_number()
    assert [points(as_of) for as_of in (*others, number - 1, number)] == [BEFORE, BEFORE, BEFORE, AFTER]
    assert SupplyPoint.objects.count() == 5


def test_an_import_that_is_always_overtaken_writes_under_the_lock(import_beside, monkeypatch):
    monkeypatch.setattr(writing_ahead, "TRIES", 1)
    outcome, (first, second) = import_beside(tiny.plans(), tiny.prices())
    assert (outcome.change.number, second) == (first + 1, first + 2)
    assert (points(first), points(first + 1)) == (BEFORE, AFTER)


def test_a_colleagues_edit_of_the_same_row_goes_first_and_is_replaced(import_beside):
    outcome, (edit,) = import_beside(HEADING + "03,Colleague's,high,L,2,2020-01-01,\n")
    assert (points(edit), points(outcome.change.number)) == (BEFORE | {"03": "Colleague's"}, AFTER)
    assert SupplyPoint.in_force().get(supply_point="03").replaces.since == edit
    assert (outcome.summary[0]["added"], outcome.summary[0]["replaced"]) == (1, 2)


def test_a_colleagues_edit_that_the_rows_would_break_refuses_them(import_beside):
    with pytest.raises(Refused, match="overlap"):
        import_beside(HEADING + "03,Colleague's,high,L,2,2021-01-01,\n")
    assert points(latest_number()) == BEFORE | {"03": "Colleague's"}
    assert (SupplyPoint.objects.count(), Change.objects.filter(number=None).count()) == (3, 0)
